"""Working through files: a bad one is reported and passed over, and no input is overwritten."""

import gc
import sys
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import typer

from neural_rst.errors import RSTError, RSTWarning, about, listed, warn
from neural_rst.files import write_text
from neural_rst.formats import FORMATS, check_format, dumps, format_of, loads, output_files, read
from neural_rst.formats.encoding import MAX_BYTES, decode
from neural_rst.formats.folders import by_name, find_documents, visible_files
from neural_rst.reporting import progress, say
from neural_rst.trees import Document
from neural_rst.trees.layout import with_layout

STANDARD_INPUT = Path("-")
SEGMENTED_FORMATS = tuple(name for name in FORMATS if name != "txt")


class Source(NamedTuple):
    """`relative` is the place in the folder that was given, which outputs keep."""

    path: Path
    relative: Path

    def __str__(self) -> str:
        return "standard input" if self.path == STANDARD_INPUT else str(self.path)


@contextmanager
def keeping_everything() -> Iterator[None]:
    """Pause the garbage collector, which would search a growing corpus again and again."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class Layouts:
    """The files of `--layout`, which pair with documents by name."""

    def __init__(self, path: Path | None) -> None:
        self.path, self.files = path, by_name(path) if path else {}

    def apply(self, document: Document) -> Document:
        if self.path is None:
            return document
        file = self.path if self.path.is_file() else self.files.get(document.name)
        if file is None:
            raise RSTError(f"{self.path} has no layout for {document.name}")
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            source = read(file)  # Its own tree is not used.
        with about(file):
            return with_layout(document, source)


class Batch:
    """The inputs of one command. `finish` exits with 1 if any of them failed."""

    def __init__(
        self,
        inputs: Sequence[Path],
        output: Path | None = None,
        format: str | None = None,
        encoding: str | None = None,
        formats: Collection[str] = SEGMENTED_FORMATS,
    ) -> None:
        self.output, self.format, self.encoding = output, format and check_format(format), encoding
        self.failures = 0
        self.sources: list[Source] = []
        if output and output.exists() and not output.is_dir():
            raise RSTError(f"{output}: -o takes a folder, and this is a file")
        for path in inputs:
            with self.guard(""):
                self.sources += self._expand(path, formats)
        self._inputs = {_identity(source.path) for source in self.sources} - {None}
        self._written: dict[Path, Source] = {}

    def _expand(self, path: Path, formats: Collection[str]) -> list[Source]:
        if path == STANDARD_INPUT:
            return [Source(path, Path("stdin"))]
        if not path.is_dir():
            return [Source(path, Path(path.name))]
        # Earlier results in a subfolder are no input.
        skipped = self.output.resolve() if self.output else None
        skipped = skipped if skipped and path.resolve() in skipped.parents else None

        def own(files: list[Path]) -> list[Path]:
            return [file for file in files if skipped not in file.resolve().parents]

        everything = own(visible_files(path))
        if self.format:
            files = [file for file in everything if format_of(file) in (self.format, None)]
        else:
            # A README beside trees is no document, but a folder of nothing but text is meant.
            files = own(find_documents(path, formats)) or own(find_documents(path))
        if not files:
            raise RSTError(f"{path}: no files of these formats: {', '.join(FORMATS)}")
        taken = set(files)
        if others := [file.name for file in everything if file not in taken]:
            warn(f"{path}: passed over {listed(others, 'other file')}")
        return [Source(file, file.relative_to(path)) for file in files]

    @contextmanager
    def guard(self, source: object) -> Iterator[None]:
        """Report an error about `source`, and carry on."""
        try:
            with about(source):
                yield
        except RSTError as error:
            say(f"error: {error}")
            self.failures += 1

    def read(self, source: Source) -> Document:
        if source.path != STANDARD_INPUT:
            return read(source.path, self.format, encoding=self.encoding)
        with about(source):
            text = decode(sys.stdin.buffer.read(MAX_BYTES + 1), self.encoding)
            return loads(text, self.format).named("stdin")

    def documents(self, title: str) -> Iterator[tuple[Source, Document]]:
        for source in progress(self.sources, title):
            document = None
            with self.guard(""):
                document = self.read(source)
            if document is not None:
                yield source, document

    def target(self, source: Source, format: str, infix: str = "") -> Path:
        assert self.output is not None
        return self.output / source.relative.with_name(f"{source.relative.stem}{infix}.{format}")

    def skip_done(self, format: str) -> None:
        """Outputs are written atomically, so one that exists is complete."""
        if self.output is None:
            raise RSTError("--skip-done needs -o")
        total = len(self.sources)
        self.sources = [each for each in self.sources if not self.target(each, format).exists()]
        say(f"{total - len(self.sources)} of {total} inputs are done already")

    def emit(self, source: Source, document: Document, format: str, infix: str = "") -> None:
        if self.output is None:
            sys.stdout.write(dumps(document, format))
        else:
            self.write(source, output_files(document, self.target(source, format, infix), format))

    def write(self, source: Source, files: Mapping[Path, str], encoding: str = "utf-8") -> None:
        for path in files:
            if _identity(path) in self._inputs:
                raise RSTError(f"the output {path} would overwrite an input; choose another -o")
            if self._written.setdefault(path, source) != source:
                raise RSTError(f"{path} is already the output of {self._written[path]}")
        for path, text in files.items():
            write_text(path, text, encoding)

    def finish(self) -> None:
        if self.failures:
            raise typer.Exit(1)


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for all names of one file, also where the file system ignores case."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
