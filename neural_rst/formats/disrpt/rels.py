"""`.rels`: a row for each pair of related units. A unit of several EDUs is a `same-unit`."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

from neural_rst.errors import RSTError, about, counted, warn
from neural_rst.formats import conllu
from neural_rst.formats.fields import numbered_lines, unix_lines
from neural_rst.formats.links import Link, link_up
from neural_rst.sources.encoding import read_text
from neural_rst.trees import Document
from neural_rst.trees.layout import cut, squeeze, with_layout
from neural_rst.trees.relations import is_known_multinuclear

GAP = "<*>"
ANSWERS = ("orig_label", "label")
_NEEDED = ("doc", "unit1_toks", "unit2_toks", "unit1_txt", "unit2_txt", "dir", "label")
Row = tuple[int, dict[str, str]]  # A line's number, and its cells by their columns' names.
Tokens = tuple[int, int]  # The first and the last, counted from 1.
# A document without a tree; the number of each EDU's first token, and one past the last token.
Segmented = tuple[Document, list[int]]


def read(load: Callable[[], Segmented], rows: list[Row]) -> Document:
    return linked(*load(), rows)


def parts(text: str, path: Path) -> Iterator[tuple[str, list[Row], Callable[[], Segmented]]]:
    """Each document's name, its rows, and what reads its text and EDUs.

    These are those of the `.conllu` or `.tok` file beside `path`, if there is one.
    """
    rows = rows_by_document(text)
    beside = (path.with_suffix(kind) for kind in (".conllu", ".tok") if path.suffix)
    if (tokens := next(filter(Path.is_file, beside), None)) is None:
        if not rows:
            raise RSTError("the file has no relations")
        yield from ((name, own, partial(_from_rows, own)) for name, own in rows.items())
        return
    with about(tokens):
        texts = conllu.split(unix_lines(read_text(tokens)))
    if strangers := rows.keys() - {name for name, _, _ in texts}:
        raise RSTError(f"{tokens} has no document {min(strangers)!r}")
    for name, line, part in texts:
        own_rows = rows.get(name, [])
        yield name, own_rows, partial(_from_tokens, tokens, line, part, own_rows)


def rows_by_document(text: str) -> dict[str, list[Row]]:
    lines = ((n, line.split("\t")) for n, line in numbered_lines(text, 1) if line.strip())
    header = [name.strip() for name in next(lines, (1, []))[1] if name.strip()]
    if missing := [name for name in _NEEDED if name not in header]:
        raise RSTError(f"the first line does not name the column {missing[0]}")
    rows: dict[str, list[Row]] = {}
    for number, cells in lines:
        # An editor that trims lines takes away the cells of blank answers.
        if {*header[len(cells) :]} - {*ANSWERS} or any(map(str.strip, cells[len(header) :])):
            raise RSTError(f"line {number}: expected {len(header)} cells between tabs")
        named = dict.fromkeys(header, "") | dict(zip(header, map(str.strip, cells), strict=False))
        rows.setdefault(named["doc"], []).append((number, named))
    return rows


def _pieces(row: Row, side: int) -> list[Tokens]:
    value = row[1][f"unit{side}_toks"]
    found = [re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part) for part in value.split(",")]
    pieces = [(int(match[1]), int(match[2] or match[1])) for match in found if match]
    if len(pieces) < len(found) or any(first > last for first, last in pieces):
        raise RSTError(f"line {row[0]}: {value[:30]!r} is no range of tokens")
    return pieces


def _from_tokens(path: Path, line: int, part: str, rows: list[Row]) -> Segmented:
    with about(path):
        document = conllu.read(part, line, has_sentences=path.suffix != ".tok").without_tree()
        offsets = [token.start for token in conllu.scan(part, line)[1] if token.is_word]
        if not document.edus:
            raise RSTError("the document has no EDU marks")
    document = _cut_at_units(document, offsets, rows)
    firsts = [bisect_left(offsets, edu.start) + 1 for edu in document.edus]
    return document, [*firsts, len(offsets) + 1]


def _cut_at_units(document: Document, offsets: list[int], rows: list[Row]) -> Document:
    """With an EDU wherever a row's unit begins, since some token files lack a few of those marks.

    A unit counts only if its text is that of its tokens. Otherwise the numbers may be wrong.
    """
    marked = {bisect_left(offsets, edu.start) + 1 for edu in document.edus}
    bounds, unmarked = [*offsets, len(document.text)], set()
    for row in rows:
        for side in (1, 2):
            stretches = row[1][f"unit{side}_txt"].split(GAP)
            for (first, last), stretch in zip(_pieces(row, side), stretches, strict=False):
                if first in marked or not 1 <= first <= last <= len(offsets):
                    continue
                if squeeze(document.text[bounds[first - 1] : bounds[last]]) == squeeze(stretch):
                    unmarked.add(offsets[first - 1])
    if not unmarked:
        return document
    warn(f"added {counted(len(unmarked), 'EDU start')} that the token file lacks")
    starts = sorted({*unmarked, *(edu.start for edu in document.edus)})
    edus = Document.from_offsets(document.text, cut(document.text, starts))
    return with_layout(replace(document, edus=edus.edus, arcs=edus.arcs), document)


def _from_rows(rows: list[Row]) -> Segmented:
    texts: dict[Tokens, str] = {}
    for row, side in ((row, side) for row in rows for side in (1, 2)):
        stretches = (row[1].get(f"u{side}_raw") or row[1][f"unit{side}_txt"]).split(GAP)
        if len(stretches) != len(pieces := _pieces(row, side)):
            raise RSTError(f"line {row[0]}: the text does not have a part for each range of tokens")
        texts |= dict(zip(pieces, stretches, strict=True))
    pieces = sorted(texts)
    if any(after[0] <= before[1] for before, after in pairwise(pieces)):
        raise RSTError("the units overlap, so they are no EDUs")
    if any(after[0] > before[1] + 1 for before, after in pairwise([(0, 0), *pieces])):
        warn("text in no relation is missing; put the .conllu or .tok file of this name beside it")
    firsts = [*(first for first, _ in pieces), pieces[-1][1] + 1]
    return Document.from_edus(map(texts.__getitem__, pieces)), firsts


def units_of(row: Row, firsts: list[int]) -> tuple[list[int], list[int]]:
    """The EDUs of the row's dependent unit, and those of its head."""
    number, cells = row
    if cells["dir"] not in ("1>2", "1<2"):
        raise RSTError(f"line {number}: the direction is 1>2 or 1<2, not {cells['dir'][:20]!r}")
    units: dict[int, set[int]] = {1: set(), 2: set()}
    for side, edus in units.items():
        for first, last in _pieces(row, side):
            if last >= firsts[-1] or firsts[bisect_left(firsts, first)] != first:
                raise RSTError(f"line {number}: no EDU begins at token {first} and reaches {last}")
            edus.update(range(bisect_left(firsts, first), bisect_right(firsts, last)))
    one, two = map(sorted, units.values())
    return (one, two) if cells["dir"] == "1>2" else (two, one)


def linked(document: Document, firsts: list[int], rows: list[Row]) -> Document:
    links = [Link(f"EDU {n}", str(n), None, "") for n in range(1, len(firsts))]
    links[0] = links[0]._replace(head="0" if len(links) == 1 else None)
    units = [units_of(row, firsts) for row in rows]
    above, surplus = {}, 0  # An ancestor of each EDU that has a head.
    for before, edu in (pair for both in units for unit in both for pair in pairwise(unit)):
        links[edu] = links[edu]._replace(head=str(before + 1), relation="same-unit", nuclear=True)
        above[edu] = before
    for (number, cells), ((edu, *_), (head, *_)) in zip(rows, units, strict=True):
        top = head
        while top in above:
            top = above[top]
        # A secondary edge may give a unit a second head, or close a cycle.
        if edu in above or top == edu:
            surplus += 1
            continue
        name = cells.get("orig_label") or cells["label"]
        nuclear = head < edu and any(map(_is_multinuclear, (name, cells["label"])))
        links[edu] = Link(f"line {number}", str(edu + 1), str(head + 1), name, nuclear)
        above[edu] = top
    if surplus:
        warn(f"the tree leaves out {counted(surplus, 'relation')}, for a second head or a cycle")
    return link_up(document, links)


def _is_multinuclear(name: str) -> bool:
    """The file has no nuclearity, so it goes by the name."""
    return is_known_multinuclear(name) or name == "contrast" or name.endswith(("-nn", "-mn"))
