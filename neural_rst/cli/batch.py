"""Working through files and records: a bad one is reported and passed over."""

import gc
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path

import typer

from neural_rst.cli.outputs import STANDARD_INPUT, Outputs, Source
from neural_rst.errors import RSTError, RSTWarning, about, counted, listed, warn
from neural_rst.files import FileNames
from neural_rst.formats import FORMATS, format_of
from neural_rst.formats.folders import (
    ANALYSES,
    documents_by_name,
    find_documents,
    visible_files,
    with_names_of,
)
from neural_rst.formats.names import READABLE, RECORD_FORMATS, STREAMS
from neural_rst.formats.reading import Entry, Reading, entries, file_entries, read
from neural_rst.reporting import Meter, say
from neural_rst.trees import Document
from neural_rst.trees.layout import with_layout

SEGMENTED_FORMATS = (*ANALYSES, "edus")


@contextmanager
def keeping_everything() -> Iterator[None]:
    """Pause the garbage collector, which would search a growing corpus again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def given(path: Path, encoding: str | None) -> Path | Document | list[Document]:
    """`path`, or for `-` what standard input has."""
    if path != STANDARD_INPUT:
        return path
    with about(Source(path, path)):
        found = list(_entries(path, Reading(encoding=encoding)))
        return [entry.load() for entry in found] if len(found) > 1 else found[0].load()


def _entries(path: Path, how: Reading) -> Iterator[Entry]:
    if path == STANDARD_INPUT:
        return entries(sys.stdin.buffer, Path("stdin"), how)
    return file_entries(path, how)


def _with_distinct_names(sources: list[Source]) -> list[Source]:
    """Beside `a.txt`, the outputs of `a.pdf` keep its extension."""
    uses = Counter(source.name for source in sources)
    return [
        source._replace(name=source.name.with_name(source.path.name))
        if uses[source.name] > 1 and format_of(source.path) not in (*FORMATS, None)
        else source
        for source in sources
    ]


class Layouts:
    """The files of `--layout`, which pair with documents by name."""

    def __init__(self, path: Path | None) -> None:
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            self.path, self.sources = path, dict(documents_by_name(path)) if path else {}

    def apply(self, document: Document) -> Document:
        if self.path is None:
            return document
        if self.path.is_file() and len(self.sources) == 1:
            (source,) = self.sources.values()
        elif found := self.sources.get(document.name) or with_names_of(
            [document.name], self.sources
        ).get(document.name):
            source = found
        else:
            raise RSTError(f"{self.path} has no layout for {document.name}")
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            layout = read(source) if isinstance(source, Path) else source  # Its tree is not used.
        with about(source if isinstance(source, Path) else self.path):
            return with_layout(document, layout)


class Batch:
    """The inputs of one command. `finish` exits with 1 if any of them failed."""

    def __init__(
        self,
        inputs: Sequence[Path],
        outputs: Outputs | None = None,
        how: Reading | None = None,
        formats: Collection[str] = SEGMENTED_FORMATS,
    ) -> None:
        self.outputs, self.how = outputs or Outputs(None, None), how or Reading()
        self.failures = self._records_done = 0
        self._done_in: str | None = None
        sources: list[Source] = []
        for path in inputs:
            with self.guard(""):
                sources += self._expand(path, formats)
        self.outputs.protect(source.path for source in sources)
        self._names = FileNames()
        self.sources = [
            source._replace(position=(number, 0))
            for number, source in enumerate(_with_distinct_names(sources))
        ]
        for source in self.sources:
            if len(sources) > 1 and format_of(source.path) not in RECORD_FORMATS:
                self._names.reserve(source.name)

    def _expand(self, path: Path, formats: Collection[str]) -> list[Source]:
        if path == STANDARD_INPUT:
            return [Source(path, Path("stdin"))]
        if not path.is_dir():
            return [Source(path, Path(path.stem))]
        # Earlier results in a subfolder are no input.
        skipped = self.outputs.folder.resolve() if self.outputs.folder else None
        skipped = skipped if skipped and path.resolve() in skipped.parents else None

        def own(files: list[Path]) -> list[Path]:
            return [file for file in files if skipped not in file.resolve().parents]

        everything = own(visible_files(path))
        if self.how.format:
            files = [file for file in everything if format_of(file) in (self.how.format, None)]
        else:
            # A README beside trees is no document, but a folder of nothing but text is meant.
            files = own(find_documents(path, formats, self.how)) or own(
                find_documents(path, READABLE, self.how)
            )
        if not files:
            raise RSTError(f"{path}: no files of these formats: {', '.join(READABLE)}")
        taken = set(files)
        if others := [file.name for file in everything if file not in taken]:
            warn(f"{path}: passed over {listed(others, 'other file')}")
        return [Source(file, file.relative_to(path).with_suffix("")) for file in files]

    @contextmanager
    def guard(self, source: object) -> Iterator[None]:
        """Report an error about `source`, and carry on."""
        try:
            with about(source):
                yield
        except RSTError as error:
            self.report(error)

    def report(self, error: RSTError) -> None:
        say(f"error: {error}")
        self.failures += 1

    def documents(
        self, title: str, wanted: Callable[[Source], bool] = lambda _: True
    ) -> Iterator[tuple[Source, Document]]:
        many = any(format_of(each.path) in (*RECORD_FORMATS, None) for each in self.sources)
        with closing(Meter(title, None if many else len(self.sources), "documents")) as meter:
            for file in self.sources:
                for source, entry in self._entries(file, wanted):
                    document = None
                    if wanted(source) and entry.place and self._is_done(source):
                        self._records_done += 1
                    elif wanted(source):
                        with self.guard(file):
                            document = entry.load()
                    if document is not None:
                        yield source, document
                    meter.advance()

    def _entries(
        self, file: Source, wanted: Callable[[Source], bool]
    ) -> Iterator[tuple[Source, Entry]]:
        found = _entries(file.path, self.how)
        for number in count():
            entry, is_ours = None, number or wanted(file) or format_of(file.path) in RECORD_FORMATS
            with self.guard(file) if is_ours else suppress(RSTError, OSError):
                entry = next(found, None)
            if entry is None:
                return
            named = entry.place and not self.outputs.to_screen
            name = self._names.take(entry.name, file.name.parent) if named else ""
            position = file.position[0], number
            yield file._replace(place=entry.place, own_name=name, position=position), entry

    def _is_done(self, source: Source) -> bool:
        """Outputs are written atomically, so one that exists is complete."""
        if self._done_in is None or (source.place and self._done_in in STREAMS):
            return False
        return self.outputs.target(source, self._done_in).exists()

    def skip_done(self, format: str) -> None:
        if self.outputs.folder is None:
            raise RSTError("--skip-done needs -o")
        self._done_in, total = format, len(self.sources)
        self.sources = [each for each in self.sources if not self._is_done(each)]
        say(f"{total - len(self.sources)} of {total} inputs are done already")

    def finish(self) -> None:
        self.outputs.close()
        if self._records_done:
            say(f"Passed over {counted(self._records_done, 'record')} whose file exists")
        if self.failures:
            raise typer.Exit(1)
