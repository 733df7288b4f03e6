"""From a file of any format to its documents."""

import io
import re
from codecs import BOM_UTF8
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from neural_rst.errors import RSTError, about, counted
from neural_rst.formats import conllu, detection, json_document, parsers
from neural_rst.formats.disrpt import rels
from neural_rst.formats.fields import parse_json, unix_lines
from neural_rst.formats.names import FORMATS, PARSER_FORMATS, READABLE, RECORD_FORMATS, format_of
from neural_rst.sources import docx, html, markdown, pdf
from neural_rst.sources.delimited import table_records
from neural_rst.sources.encoding import MAX_BYTES, check_size, decode, stream_encoding
from neural_rst.sources.plain import check_lines, with_blocks
from neural_rst.sources.records import Record, as_document, id_of, parquet_records
from neural_rst.sources.streams import checked, lines_of, peek
from neural_rst.trees import Document

_FROM_BYTES = {"docx": docx.read, "pdf": pdf.read}
_FROM_MARKUP = {"markdown": markdown.read, "html": html.read}


@dataclass(frozen=True)
class Reading:
    """The user's choices. The arguments of `read` have these names."""

    format: str | None = None
    encoding: str | None = None
    lines: str = "auto"
    text_field: str | None = None
    id_field: str | None = None

    def __post_init__(self) -> None:
        check_lines(self.lines)
        if self.format:
            name = format_of(Path(f"_.{self.format}"))
            if name is None:
                raise RSTError(f"unknown format {self.format!r}: choose from {', '.join(READABLE)}")
            object.__setattr__(self, "format", name)


class Entry(NamedTuple):
    """A document that is yet to be read. `place` is empty unless its file may have several."""

    name: str
    place: str
    make: Callable[[], Document]

    def load(self) -> Document:
        with about(self.place):
            document = self.make()
        return document.named(self.name or document.name)  # Without a file, it keeps its own.


def entries(file: BinaryIO, path: Path, how: Reading) -> Iterator[Entry]:
    """The documents in `file`, which has the name `path`. Records are read on demand."""
    start = file.tell() if file.seekable() else None
    opening, replayed = peek(file)
    format = how.format or _detect(opening, format_of(path), how.encoding)
    if how.text_field and not how.format and not format_of(path) and format in (None, "json"):
        format = {b"{": "jsonl", b"[": "json"}.get(opening.lstrip(BOM_UTF8 + b" \r\n")[:1], "csv")
    if format == "parquet":
        if start is not None:
            file.seek(start)
        whole = io.BytesIO(check_size(replayed.read(MAX_BYTES + 1))) if start is None else file
        yield from _from_records(parquet_records(whole), path, how)
    elif format == "jsonl":
        yield from _from_records(_json_records(lines_of(replayed, how.encoding)), path, how)
    elif format in RECORD_FORMATS:
        rows = table_records(lines_of(replayed, how.encoding), how.text_field)
        yield from _from_records(rows, path, how)
    elif format in _FROM_BYTES:
        data = check_size(replayed.read(MAX_BYTES + 1))
        yield Entry(path.stem, "", partial(_FROM_BYTES[format], data))
    else:
        yield from _from_text(decode(replayed.read(MAX_BYTES + 1), how.encoding), format, path, how)


def _detect(opening: bytes, named: str | None, encoding: str | None) -> str | None:
    """The extension decides, unless it is one that people give to all sorts of content."""
    if named not in (None, "txt", "json", "jsonl"):
        return named
    text = opening.decode(stream_encoding(opening, encoding, quiet=True), "replace")
    text = unix_lines(text.lstrip("\ufeff"))
    found = detection.binary_format(opening) or detection.text_format(text)
    if named == "json":
        return found if found == "jsonl" and re.search(r"\}\s*\n\{", text) else named
    if named == "jsonl":
        return "json" if re.match(r"\s*(\[\s*\{|\{\s*\n)", text) else named
    return found


def _from_text(text: str, format: str | None, path: Path, how: Reading) -> Iterator[Entry]:
    if not text.strip():
        raise RSTError("the input is empty")
    if format is None:
        detection.refuse_other_than_prose(text)
    if format in (None, "txt"):
        yield Entry(path.stem, "", partial(with_blocks, Document(text), how.lines))
        return
    text = unix_lines(text)
    if format in ("conllu", "tok", "rels"):
        parts = list(
            rels.documents(text, path) if format == "rels" else _conllu_parts(text, format)
        )
        for number, (name, make) in enumerate(parts, 1):
            several = name or f"{path.stem}-{number}", f"document {name or number}"
            yield Entry(*(several if len(parts) > 1 else (path.stem, "")), make)
    elif format == "json" and text.lstrip().startswith("["):
        items = enumerate(parse_json(text), 1)
        records = (Record(f"entry {n}", partial(lambda each: each, item)) for n, item in items)
        yield from _from_records(records, path, how)
    elif format in PARSER_FORMATS:
        yield Entry(path.stem, "", partial(parsers.read, text, format, path, how.encoding))
    else:
        reader = _FROM_MARKUP.get(format) or FORMATS[format].read
        yield Entry(path.stem, "", partial(reader, text))


def _conllu_parts(text: str, format: str) -> Iterator[tuple[str, Callable[[], Document]]]:
    for name, line, part in conllu.split(text):
        yield name, partial(conllu.read, part, line, has_sentences=format == "conllu")


def _json_records(lines: Iterable[str]) -> Iterator[Record]:
    for number, line in enumerate(lines, 1):
        if line.strip():
            yield Record(f"line {number}", partial(_json_line, line))


def _json_line(line: str) -> Any:
    return parse_json(checked(line), with_line=False)


def _from_records(records: Iterable[Record], path: Path, how: Reading) -> Iterator[Entry]:
    number = 0
    for number, (place, fields) in enumerate(records, 1):
        name, make = "", fields  # If that fails now, it fails again for whoever loads the entry.
        with suppress(RSTError):
            content = fields()
            if json_document.is_analysis(content):
                name = id_of(content, "name") or id_of(content, "doc_id")
                make = partial(json_document.from_content, content)
            else:
                name = id_of(content, how.id_field) if isinstance(content, dict) else ""
                make = partial(_raw_record, content, how)
        place += f" (id {name[:40]!r})" if name else ""
        yield Entry(name or f"{path.stem}-{number}", place, make)
    if not number:
        raise RSTError("the input has no records")


def _raw_record(fields: Any, how: Reading) -> Document:
    return with_blocks(as_document(fields, how.text_field, how.id_field), how.lines)


def file_entries(path: Path, how: Reading) -> Iterator[Entry]:
    with path.open("rb") as file:
        yield from entries(file, path, how)


def loads(text: str, format: str | None = None) -> Document:
    """The document in `text`. Without a format, its opening decides, and the default is `txt`."""
    how = Reading(format or detection.text_format(unix_lines(text[: detection.OPENING])), "utf-8")
    if how.format in RECORD_FORMATS:
        first, *others = entries(io.BytesIO(text.encode()), Path(), how)
    else:
        first, *others = _from_text(text, how.format, Path(), how)
    if others:
        raise RSTError(
            f"there are {counted(len(others) + 1, 'document')}; read_all reads such files"
        )
    return first.load()


def read_all(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    on_error: Callable[[RSTError], object] | None = None,
    **options: Any,
) -> Iterator[Document]:
    """Each document of a file, on demand. With `on_error`, a bad one is passed to it and over."""
    path = Path(path)
    found = file_entries(path, Reading(format, **options))
    while True:
        with about(path):
            entry = next(found, None)
        if entry is None:
            return
        try:
            with about(path):
                document = entry.load()
        except RSTError as error:
            if on_error is None:
                raise
            on_error(error)
        else:
            yield document


def read(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    encoding: str | None = None,
    lines: str = "auto",
    text_field: str | None = None,
    id_field: str | None = None,
) -> Document | Any:
    """A file's document, or a list if it has several.

    Args:
        format: By default that of the extension, or else of the content.
        lines: What a line break in plain text ends: nothing if `wrapped`, or one of `paragraphs`.
        text_field: The field of a record that has the text; by default `text`.
        id_field: The field that names a record; by default `id`.
    """
    fields = {"text_field": text_field, "id_field": id_field}
    documents = list(
        read_all(path, format, on_error=None, encoding=encoding, lines=lines, **fields)
    )
    return documents if len(documents) > 1 else documents[0]
