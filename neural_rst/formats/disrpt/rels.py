"""`.rels`: a row for each pair of related units. A unit of several EDUs is a `same-unit`."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

from neural_rst.errors import RSTError, about, counted, warn
from neural_rst.formats import conllu
from neural_rst.formats.fields import numbered_lines, unix_lines
from neural_rst.formats.links import Link, link_up
from neural_rst.sources.encoding import read_text
from neural_rst.trees import Document
from neural_rst.trees.relations import is_known_multinuclear

GAP = "<*>"
_NEEDED = ("doc", "unit1_toks", "unit2_toks", "unit1_txt", "unit2_txt", "dir", "label")
Row = tuple[int, dict[str, str]]
Tokens = tuple[int, int]  # The first and the last, counted from 1.


def documents(text: str, path: Path) -> Iterator[tuple[str, Callable[[], Document]]]:
    """Each document's name, and what reads it.

    The text and the EDUs are those of the `.conllu` or `.tok` file beside `path`, if there is one.
    """
    rows: dict[str, list[Row]] = {}
    for row in _rows(text):
        rows.setdefault(row[1]["doc"], []).append(row)
    beside = (path.with_suffix(kind) for kind in (".conllu", ".tok") if path.suffix)
    if (tokens := next(filter(Path.is_file, beside), None)) is None:
        if not rows:
            raise RSTError("the file has no relations")
        yield from ((name, partial(_from_rows, own)) for name, own in rows.items())
        return
    with about(tokens):
        parts = conllu.split(unix_lines(read_text(tokens)))
    if strangers := rows.keys() - {name for name, _, _ in parts}:
        raise RSTError(f"{tokens} has no document {min(strangers)!r}")
    for name, line, part in parts:
        yield name, partial(_from_tokens, rows.get(name, []), tokens, line, part)


def _rows(text: str) -> Iterator[Row]:
    lines = ((n, line.split("\t")) for n, line in numbered_lines(text, 1) if line.strip())
    header = [name.strip() for name in next(lines)[1] if name.strip()]
    if missing := [name for name in _NEEDED if name not in header]:
        raise RSTError(f"the first line does not name the column {missing[0]}")
    for number, cells in lines:
        if len(cells) < len(header) or any(map(str.strip, cells[len(header) :])):
            raise RSTError(f"line {number}: expected {len(header)} cells between tabs")
        yield number, dict(zip(header, map(str.strip, cells), strict=False))


def _pieces(row: Row, side: int) -> list[Tokens]:
    value = row[1][f"unit{side}_toks"]
    found = [re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part) for part in value.split(",")]
    pieces = [(int(match[1]), int(match[2] or match[1])) for match in found if match]
    if len(pieces) < len(found) or any(first > last for first, last in pieces):
        raise RSTError(f"line {row[0]}: {value[:30]!r} is no range of tokens")
    return pieces


def _from_tokens(rows: list[Row], path: Path, line: int, part: str) -> Document:
    with about(path):
        document = conllu.read(part, line, has_sentences=path.suffix != ".tok").without_tree()
        offsets = [token.start for token in conllu.scan(part, line)[1] if token.is_word]
        if not document.edus:
            raise RSTError("the document has no EDU marks")
    firsts = [bisect_left(offsets, edu.start) + 1 for edu in document.edus]
    return _linked(document, [*firsts, len(offsets) + 1], rows)


def _from_rows(rows: list[Row]) -> Document:
    texts: dict[Tokens, str] = {}
    for row, side in ((row, side) for row in rows for side in (1, 2)):
        parts = (row[1].get(f"u{side}_raw") or row[1][f"unit{side}_txt"]).split(GAP)
        if len(parts) != len(pieces := _pieces(row, side)):
            raise RSTError(f"line {row[0]}: the text does not have a part for each range of tokens")
        texts |= dict(zip(pieces, parts, strict=True))
    pieces = sorted(texts)
    if any(after[0] <= before[1] for before, after in pairwise(pieces)):
        raise RSTError("the units overlap, so they are no EDUs")
    if any(after[0] > before[1] + 1 for before, after in pairwise([(0, 0), *pieces])):
        warn("text in no relation is missing; put the .conllu or .tok file of this name beside it")
    firsts = [*(first for first, _ in pieces), pieces[-1][1] + 1]
    return _linked(Document.from_edus(map(texts.__getitem__, pieces)), firsts, rows)


def _linked(document: Document, firsts: list[int], rows: list[Row]) -> Document:
    """`firsts` has the number of each EDU's first token, and then one past the last token."""
    links = [Link(f"EDU {n}", str(n), None, "") for n in range(1, len(firsts))]
    links[0] = links[0]._replace(head="0" if len(links) == 1 else None)
    surplus = 0

    def head_of(row: Row, side: int) -> int:
        edus: list[int] = []
        for first, last in _pieces(row, side):
            if last >= firsts[-1] or firsts[bisect_left(firsts, first)] != first:
                raise RSTError(f"line {row[0]}: no EDU begins at token {first} and reaches {last}")
            edus += range(bisect_left(firsts, first), bisect_right(firsts, last))
        for before, edu in pairwise(edus):
            links[edu] = links[edu]._replace(
                head=str(before + 1), relation="same-unit", nuclear=True
            )
        return edus[0]

    for row in rows:
        number, cells = row
        if cells["dir"] not in ("1>2", "1<2"):
            raise RSTError(f"line {number}: the direction is 1>2 or 1<2, not {cells['dir'][:20]!r}")
        edu, head = (head_of(row, side) for side in ((1, 2) if cells["dir"] == "1>2" else (2, 1)))
        if links[edu].head is not None:
            surplus += 1
            continue
        name = cells.get("orig_label") or cells["label"]
        nuclear = head < edu and any(map(_is_multinuclear, (name, cells["label"])))
        links[edu] = Link(f"line {number}", str(edu + 1), str(head + 1), name, nuclear)
    if surplus:
        warn(f"left out {counted(surplus, 'relation')} of a unit that has a head already")
    return link_up(document, links)


def _is_multinuclear(name: str) -> bool:
    """The file has no nuclearity, so it goes by the name."""
    return is_known_multinuclear(name) or name == "contrast" or name.endswith(("-nn", "-mn"))
