"""CSV and TSV as spreadsheets save them."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

from neural_rst.errors import RSTError
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.sources.records import Record, failing, find_field, no_field
from neural_rst.sources.streams import checked

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"  # For a table of one column, whose commas may be bare.
_TITLE_LINES = 50
_Row = tuple[int, str, list[str]]  # A line's index, a separator, and the cells that it gives.


def table_records(lines: Iterable[str], text_field: str | None) -> Iterator[Record]:
    lines = iter(lines)
    opening = list(islice(lines, _TITLE_LINES))
    at, separator, header = _find_header(opening, text_field or "text")
    for place, cells in _rows(chain(opening[at + 1 :], lines), separator, len(header), at + 2):
        if isinstance(cells, str):
            yield Record(place, failing(cells))
        elif any(cell.strip() for cell in cells):
            yield Record(place, partial(_fields, header, cells))


def _find_header(lines: list[str], text_field: str) -> _Row:
    """The first line that names the text's column, its separator, and a name for each column."""
    stated = re.match(r"\"?sep=(.)", lines[0]) if lines else None
    rows = [
        (at, separator, next(csv.reader([line[:100_000].rstrip("\r\n")], delimiter=separator), []))
        for at, line in enumerate(lines)
        for separator in (stated[1] if stated else _SEPARATORS)
    ]
    named = [row for row in rows if _is_header(row, rows, text_field)]
    if not named:
        raise no_field(
            max((row[2] for row in rows), key=_filled, default=[]), text_field, "--text-field"
        )
    # A title may be the very word that names the column.
    at, separator, cells = min(named, key=lambda row: (_filled(row[2]) < 2, row[0], -len(row[2])))
    header: list[str] = []
    for number, cell in enumerate(cells, 1):
        name = checked(cell).strip()
        header.append(f"{name} {number}" if name and name in header else name)
    return at, separator if len(header) > 1 else _NO_SEPARATOR, header


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(row: _Row, rows: list[_Row], text_field: str) -> bool:
    """Unlike a row that has the word as a value, it has no number, and only narrower rows above."""
    at, separator, cells = row
    above = [own for line, used, own in rows if line < at and used == separator]
    return (
        find_field(cells, text_field) is not None
        and not (any(map(_filled, above)) and any(cell.strip().isdecimal() for cell in cells))
        and all(_filled(own) < max(2, _filled(cells)) for own in above)
    )


def _rows(
    lines: Iterator[str], separator: str, columns: int, number: int
) -> Iterator[tuple[str, list[str] | str]]:
    """Each row's cells, or what is wrong with it. A stray quote costs one line, not the rest."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    again: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else next(lines, ""):
            taken.append(line)
            yield line

    def restart() -> Iterator[list[str]]:
        again.extendleft(reversed(taken[1:]))
        del taken[1:]
        return csv.reader(
            feed(), delimiter=separator, strict=True, skipinitialspace=separator in ",;"
        )

    reader = restart()
    while True:
        cells: list[str] | str | None
        try:
            cells = next(reader, None)
            if (
                len(taken) > 1
                and columns > 1
                and separator == "\t"
                and all(line.count("\t") == columns - 1 for line in taken)
            ):
                raise csv.Error("each line is a row, so these quotation marks are text")
        except csv.Error as error:
            reader = restart()
            if "limit" in str(error) and len(taken[0]) > MAX_BYTES:
                cells = f"the record is over {MAX_BYTES // 10**6} MB"
            elif separator in ("\t", _NO_SEPARATOR):  # Many programs write these without quoting.
                cells = taken[0].rstrip("\r\n").split(separator)
            else:
                cells = "a quotation mark is not closed, or not doubled"
        if cells is None:
            return
        yield f"line {number}", cells
        number += len(taken)
        taken.clear()


def _fields(header: list[str], cells: list[str]) -> dict[str, str]:
    if any(cell.strip() for cell in cells[len(header) :]):
        raise RSTError(
            f"the row has {len(cells)} cells and the header {len(header)}; "
            "does a text with the separator lack its quotation marks?"
        )
    cells = [*map(checked, cells), *[""] * len(header)]
    columns = enumerate(zip(header, cells, strict=False), 1)
    return {name or f"column {n}": cell for n, (name, cell) in columns if name or cell}
