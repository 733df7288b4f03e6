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


class Line(NamedTuple):
    """Lengths are in points, and `baseline` counts upward. `first_word` is that word's width."""

    text: str
    page: int
    left: float
    right: float
    baseline: float
    size: float
    first_word: float
    is_bold: bool
    is_fixed: bool
    has_cells: bool


def without_margins(pages: Sequence[Sequence[Line]]) -> list[Line]:
    """Without page numbers and running heads: outer lines that stand apart, and that recur."""

    def key(line: Line) -> tuple[str, int]:
        return re.sub(r"\d+", "0", line.text), round(line.baseline / 4)

    outer: list[Line] = []
    for page in pages:
        heights = sorted({line.baseline for line in page})
        for edge in (heights[:4], heights[:-5:-1]):
            apart = [at for at, (a, b) in enumerate(pairwise(edge), 1) if abs(a - b) > 20]
            outer += [line for line in page if apart and line.baseline in edge[: apart[0]]]
    seen = Counter(each for each, _ in {(key(line), line.page) for line in outer})
    margins = {
        line
        for line in outer
        if _PAGE_NUMBER.fullmatch(line.text) or seen[key(line)] >= max(2, len(pages) // 3)
    }
    return [line for page in pages for line in page if line not in margins]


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
        self.size = _commonest((line.size for line in lines for _ in line.text[::8]), 10)
        body = [line for line in lines if line.size == self.size]
        self.is_typed = 2 * sum(line.is_fixed for line in body) > len(body)
        self.is_bold = 2 * sum(line.is_bold for line in body) > len(body)
        steps = [(a, b) for a, b in pairwise(body) if a.page == b.page and a.baseline > b.baseline]
        # Lines inside a sentence show the leading, even where most paragraphs have one line.
        inside = [(a, b) for a, b in steps if not ends_sentence(a.text) and b.text[0].islower()]
        drops = [round(a.baseline - b.baseline, 1) for a, b in inside]
        self.leading = _commonest(drops, 1.25 * self.size) / self.size
        self.has_gaps = any(self._is_gap(a, b) for a, b in steps if ends_sentence(a.text))
        self.rights: dict[
            int, list[float]
        ] = {}  # Those of the lines that begin at about one place.
        for line in body:
            self.rights.setdefault(int(line.left // 60), []).append(line.right)
        for rights in self.rights.values():
            rights.sort()

    def _is_gap(self, before: Line, line: Line) -> bool:
        return before.baseline - line.baseline > (self.leading + 0.15) * max(before.size, line.size)

    def _is_short(self, before: Line, line: Line) -> bool:
        """Whether the first word of `line` would have fitted at the end of `before`."""
        near = [self.rights.get(int(before.left // 60) + step, []) for step in (-1, 0)]
        rights = max(near, key=len) or [before.right]
        margin = rights[len(rights) * 9 // 10]
        return before.right + line.first_word + before.size < margin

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
            return is_short or (is_end and indented)
        if self._is_gap(before, line):
            return True
        if abs(before.baseline - line.baseline) < line.size / 2 or faces == ("heading", "heading"):
            return False
        if _MARKER.match(line.text) and (is_short or _MARKER.match(group[0].text)):
            return True
        hangs = len(group) == 1 and _MARKER.match(before.text)
        if is_end and line.left > before.left + 0.6 * line.size and not hangs:
            return True
        if faces[0] != faces[1]:
            return is_short or is_end
        # Without gaps or indents, only a short last line shows where a paragraph ends.
        return is_short and not self.has_gaps and (is_end or not line.text[0].islower())
