"""Files that hold many documents.

Each document first becomes a piece of text, whatever the other documents are. A container then
joins the pieces into a file, and can split that file into the same pieces again. So a job can
keep the pieces as it goes, and a later job can reuse those of a finished file.
"""

import csv
import io
import json
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, BinaryIO, ClassVar, Protocol

from neural_rst.formats import json_document, parquet
from neural_rst.formats.fields import csv_text
from neural_rst.formats.relation_table import as_cell

Extent = Any  # What `split` must know of a piece, such as its length. It holds numbers only.


class Container(Protocol):
    is_binary: ClassVar[bool]

    def join(self, pieces: Iterable[str], file: Any) -> list[Extent]:
        """`file` takes bytes. Unless the format is binary, it needs only a `write` method."""
        ...

    def split(self, file: BinaryIO, extents: Iterable[Extent]) -> Iterator[str]: ...


@dataclass(frozen=True)
class Text:
    """The pieces one after another, as they come."""

    header: str = ""
    is_binary: ClassVar[bool] = False

    def join(self, pieces: Iterable[str], file: Any) -> list[Extent]:
        sizes = []
        file.write(self.header.encode())
        for piece in pieces:
            data = piece.encode()
            file.write(data)
            sizes.append(len(data))
        return sizes

    def split(self, file: BinaryIO, extents: Iterable[Extent]) -> Iterator[str]:
        file.seek(len(self.header.encode()))
        return (file.read(size).decode() for size in extents)


@dataclass(frozen=True)
class Csv:
    """A table with every column that any piece has. It is written once all pieces are known.

    Attributes:
        columns: Those that come first, even if there is no row.
    """

    columns: Sequence[str] = ()
    is_binary: ClassVar[bool] = False

    @staticmethod
    def piece(rows: Iterable[dict[str, Any]], columns: Iterable[str] = ()) -> str:
        """`columns` belong to the table even if there is no row."""
        cells = [{name: as_cell(value) for name, value in row.items()} for row in rows]
        names = list(dict.fromkeys([*columns, *(name for row in cells for name in row)]))
        return json.dumps([names, [[row.get(name) for name in names] for row in cells]]) + "\n"

    def join(self, pieces: Iterable[str], file: Any) -> list[Extent]:
        positions = {name: index for index, name in enumerate(self.columns)}
        extents = []
        with tempfile.TemporaryFile("w+", encoding="ascii") as spool:
            for piece in pieces:
                count = 0
                used: dict[str, int] = {}
                for names, rows in map(json.loads, piece.splitlines()):
                    count += len(rows)
                    used |= {name: positions.setdefault(name, len(positions)) for name in names}
                extents.append((count, *used.values()))
                spool.write(piece)
            file.write(csv_text([positions]).encode())
            spool.seek(0)
            for names, rows in map(json.loads, spool):
                named = (dict(zip(names, row, strict=True)) for row in rows)
                file.write(csv_text(map(row.get, positions) for row in named).encode())
        return extents

    def split(self, file: BinaryIO, extents: Iterable[Extent]) -> Iterator[str]:
        reader = csv.reader(io.TextIOWrapper(file, "utf-8", newline=""))
        header = next(reader)
        for count, *used in extents:
            rows = [[row[index] for index in used] for row in islice(reader, count)]
            yield json.dumps([[header[index] for index in used], rows]) + "\n"


@dataclass(frozen=True)
class ParquetDocuments:
    """A row for each document. A piece has a line for each of its rows."""

    is_binary: ClassVar[bool] = True

    def join(self, pieces: Iterable[str], file: Any) -> list[Extent]:
        counts: list[int] = []
        parquet.write_documents(_lines(pieces, counts, lambda line: 1), file)
        return counts

    def split(self, file: BinaryIO, extents: Iterable[Extent]) -> Iterator[str]:
        documents = (json_document.from_content(row.fields()) for row in parquet.records(file))
        return ("".join(map(parquet.document_line, islice(documents, count))) for count in extents)


@dataclass(frozen=True)
class ParquetRows:
    """Any number of rows for each document. A piece has lines of `parquet.rows_line`."""

    write: Callable[[Iterable[str], BinaryIO], None]
    is_binary: ClassVar[bool] = True

    def join(self, pieces: Iterable[str], file: Any) -> list[Extent]:
        counts: list[int] = []
        self.write(_lines(pieces, counts, lambda line: len(json.loads(line))), file)
        return counts

    def split(self, file: BinaryIO, extents: Iterable[Extent]) -> Iterator[str]:
        rows = map(_without_nulls, parquet.read_rows(file))
        return (parquet.rows_line(islice(rows, count)) for count in extents)


def _without_nulls(row: dict[str, Any]) -> dict[str, Any]:
    """A row has a null for each field of other documents, which may since have been deleted."""
    for name in [name for name, value in row.items() if value is None]:
        del row[name]  # In place, since the row also carries its columns' types.
    return row


def _lines(
    pieces: Iterable[str], counts: list[int], rows_in: Callable[[str], int]
) -> Iterator[str]:
    """The lines of all pieces. `counts` gains the number of rows in each piece."""
    for piece in pieces:
        lines = piece.splitlines(keepends=True)
        counts.append(sum(map(rows_in, lines)))
        yield from lines
