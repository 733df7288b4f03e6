"""From a file of any format to its documents."""

import io
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from neural_rst.errors import RSTError, about
from neural_rst.formats import detection, fields
from neural_rst.formats.inputs import Entry, Input
from neural_rst.formats.registry import READABLE, format_of
from neural_rst.sources import foreign, plain
from neural_rst.sources.encoding import stream_encoding
from neural_rst.trees import Document

STANDARD_INPUT = Path("-")


@dataclass(frozen=True)
class Reading:
    """How files are read, by `read` and by every command.

    Attributes:
        format: By default that of the extension, or else of the content.
        lines: What a line break in plain text ends: nothing if `wrapped`, or one of `paragraphs`.
        text_field: The field of a record that has the text; by default `text`.
        id_field: The field that names a record; by default `id`.
        main_text: Leave out menus, footnotes, captions, tables and references.
    """

    format: str | None = None
    encoding: str | None = None
    lines: str = "auto"
    text_field: str | None = None
    id_field: str | None = None
    main_text: bool = False

    def __post_init__(self) -> None:
        plain.check_lines(self.lines)
        if self.format:
            name = self.format if self.format in READABLE else format_of(Path(f"_.{self.format}"))
            if name is None:
                raise RSTError(f"unknown format {self.format!r}: choose from {', '.join(READABLE)}")
            object.__setattr__(self, "format", name)


def title_of(path: Path) -> str:
    return "standard input" if path == STANDARD_INPUT else str(path)


@contextmanager
def opened(path: Path, how: Reading) -> Iterator[Input]:
    if path == STANDARD_INPUT:
        yield Input(sys.stdin.buffer, Path("stdin"), how)
    else:
        with path.open("rb") as file:
            yield Input(file, path, how)


def file_entries(path: Path, how: Reading) -> Iterator[Entry]:
    """The documents in a file, whose name is in their errors. Records are read on demand."""
    found, title = _entries(path, how), title_of(path)
    while True:
        with about(title):  # Not around the `yield`, where the caller's warnings would get it too.
            entry = next(found, None)
        if entry is None:
            return
        yield entry._replace(file=title)


def _entries(path: Path, how: Reading) -> Iterator[Entry]:
    with opened(path, how) as given:
        yield from _read_as(how.format or _detect(given), given)


def _read_as(format: str | None, given: Input) -> Iterable[Entry]:
    if format is None:
        foreign.refuse(given.opening, given.path.suffix)
        detection.refuse_other_than_prose(given.raw_text())
    return READABLE[format or "txt"](given)


def _detect(given: Input) -> str | None:
    """The extension decides, unless it is one that people give to all sorts of content."""
    opening, named, field = given.opening, format_of(given.path), given.how.text_field
    if named not in (None, "txt", "json", "jsonl"):
        return named
    text = opening.decode(stream_encoding(opening, given.how.encoding, quiet=True), "replace")
    text = fields.unix_lines(text.lstrip("\ufeff"))
    found = detection.binary_format(opening) or detection.text_format(text)
    if named == "json":
        return found if found == "jsonl" and re.search(r"\}\s*\n\{", text) else named
    if named == "jsonl":
        return "json" if re.match(r"\s*(\[\s*\{|\{\s*\n)", text) else named
    if field and named is None and found in (None, "json"):
        return {"{": "jsonl", "[": "json"}.get(text.lstrip()[:1], "csv")
    if field and found is None and detection.has_column(text, field):
        return "csv"  # Excel's "Unicode Text" is a table in a .txt file.
    return found


def loads(text: str, format: str | None = None, *, main_text: bool = False) -> Document:
    """The document in `text`. Without a format, its opening decides, and the default is `txt`."""
    format = format or detection.text_format(fields.unix_lines(text[: detection.OPENING]))
    how = Reading(format, "utf-8", main_text=main_text)
    try:
        data = text.encode()
    except UnicodeEncodeError as error:
        place = f"character {error.start + 1}"
        raise RSTError(f"{place} is half a surrogate pair, which is no text") from None
    given = Input(io.BytesIO(data), Path(), how)
    given.decoded = text
    first, *others = _read_as(how.format, given)
    if others:
        raise RSTError(f"there are {len(others) + 1:,} documents; read_all reads such files")
    return first.load()


def read(path: str | PathLike[str], format: str | None = None, **options: Any) -> Document | Any:
    """A file's document, or a list if it has several. The options are those of `Reading`."""
    documents = [entry.load() for entry in file_entries(Path(path), Reading(format, **options))]
    return documents if len(documents) > 1 else documents[0]
