"""What a format's reader is given, what it gives, and the kinds of reader."""

import io
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from neural_rst.errors import RSTError, about
from neural_rst.formats import conllu, edus, json_document
from neural_rst.formats.disrpt import rels
from neural_rst.formats.fields import parse_json, unix_lines
from neural_rst.formats.parquet import records as parquet_records
from neural_rst.formats.parsers import merge
from neural_rst.sources import delimited, encoding, plain
from neural_rst.sources.records import Record, as_document, id_of
from neural_rst.sources.streams import checked, lines_of, peek, plain_name, unpacked
from neural_rst.trees import Document

if TYPE_CHECKING:
    from neural_rst.formats.reading import Reading


class Input:
    """An open file that has the name `path`. Its reader takes it as bytes, text or lines."""

    def __init__(self, file: BinaryIO, path: Path, how: "Reading") -> None:
        self.path, self.how = plain_name(path), how
        self._original, self._start = file, file.tell() if file.seekable() else None
        self.opening, self._file = peek(file)
        if content := unpacked(self.opening, self._file):
            (self.opening, self._file), self._start = peek(content), None

    def data(self) -> bytes:
        return encoding.check_size(self._file.read(encoding.MAX_BYTES + 1))

    def seekable(self) -> BinaryIO:
        if self._start is None:
            return io.BytesIO(self.data())
        self._original.seek(self._start)
        return self._original

    def lines(self) -> Iterator[str]:
        return lines_of(self._file, self.how.encoding)

    @cached_property
    def decoded(self) -> str:
        return encoding.decode(self.data(), self.how.encoding)

    def raw_text(self) -> str:
        if not self.decoded.strip():
            raise RSTError("the input is empty")
        return self.decoded

    def text(self) -> str:
        return unix_lines(self.raw_text())


class Entry(NamedTuple):
    """A document that is yet to be read.

    Attributes:
        place: Empty unless its file may have several.
        content: The fields of a record without an id, whose name only says where it is.
    """

    name: str
    place: str
    make: Callable[[], Document]
    content: object = None
    file: str = ""

    def load(self) -> Document:
        with about(self.file), about(self.place):
            document = self.make()
        return document.named(self.name or document.name)  # Without a file, it keeps its own.


Reader = Callable[[Input], Iterable[Entry]]


def _single(read: Callable[[Input], Document]) -> Reader:
    """The file is read only when its entry is loaded, which another shard's never is."""
    return lambda given: [Entry(given.path.stem, "", partial(read, given))]


def from_text(read: Callable[[str], Document]) -> Reader:
    return _single(lambda given: read(given.text()))


def of_people(read: Callable[..., Document], as_bytes: bool = False) -> Reader:
    """For a document that may have more than its running text."""
    content = Input.data if as_bytes else Input.text
    return _single(lambda given: read(content(given), main_text=given.how.main_text))


def parser_output(read: Callable[[str, Callable[[], Document]], Document]) -> Reader:
    return _single(lambda given: read(given.text(), partial(_companion, given)))


def _companion(given: Input) -> Document:
    """A tree that only numbers its EDUs gets them from a file beside it."""
    if not given.path.name:
        raise RSTError(
            "this tree only numbers its EDUs; read it from a file that has NAME.edus beside it"
        )
    path, readers = given.path, {".merge": merge.read, ".edus": edus.read}
    for stem, suffix in product([path.stem, Path(path.stem).stem, f"{path.stem}.out"], readers):
        if stem and (file := path.with_name(stem + suffix)).is_file():
            with about(file.name):
                return readers[suffix](unix_lines(encoding.read_text(file, given.how.encoding)))
    names = f"{path.stem}.merge or {path.stem}.edus"
    raise RSTError(f"this tree has no text; put its EDUs beside it, in {names}")


plain_text = _single(lambda given: plain.with_blocks(Document(given.raw_text()), given.how.lines))


def token_lines(given: Input, has_sentences: bool = True) -> Iterator[Entry]:
    read = partial(conllu.read, has_sentences=has_sentences)
    parts = [(name, partial(read, part, line)) for name, line, part in conllu.split(given.text())]
    return _one_or_several(parts, given.path)


def relation_pairs(given: Input) -> Iterator[Entry]:
    found = rels.parts(given.text(), given.path)
    parts = [(name, partial(rels.read, load, rows)) for name, rows, load in found]
    return _one_or_several(parts, given.path)


def _one_or_several(parts: list[tuple[str, Any]], path: Path) -> Iterator[Entry]:
    for number, (name, make) in enumerate(parts, 1):
        if len(parts) == 1:
            yield Entry(path.stem, "", make)
        else:
            yield Entry(name or f"{path.stem}-{number}", f"document {name or number}", make)


def json_value(given: Input) -> Iterable[Entry]:
    text = given.text()
    if not text.lstrip().startswith("["):
        return of_people(json_document.read)(given)
    items = enumerate(parse_json(text), 1)
    records = (Record(f"entry {n}", partial(lambda each: each, item)) for n, item in items)
    return _from_records(records, given)


def json_lines(given: Input) -> Iterator[Entry]:
    def fields(line: str) -> Any:
        return parse_json(checked(line), with_line=False)

    lines = ((number, line) for number, line in enumerate(given.lines(), 1) if line.strip())
    return _from_records((Record(f"line {n}", partial(fields, line)) for n, line in lines), given)


def table(given: Input) -> Iterator[Entry]:
    return _from_records(delimited.table_records(given.lines(), given.how.text_field), given)


def parquet(given: Input) -> Iterator[Entry]:
    return _from_records(parquet_records(given.seekable()), given)


def _from_records(records: Iterable[Record], given: Input) -> Iterator[Entry]:
    def raw(fields: Any) -> Document:
        return plain.with_blocks(as_document(fields, how.text_field, how.id_field), how.lines)

    number, how = 0, given.how
    for number, (place, fields) in enumerate(records, 1):
        # If `fields` fails now, it fails again for whoever loads the entry.
        name, make, content = "", fields, None
        with suppress(RSTError):
            content = fields()
            if json_document.is_analysis(content):
                name = id_of(content, "name") or id_of(content, "doc_id")
                make = partial(json_document.from_content, content, main_text=how.main_text)
            else:
                name = id_of(content, how.id_field) if isinstance(content, dict) else ""
                make = partial(raw, content)
        if name:
            place += f" (id {name[:40]!r})"
        yield Entry(name or f"{given.path.stem}-{number}", place, make, None if name else content)
    if not number:
        raise RSTError("the input has no records")
