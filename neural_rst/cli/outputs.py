"""Where results go: the screen, a folder, or one named file. No input is overwritten."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import IO, NamedTuple

import typer

from neural_rst.errors import RSTError, about
from neural_rst.files import replacing, write_text
from neural_rst.formats import check_format, dumps, format_of, output_files
from neural_rst.formats.names import DISRPT, STREAMS
from neural_rst.formats.writing import format_for, stream_writer
from neural_rst.reporting import say
from neural_rst.trees import Document

STANDARD_INPUT = Path("-")


class Source(NamedTuple):
    """An input file, or one of its several documents.

    Attributes:
        name: The file's place in the folder that was given, without its extension.
        place: Where in the file the document is.
        own_name: What the document's own outputs are called, if not as the file's.
        position: The number of the file among the inputs, and of the document in the file.
    """

    path: Path
    name: Path
    place: str = ""
    own_name: str = ""
    position: tuple[int, int] = (0, 0)

    def __str__(self) -> str:
        file = "standard input" if self.path == STANDARD_INPUT else str(self.path)
        return f"{file}: {self.place}" if self.place else file

    @property
    def stem(self) -> str:
        return self.own_name or self.name.name


def chosen_format(to: str | None, file: Path | None) -> str | None:
    with about("" if to else file):
        return check_format(to) if to else format_for(file) if file else None


@dataclass
class _Stream:
    """A file of many documents, which is kept apart until it is complete."""

    path: Path | None
    encode: Callable[[Document], str]
    spool: IO[bytes] | None = None


class Outputs:
    """`tag` goes into the names of a folder's files of many documents."""

    def __init__(self, folder: Path | None, file: Path | None, tag: str = "") -> None:
        if folder and file:
            raise RSTError("give -o for a folder or --file for a file, not both")
        if folder and folder.exists() and not folder.is_dir():
            raise RSTError(f"{folder}: -o takes a folder, and this is a file")
        if file and file.is_dir():
            raise RSTError(f"{file}: --file takes a file, and this is a folder")
        self.folder, self.file, self.to_screen = folder, file, not (folder or file)
        self.tag = tag and f".{tag}"
        self._inputs: set[tuple[int, int] | None] = set()
        self._written: dict[Path, Source] = {}
        self._stream: _Stream | None = None

    def protect(self, inputs: Iterable[Path]) -> None:
        self._inputs = set(map(_identity, inputs)) - {None}

    def target(self, source: Source, format: str, infix: str = "") -> Path:
        if self.file:
            return self.file.with_stem(self.file.stem + infix * infix.startswith(".rank"))
        assert self.folder is not None
        stem = source.name.name + self.tag if format in STREAMS else source.stem
        return self.folder / source.name.with_name(f"{stem}{infix}.{DISRPT.get(format, format)}")

    def emit(self, source: Source, document: Document, format: str, infix: str = "") -> None:
        if format in STREAMS:
            document = document.named(document.name + infix) if format != "jsonl" else document
            self.append(source, format, document)
        elif self.to_screen:
            sys.stdout.write(dumps(document, format))
        else:
            self.write(source, output_files(document, self.target(source, format, infix), format))

    def append(self, source: Source, format: str, content: Document | str, infix: str = "") -> None:
        """Add to the file that all documents of one input share."""
        path = None if self.to_screen else self.target(source, format, infix)
        if path:
            self._claim(path, Source(path, path) if self.file else Source(*source[:2]))
        if self._stream is None or self._stream.path != path:
            self._end_stream()
            self._stream = _Stream(path, stream_writer(format))
        stream = self._stream
        text = content if isinstance(content, str) else stream.encode(content)
        if path is None:
            sys.stdout.write(text)
            return
        with about(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            stream.spool = stream.spool or tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
            stream.spool.write(text.encode())

    def _end_stream(self) -> None:
        stream, self._stream = self._stream, None
        if stream and stream.path and stream.spool:
            with stream.spool, replacing(stream.path) as scratch, scratch.open("wb") as file:
                stream.spool.seek(0)
                shutil.copyfileobj(stream.spool, file)

    def write(
        self, source: Source, files: Mapping[Path, str | bytes], encoding: str = "utf-8"
    ) -> None:
        for path in files:
            self._claim(path, source)
        for path, text in files.items():
            write_text(path, text, encoding)

    def _claim(self, path: Path, source: Source) -> None:
        if _identity(path) in self._inputs:
            raise RSTError(f"the output {path} would overwrite an input; choose another -o")
        if self._written.setdefault(path, source) != source:
            if self.file:  # All further documents would fail alike.
                say(f"error: {path} holds only the first document; give -o DIR, or jsonl or csv")
                raise typer.Exit(1)
            raise RSTError(f"{path} is already the output of {self._written[path]}")

    def close(self) -> None:
        self._end_stream()
        if self.folder and format_of(self.folder) and self._written:
            first, more = next(iter(self._written)), len(self._written) - 1
            others = f" and {more:,} more" * bool(more)
            say(f"Wrote {first}{others}: -o names a folder, and --file would name the file")


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for all names of one file, also where the file system ignores case."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
