"""From the lines of printed pages to blocks."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from neural_rst.trees import Document
from neural_rst.trees.blocks import BULLET, BULLETS, NUMBER, Block
from neural_rst.trees.layout import ends_sentence

_MARKER = re.compile(f"{BULLET}|{NUMBER}")
_PAGE_NUMBER = re.compile(r"(?:[-–] ?|Page )?(?:\d{1,4}|[ivx]{1,4})(?: ?(?:of|/) ?\d+| ?[-–])?")
_HEADING_LINES = 3
_EDGE, _MARGIN, _WIDE_MARGIN = 0.05, 0.09, 0.2  # Shares of the height of a page.


class Line(NamedTuple):
    """Lengths are in points, and `baseline` counts upward.

    Attributes:
        margin: The distance to the top or the bottom, as a share of the page.
        first_word: That word's width.
    """

    text: str
    page: int
    left: float
    right: float
    baseline: float
    margin: float
    size: float
    first_word: float
    is_bold: bool
    is_fixed: bool
    has_cells: bool


def without_margins(pages: Sequence[Sequence[Line]]) -> list[Line]:
    """Without page numbers and running heads, which stand apart near the edge of a page."""

    def key(line: Line) -> tuple[str, int]:
        return re.sub(r"\d+", "0", line.text), round(line.baseline / 4)

    outer = {line for page in pages for line in page if line.margin < _EDGE}
    for page in pages:
        heights = sorted({line.baseline for line in page})
        for edge in (heights[:4], heights[:-5:-1]):
            apart = [at for at, (a, b) in enumerate(pairwise(edge), 1) if abs(a - b) > 20]
            outer |= {line for line in page if apart and line.baseline in edge[: apart[0]]}
    seen = Counter(each for each, _ in {(key(line), line.page) for line in outer})

    def is_margin(line: Line) -> bool:
        words, repeats = line.text.split(), seen[key(line)]
        if _PAGE_NUMBER.fullmatch(line.text):
            return line.margin < _WIDE_MARGIN
        if line.margin < _MARGIN:  # A short document may have its running head only once.
            return repeats > 1 or (line.page > 0 and str(line.page + 1) in (words[0], words[-1]))
        is_sentence = line.text.endswith((".", "?", "!"))
        is_plain = line.size <= size and not is_sentence
        return line.margin < _WIDE_MARGIN and is_plain and repeats >= max(3, len(pages) // 3)

    lines = [line for page in pages for line in page]
    size = _body_size(lines)
    return [line for line in lines if not (line in outer and is_margin(line))] or lines


def _body_size(lines: Sequence[Line]) -> float:
    return _commonest((line.size for line in lines for _ in line.text[::8]), 10)


def lay_out(lines: Sequence[Line]) -> Document:
    style = _Style(lines)
    groups = [[lines[0]]]
    for index, line in enumerate(lines[1:], 1):
        if style.begins_block(groups[-1], line, lines[index + 1 : index + 2]):
            groups.append([])
        groups[-1].append(line)
    sizes = sorted({g[0].size for g in groups if style.kind(g) == "heading"}, reverse=True)
    texts: list[str] = []
    blocks: list[Block] = []
    for group in groups:
        kind, start = style.kind(group), blocks[-1].end + 2 if blocks else 0
        # A line end after a hyphen stays, as only a dictionary can say if the hyphen should.
        joints = (
            "\n" if kind in ("code", "table") or re.search(r"\w[-\xad]$", each.text) else " "
            for each in group
        )
        texts.append("".join(each.text + j for each, j in zip(group, joints, strict=True))[:-1])
        level = sizes.index(group[0].size) + 1 if kind == "heading" else 0
        blocks.append(Block(kind, start, start + len(texts[-1]), level))
    return Document("\n\n".join(texts), blocks=tuple(blocks))


def _commonest(values: Iterable[float], default: float) -> float:
    return next(iter(Counter(values).most_common(1)), (default,))[0]


class _Style:
    """How the body of one document is set."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.size = _body_size(lines)
        body = [line for line in lines if line.size == self.size]
        self.is_typed = 2 * sum(line.is_fixed for line in body) > len(body)
        self.is_bold = 2 * sum(line.is_bold for line in body) > len(body)
        steps = [(a, b) for a, b in pairwise(body) if a.page == b.page and a.baseline > b.baseline]
        # Lines inside a sentence show the leading, even where most paragraphs have one line.
        inside = [(a, b) for a, b in steps if not ends_sentence(a.text) and b.text[0].islower()]
        drops = [round(a.baseline - b.baseline, 1) for a, b in inside]
        self.leading = _commonest(drops, 1.25 * self.size) / self.size
        self.has_gaps = any(self._is_gap(a, b) for a, b in steps if ends_sentence(a.text))
        self.lefts = Counter(round(line.left) for line in body)
        # The right ends of the lines that begin at about one place.
        self.rights: dict[int, list[float]] = {}
        self.pages: dict[int, list[Line]] = {}
        for line in body:
            self.rights.setdefault(int(line.left // 60), []).append(line.right)
            self.pages.setdefault(line.page, []).append(line)
        for rights in self.rights.values():
            rights.sort()

    def _is_gap(self, before: Line, line: Line) -> bool:
        return before.baseline - line.baseline > (self.leading + 0.15) * max(before.size, line.size)

    def _is_short(self, before: Line, line: Line, slack: float = 1) -> bool:
        """Whether the first word of `line` would have fitted at the end of `before`."""
        return before.right + line.first_word + slack * before.size < self._right_margin(before)

    def _right_margin(self, line: Line) -> float:
        near = [self.rights.get(int(line.left // 60) + step, []) for step in (-1, 0)]
        margin = max((rights[len(rights) * 9 // 10] for rights in near if rights), default=0)
        # A column ends before the next one, however wide the lines above both are.
        columns = [
            other.left - 3 * line.size
            for other in self.pages.get(line.page, ())
            if other.left > line.right + line.size and other.right - other.left > 10 * line.size
        ]
        return min(margin, *columns) if len(columns) > 2 else margin

    def _left_margin(self, line: Line) -> float:
        near = {left: n for left, n in self.lefts.items() if 0 <= line.left + 1 - left < 60}
        return min(
            (left for left, n in near.items() if 5 * n > max(near.values())), default=line.left
        )

    def _face(self, line: Line) -> str:
        if line.is_fixed and not self.is_typed:
            return "code"
        if line.size > 1.08 * self.size:
            return "heading"
        if line.has_cells and not _MARKER.match(line.text):
            return "table"
        return "bold" if line.is_bold and not self.is_bold else "text"

    def kind(self, group: Sequence[Line]) -> str:
        faces = {self._face(line) for line in group}
        if faces == {"code"} or (faces == {"table"} and len(group) > 1):
            return faces.pop()
        is_title = len(group) <= _HEADING_LINES and not group[-1].text.endswith(".")
        if is_title and faces <= {"heading", "bold"}:
            return "heading"
        return "item" if _MARKER.match(group[0].text) else "paragraph"

    def begins_block(self, group: Sequence[Line], line: Line, after: Sequence[Line]) -> bool:
        before = group[-1]
        faces = self._face(before), self._face(line)
        if faces in (("code", "code"), ("table", "table")):
            return False
        if abs(before.size - line.size) > 0.08 * self.size or line.text[0] in BULLETS:
            return True
        is_short, is_end = self._is_short(before, line), ends_sentence(before.text)
        if before.page != line.page or line.baseline > before.baseline + line.size:
            # A new page or column, where no gap shows.
            indented = any(0.6 * line.size < line.left - each.left < 60 for each in after)
            is_title = not ends_sentence(line.text) and any(self._is_gap(line, e) for e in after)
            return is_short or (is_end and (indented or is_title))
        if self._is_gap(before, line):  # A raised mark or a formula pushes a line down too.
            return is_short or is_end or not line.text[0].islower()
        if abs(before.baseline - line.baseline) < line.size / 2 or faces == ("heading", "heading"):
            return False
        if _MARKER.match(line.text) and (is_short or _MARKER.match(group[0].text)):
            return True
        hangs = len(group) == 1 and _MARKER.match(before.text)
        # Of two first lines in a row, neither is indented beside the other.
        margin = self._left_margin(line) if len(group) == 1 and not self.has_gaps else before.left
        is_indented = line.left > min(margin, before.left) + 0.6 * line.size
        if is_indented and not hangs and (is_end or (is_short and not line.text[0].islower())):
            return True
        if faces[0] != faces[1]:
            return is_short or is_end
        # Without gaps or indents, only a short last line shows where a paragraph or an item ends.
        is_short = self._is_short(before, line, slack=8) if self.has_gaps else is_short
        return is_short and (is_end or not line.text[0].islower())
