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


def table_records(lines: Iterable[str], text_field: str | None) -> Iterator[Record]:
    lines = iter(lines)
    opening = list(islice(lines, _TITLE_LINES))
    at, separator, header = _find_header(opening, text_field or "text")
    for place, cells in _rows(chain(opening[at + 1 :], lines), separator, at + 2):
        if isinstance(cells, str):
            yield Record(place, failing(cells))
        elif any(cell.strip() for cell in cells):
            yield Record(place, partial(_fields, header, cells))


def _find_header(lines: list[str], text_field: str) -> tuple[int, str, list[str]]:
    """The first line that names the text's column, its separator, and a name for each column."""
    stated = re.match(r"\"?sep=(.)", lines[0]) if lines else None
    rows = [
        (at, separator, next(csv.reader([line[:100_000].rstrip("\r\n")], delimiter=separator), []))
        for at, line in enumerate(lines)
        for separator in (stated[1] if stated else _SEPARATORS)
    ]
    named = [row for row in rows if find_field(row[2], text_field) is not None]
    if not named:
        widest = max((cells for *_, cells in rows), key=lambda c: sum(map(bool, c)), default=[])
        raise no_field(widest, text_field, "--text-field")
    at, separator, cells = min(named, key=lambda row: (row[0], -len(row[2])))
    header: list[str] = []
    for number, cell in enumerate(cells, 1):
        name = checked(cell).strip()
        header.append(f"{name} {number}" if name and name in header else name)
    return at, separator if len(header) > 1 else _NO_SEPARATOR, header


def _rows(
    lines: Iterator[str], separator: str, number: int
) -> Iterator[tuple[str, list[str] | str]]:
    """Each row's cells, or what is wrong with it. A stray quote costs one line, not the rest."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    again: deque[str] = deque()
    taken: list[str] = []

    def feed() -> Iterator[str]:
        while line := again.popleft() if again else next(lines, ""):
            taken.append(line)
            yield line

    reader = csv.reader(feed(), delimiter=separator, strict=True)
    while True:
        cells: list[str] | str | None
        try:
            cells = next(reader, None)
        except csv.Error as error:
            again.extendleft(reversed(taken[1:]))
            del taken[1:]
            reader = csv.reader(feed(), delimiter=separator, strict=True)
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
