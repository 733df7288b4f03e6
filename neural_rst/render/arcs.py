"""The arrows of the page's Dependencies view, which run beside its rows.

Each row draws its own slice of every line that passes it. So the arrows stay with their rows,
however those wrap and wherever a printed page ends. The arrows from one head to the dependents on
one side share a vertical line, their trunk.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

# Sizes are in pixels, at the page's usual size of type.
_EM = 14
_LANE, _MARGIN, _WIDEST = 9, 8, 100
_MOST_LANES = 24  # Trunks that lie further out share the last lane.
_BELOW_ROW = 99999  # A slice is cut off at the end of its row.
# The heights in a row at which a trunk leaves its head, and an arrow meets its dependent.
_LEAVES_UP, _ARRIVES, _LEAVES_DOWN, _SECONDARY = 4, 10, 16, 21


class Link(NamedTuple):
    """An arrow between two rows. `mark` is that of a difference, if it is one."""

    head: int
    dependent: int
    mark: str = ""
    is_secondary: bool = False


@dataclass
class _Trunk:
    head: int
    is_secondary: bool
    links: list[Link] = field(default_factory=list)
    lane: int = 0

    @property
    def end(self) -> int:
        """The row of its furthest dependent."""
        return max((link.dependent for link in self.links), key=lambda row: abs(row - self.head))

    @property
    def rows(self) -> tuple[int, int]:
        first, last = sorted((self.head, self.end))
        return first, last

    @property
    def style(self) -> str:
        return "aside" if self.is_secondary else ""


class Arcs:
    """The slices for `size` rows. `width` is that of each, in ems."""

    def __init__(self, links: Sequence[Link], size: int) -> None:
        self._size = size
        self._trunks = _in_lanes(links, size)
        lanes = max((trunk.lane for trunk in self._trunks), default=0)
        self._step = min(_LANE, _WIDEST // max(lanes, 1))
        self._right = _MARGIN + lanes * self._step + 1
        self.width = round(self._right / _EM, 2)

    def slices(self) -> Iterator[str]:
        """An SVG element for each row."""
        # For each row, the steps of its paths by their CSS class.
        paths = [defaultdict[str, str](str) for _ in range(self._size)]
        self._add_passing_lines(paths)
        for trunk in self._trunks:
            self._add_ends(trunk, paths)
        box = f'viewBox="0 0 {self._right} {_BELOW_ROW}" preserveAspectRatio="xMinYMin slice"'
        for row in paths:
            shapes = "".join(f'<path class="{style}" d="{steps}"/>' for style, steps in row.items())
            yield f'<svg class="arcs" aria-hidden="true" {box}>{shapes}</svg>'

    def _x(self, trunk: _Trunk) -> float:
        return self._right - _MARGIN - trunk.lane * self._step - 0.5

    def _add_passing_lines(self, paths: list[defaultdict[str, str]]) -> None:
        changes = [Counter[tuple[str, float]]() for _ in paths]
        for trunk in self._trunks:
            first, last = trunk.rows
            changes[first + 1][trunk.style, self._x(trunk)] += 1
            changes[last][trunk.style, self._x(trunk)] -= 1
        passing = Counter[tuple[str, float]]()
        for row, change in zip(paths, changes, strict=True):
            passing += change  # This drops the lines that have ended.
            for style, x in passing:
                row[style] += f"M{x} 0V{_BELOW_ROW}"

    def _add_ends(self, trunk: _Trunk, paths: list[defaultdict[str, str]]) -> None:
        x, runs_down = self._x(trunk), trunk.end > trunk.head
        leaves = _LEAVES_DOWN if runs_down else _LEAVES_UP
        leaves, arrives = (_SECONDARY, _SECONDARY) if trunk.is_secondary else (leaves, _ARRIVES)
        toward_end, toward_head = (_BELOW_ROW, 0) if runs_down else (0, _BELOW_ROW)
        paths[trunk.head][trunk.style] += f"M{self._right} {leaves}H{x}V{toward_end}"
        paths[trunk.end][trunk.style] += f"M{x} {arrives}V{toward_head}"
        for link in trunk.links:
            row, style = paths[link.dependent], f"{trunk.style} {link.mark}".strip()
            row[style] += f"M{x} {arrives}H{self._right - 6}"
            row[f"tip {style}"] += f"M{self._right} {arrives}l-7 -3v6z"


def _in_lanes(links: Sequence[Link], size: int) -> list[_Trunk]:
    """Each trunk swings out past all shorter ones that it covers."""
    trunks: dict[tuple[int, bool, bool], _Trunk] = {}
    for link in links:
        if link.head != link.dependent:
            key = link.head, link.dependent > link.head, link.is_secondary
            trunks.setdefault(key, _Trunk(link.head, link.is_secondary)).links.append(link)
    outermost = [0] * size  # The highest lane in use between each row and the next.
    for trunk in sorted(trunks.values(), key=lambda trunk: abs(trunk.end - trunk.head)):
        first, last = trunk.rows
        trunk.lane = min(max(outermost[first:last]) + 1, _MOST_LANES)
        outermost[first:last] = [trunk.lane] * (last - first)
    return list(trunks.values())
