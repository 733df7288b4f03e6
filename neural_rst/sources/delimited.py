"""CSV and TSV as spreadsheets save them."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from neural_rst.errors import RSTError, warn
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.sources.records import Record, find_field, no_field
from neural_rst.sources.streams import checked

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"  # For a table of one column, whose commas may be bare.
_TITLE_LINES = 50


class _Candidate(NamedTuple):
    """An early line, as one of the separators would cut it."""

    line: int
    separator: str
    cells: list[str]


def table_records(lines: Iterable[str], text_field: str | None) -> Iterator[Record]:
    lines = iter(lines)
    opening = list(islice(lines, _TITLE_LINES))
    header_line, separator, header_cells = _find_header(opening, text_field or "text")
    header_names = sorted(cell.strip() for cell in header_cells)
    header = _column_names(header_cells)
    body = chain(opening[header_line + 1 :], lines)
    for place, cells in _rows(body, separator, len(header), header_line + 2):
        if isinstance(cells, str):
            yield Record(place, partial(_refuse, cells))
        elif sorted(cell.strip() for cell in cells) == header_names:  # Of files that were joined.
            header = _column_names(cells)
            if len(header) == 1:
                warn(f"{place} repeats the header, and was passed over")
        elif any(cell.strip() for cell in cells):
            yield Record(place, partial(_fields, header, cells))


def _find_header(lines: list[str], text_field: str) -> _Candidate:
    """The first line that names the text's column, with the separator that sets that name apart.

    `csv.Sniffer` goes by counts of characters instead, and the commas of prose mislead it.
    """
    stated = re.match(r"\"?sep=(.)", lines[0]) if lines else None
    candidates = [
        _Candidate(index, separator, _cells(line[:100_000], separator))
        for index, line in enumerate(lines)
        for separator in (stated[1] if stated else _SEPARATORS)
    ]
    headers = [row for row in candidates if _is_header(row, candidates, text_field)]
    if not headers:
        widest = max((row.cells for row in candidates), key=_filled, default=[])
        raise no_field(widest, text_field, "--text-field")
    header = min(headers, key=lambda row: (row.line, -len(row.cells)))
    if _filled(header.cells) < 2:
        # A title may be the very word that names the column, and a text may have that word too.
        wider = (row for row in headers if _filled(row.cells) > 1 and _heads_table(row, candidates))
        header = next(wider, header)
    return header if len(header.cells) > 1 else header._replace(separator=_NO_SEPARATOR)


def _cells(line: str, separator: str) -> list[str]:
    lines = [line.rstrip("\r\n")]
    return next(csv.reader(lines, delimiter=separator, skipinitialspace=separator in ",;"), [])


def _heads_table(row: _Candidate, candidates: list[_Candidate]) -> bool:
    """It is no sentence, and a row below it is as wide."""
    alike = [other for other in candidates if other.separator == row.separator]
    widths_below = [len(other.cells) for other in alike if other.line > row.line]
    return not row.cells[-1].endswith((".", "!", "?")) and len(row.cells) in widths_below


def _column_names(cells: list[str]) -> list[str]:
    header: list[str] = []
    for number, cell in enumerate(cells, 1):
        name = checked(cell).strip()
        header.append(f"{name} {number}" if name and name in header else name)
    return header


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_header(row: _Candidate, candidates: list[_Candidate], text_field: str) -> bool:
    """Unlike a row that has the word as a value, it has only titles, or narrower rows, above."""
    alike = [other for other in candidates if other.separator == row.separator]
    widest_above = max(
        (_filled(other.cells) for other in alike if other.line < row.line), default=0
    )
    has_number = any(cell.strip().isdecimal() for cell in row.cells)
    return (
        find_field(row.cells, text_field) is not None
        and not (widest_above > 1 and has_number)
        and widest_above < max(2, _filled(row.cells))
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

    reader, has_warned = restart(), False
    while True:
        cells: list[str] | str | None
        try:
            cells = next(reader, None)
            if len(taken) > 1 and separator == "\t" and _are_rows(taken, columns):
                raise csv.Error("each line is a row, so these quotation marks are text")
            if len(taken) > 1 and _may_be_rows(taken, separator, columns) and not has_warned:
                has_warned = True
                warn(
                    f"line {number}: a quotation runs over {len(taken)} lines, which were read as "
                    "one record, as later ones will be; if they are rows, double the marks"
                )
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


def _may_be_rows(lines: list[str], separator: str, columns: int) -> bool:
    """Whether the lines of a quoted cell could also be rows that were written without quoting."""
    tabs = sum(line.count("\t") for line in lines)
    return separator == _NO_SEPARATOR or (separator == "\t" and tabs >= columns)


def _are_rows(lines: list[str], columns: int) -> bool:
    filled = [line for line in lines if line.strip()]
    return _may_be_rows(filled, "\t", columns) and all(
        line.count("\t") == columns - 1 or "\t" in line.lstrip() for line in filled
    )


def _refuse(cause: str) -> None:
    raise RSTError(cause)


def _fields(header: list[str], cells: list[str]) -> dict[str, str]:
    if any(cell.strip() for cell in cells[len(header) :]):
        raise RSTError(
            f"the row has {len(cells)} cells and the header {len(header)}; "
            "does a text with the separator lack its quotation marks?"
        )
    cells = [*map(checked, cells), *[""] * len(header)]
    columns = enumerate(zip(header, cells, strict=False), 1)
    return {name or f"column {n}": cell for n, (name, cell) in columns if name or cell}
