"""Working through files and records: a bad one is reported and passed over."""

import gc
import os
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from neural_rst.errors import OnError, RSTError, about, collecting, passed_to
from neural_rst.files import FileNames, digest
from neural_rst.formats.folders import SEGMENTED, documents_by_name, input_files, with_names_of
from neural_rst.formats.inputs import Entry
from neural_rst.formats.reading import STANDARD_INPUT, Reading, file_entries, read
from neural_rst.formats.registry import FORMATS, RECORD_FORMATS, format_of
from neural_rst.pipeline.outputs import Outputs, Source
from neural_rst.reporting import Meter, say
from neural_rst.sources.streams import plain_name
from neural_rst.trees import Document
from neural_rst.trees.layout import with_layout


@contextmanager
def keeping_everything() -> Iterator[None]:
    """Pause the garbage collector, which would search a growing corpus again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _with_distinct_names(sources: list[Source]) -> list[Source]:
    """Beside `a.txt`, the outputs of `a.pdf` keep its extension."""
    uses = Counter(source.name for source in sources)
    return [
        source._replace(name=source.name.with_name(source.path.name))
        if uses[source.name] > 1 and format_of(source.path) not in (*FORMATS, None)
        else source
        for source in sources
    ]


def layouts(path: Path | None) -> Callable[[Document], Document]:
    """What gives a document the layout of its namesake among the files of `--layout`."""
    if path is None:
        return lambda document: document
    with collecting([]):  # Their trees are not used, so what is wrong with those is not said.
        sources = dict(documents_by_name(path))

    def apply(document: Document) -> Document:
        named = sources if document.name in sources else with_names_of([document.name], sources)
        is_only = path.is_file() and len(sources) == 1
        if not (source := next(iter(sources.values())) if is_only else named.get(document.name)):
            raise RSTError(f"{path} has no layout for {document.name}")
        with collecting([]):
            layout = read(source) if isinstance(source, Path) else source
        with about(source if isinstance(source, Path) else path):
            return with_layout(document, layout)

    return apply


class Batch:
    """The inputs of one job. A bad one's error goes to `on_error`, or is raised without it."""

    def __init__(
        self,
        inputs: Sequence[Path],
        outputs: Outputs | None = None,
        how: Reading | None = None,
        formats: Collection[str] = SEGMENTED,
        on_error: OnError = lambda error: say(f"error: {error}"),
        resumes: bool = False,
    ) -> None:
        self.outputs, self.how = outputs or Outputs(None, None), how or Reading()
        self.failures, self.on_error = 0, on_error
        self.unread: set[Path] = set()  # The files that could not be read to their end.
        self._made = self.outputs.earlier() if resumes else set()
        sources: list[Source] = []
        for path in inputs:
            with self.guard():
                sources += self._expand(path, formats)
        self.outputs.protect(source.path for source in sources)
        self._names = FileNames()
        once = {(os.path.realpath(source.path), source.name): source for source in sources}
        self.sources = _with_distinct_names(list(once.values()))
        for source in self.sources:
            if len(sources) > 1 and format_of(source.path) not in RECORD_FORMATS:
                self._names.reserve(source.name)

    def _expand(self, path: Path, formats: Collection[str]) -> list[Source]:
        if path == STANDARD_INPUT:
            return [Source(path, Path("stdin"))]
        if not path.is_dir():
            return [Source(path, Path(plain_name(path).stem))]
        # Earlier results in a subfolder are no input.
        skipped = self.outputs.folder.resolve() if self.outputs.folder else None
        skipped = skipped if skipped and path.resolve() in skipped.parents else None

        def is_result(file: Path, _: Path) -> bool:
            return (real := file.resolve()) in self._made or skipped in real.parents

        files = input_files(path, formats, self.how, is_result)
        return [Source(file, plain_name(file).relative_to(path).with_suffix("")) for file in files]

    @contextmanager
    def guard(self, source: object = "") -> Iterator[None]:
        """Report an error about `source`, and carry on."""
        with passed_to(self.report), about(source):
            yield

    def report(self, error: RSTError) -> None:
        if self.on_error is None:
            raise error
        self.failures += 1
        self.on_error(error)

    def documents(
        self, title: str, wanted: Callable[[Source], bool] = lambda _: True
    ) -> Iterator[tuple[Source, Document]]:
        many = any(format_of(each.path) in (*RECORD_FORMATS, None) for each in self.sources)
        many = many or bool(self.how.text_field)
        with closing(Meter(title, None if many else len(self.sources), "documents")) as meter:
            for file in self.sources:
                for source, entry in self._entries(file, wanted):
                    if wanted(source):
                        with passed_to(self.report):
                            yield source, entry.load()
                    meter.advance()

    def _entries(
        self, file: Source, wanted: Callable[[Source], bool]
    ) -> Iterator[tuple[Source, Entry]]:
        source, repeats = file, Counter[str]()
        try:
            for entry in file_entries(file.path, self.how):
                if entry.place:
                    lot = entry.name if entry.content is None else digest(entry.content)
                    source = file._replace(place=entry.place, lot=lot)
                if entry.place and self.outputs.folder:
                    repeats[entry.name] += 1
                    name = self._names.take(entry.name, file.name.parent)
                    member = f"{entry.name} {repeats[entry.name]}"
                    source = source._replace(own_name=name, member=member)
                yield source, entry
        except RSTError as error:
            self.unread.add(file.path)
            # Of the shards, only those report it that would have had something of the file.
            if source.place or format_of(file.path) in RECORD_FORMATS or wanted(file):
                self.report(error)

    def finish(self) -> None:
        """The end of a command, whose exit code says whether an input has failed."""
        self.outputs.close()
        if self.failures:
            sys.exit(1)
