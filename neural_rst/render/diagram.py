"""The classic RST diagram: a bar over each span, arrows from satellites, and the text below.

Places are named by a node's number: `l7`, `c7` and `r7` are its left end, centre and right end.
"""

from collections.abc import Iterator

from neural_rst.render.differences import LABEL, SIGNS, STRUCTURE
from neural_rst.render.shapes import (
    BLUE,
    CHARACTER,
    COLOURS,
    GREEN,
    GREY,
    MARGIN,
    Drawing,
    Group,
    Line,
    Text,
    X,
    arrowhead,
    label,
)
from neural_rst.render.sides import Side
from neural_rst.render.tables import display_width, printable
from neural_rst.render.text import extent, role
from neural_rst.trees import Node
from neural_rst.trees.annotations import SecondaryEdge

_LINE, _GAP, _BEND = 15, 8, 44


class Diagram:
    def __init__(self, side: Side) -> None:
        self.side = side
        self.nodes = [node for tree in side.forest for node in tree.walk()]
        self.numbers = {(node.start, node.end): at for at, node in enumerate(self.nodes)}
        self.depths = [0] * len(self.nodes)
        for at, node in enumerate(self.nodes):
            for child in node.children:
                self.depths[self.number(child)] = self.depths[at] + 1
        self.level = 76 if side.edges else 60  # Secondary edges arch above the others.
        names = [node.relation for node in self.nodes]
        least = max(110, 24 + 0.92 * CHARACTER * max(map(display_width, names), default=0))
        sizes = (display_width(side.document.edus[node.head].text) for node in self.nodes)
        self.widths = [round(max(least, min(220, 13 * size**0.5))) for size in sizes]

    def number(self, node: Node) -> int:
        return self.numbers[node.start, node.end]

    def y(self, node: Node) -> float:
        return self.level / 2 + self.level * self.depths[self.number(node)]

    def centre(self, node: Node) -> X:
        return X(f"c{self.number(node)}")

    def outline(self) -> list[list[int]]:
        """What the page needs to lay out a folded diagram as `anchors` does the whole one."""
        rows = zip(self.nodes, self.depths, self.widths, strict=True)
        return [[depth, width, node.head, int(node.nuclear)] for node, depth, width in rows]

    def anchors(self) -> dict[str, float]:
        places, edge = dict[str, float](), float(MARGIN)
        for at in map(self.number, self.side.units):
            width = self.widths[at]
            places |= {f"l{at}": edge, f"c{at}": edge + width / 2, f"r{at}": edge + width}
            edge += width
        # A node stands above its nuclei, as in RSTTool, so the line down to a nucleus is vertical.
        for at, node in reversed(list(enumerate(self.nodes))):
            if node.children:
                first, last = (self.number(node.children[end]) for end in (0, -1))
                middle = sum(places[self.centre(node.nuclei[end]).anchor] for end in (0, -1)) / 2
                places |= {
                    f"l{at}": places[f"l{first}"],
                    f"c{at}": middle,
                    f"r{at}": places[f"r{last}"],
                }
        return places

    def drawing(self) -> Drawing:
        groups = [self._bar(node) for node in self.nodes]
        groups += map(self._edge, self.side.edges)
        groups += (group for node in self.nodes for group in self._relations(node))
        texts = list(map(self._text, self.side.units))
        bottom = max(
            (row.y for each in texts for row in each.shapes if isinstance(row, Text)), default=0
        )
        width = 2 * MARGIN + sum(self.widths[self.number(unit)] for unit in self.side.units)
        return Drawing(
            width, bottom + 2 * MARGIN, groups + texts, self.anchors(), self.side.mirrored
        )

    def _data(self, node: Node, **more: object) -> dict[str, object]:
        bounds = self.side.bounds
        return {
            "from": bounds[node.start],
            "to": bounds[node.end],
            "node": self.number(node),
            **more,
        }

    def _bar(self, node: Node) -> Group:
        at, y, differs = self.number(node), self.y(node), self.side.mark(node) == STRUCTURE
        ends = [(X(f"l{at}", _GAP / 2), y), (X(f"r{at}", -_GAP / 2), y)]
        colour, caption = COLOURS[STRUCTURE * differs], SIGNS[STRUCTURE * differs] + extent(node)
        shapes: list[Line | Text] = [
            Line("ML", ends, colour, 2, dashed=differs),
            Text(
                self.centre(node),
                y + 14,
                [(caption, False)],
                colour if differs else GREY,
                role="caption",
            ),
        ]
        if node.parent:  # It is a root only of the part that is shown.
            shapes.append(label(self.centre(node), y - 18, printable(role(node, False)), GREY))
            shapes.append(label(self.centre(node), y - 6, f"in {extent(node.parent)}", GREY))
        return Group(shapes, self._data(node, bar=""))

    def _text(self, unit: Node) -> Group:
        columns = int((self.widths[self.number(unit)] - _GAP) / CHARACTER)
        rows = enumerate(self.side.rows(unit, columns))
        shapes = [Text(self.centre(unit), self.y(unit) + 30 + _LINE * at, row) for at, row in rows]
        return Group(shapes, self._data(unit, words=""))

    def _relations(self, node: Node) -> Iterator[Group]:
        x, y, nuclei = self.centre(node), self.y(node), node.nuclei
        before = [child for child in node.satellites if child.start < nuclei[0].start]
        # Of several satellites on one side, the outer ones arch higher.
        outward = before[::-1], node.satellites[len(before) :]
        heights = {child.start: min(at, 2) for own in outward for at, child in enumerate(own)}
        for child in node.children:
            mark, own, below = (
                LABEL * (self.side.mark(child) == LABEL),
                self.centre(child),
                self.y(child),
            )
            colour, name = COLOURS[mark], SIGNS[mark] + printable(child.relation)
            shapes: list[Line | Text]
            if not child.nuclear:
                ends = (own, below), (x, below)
                shapes = _arrow(
                    *ends, child.start < node.head, 14 + 7 * heights[child.start], name, colour
                )
            elif len(nuclei) == 1:
                shapes = [Line("ML", [(x, y + 19), (x, below)], colour)]
                shapes += [label(x, below - 28, "~", colour)] if mark else []
            else:
                # A rail in its own colour, with a named drop to each member, is no span's bar.
                points = [(x, y + 19), (x, y + 28), (own, y + 28), (own, below)]
                colour = colour if mark else BLUE
                shapes = [
                    Line("MLLL", points, colour),
                    label(own, below - 12, name, colour, "relation"),
                ]
            sure = "" if child.confidence is None else f"confidence {child.confidence:.0%}"
            title = f"{sure} {self.side.signal_words((child.start, child.end))}".strip()
            yield Group(shapes, self._data(child), title)

    def _edge(self, edge: SecondaryEdge) -> Group:
        source, target = (self.nodes[self.numbers[span]] for span in edge[:2])
        rightward = edge.source < edge.target
        shift = 10 if rightward else -10  # Clear of the primary arrows.
        start = self.centre(source).plus(-shift), self.y(source)
        end = self.centre(target).plus(-shift), self.y(target)
        shapes = _arrow(start, end, rightward, 34, f"({printable(edge.relation)})", GREEN, True)
        data = self._data(source, target=self.number(target))
        return Group(shapes, data, f"secondary {self.side.signal_words(*edge[:2])}".strip())


def _arrow(
    source: tuple[X, float],
    target: tuple[X, float],
    rightward: bool,
    rise: int,
    name: str,
    colour: str,
    dashed: bool = False,
) -> list[Line | Text]:
    """It runs straight between its two bends, and has its name at the source's end."""
    (start, y), bend = source, _BEND if rightward else -_BEND
    end, landing = target[0].plus(-5 if rightward else 5), target[1] - 2
    high, low = y - rise, target[1] - rise
    points = [source, (start.plus(bend / 2), high), (start.plus(bend), high)]
    points += [(end.plus(-bend), low), (end.plus(-bend / 2), low), (end, landing)]
    return [
        Line("MQLQ", points, colour, dashed=dashed),
        arrowhead(end, landing, bend / 2, rise, colour),
        label(start.plus(1.2 * bend), high - 4, name, colour, "relation"),
    ]
