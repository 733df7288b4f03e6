"""The classic RST diagram: a bar over each span, arrows from satellites, and the text below.

Places are named by a node's number: `l7`, `c7` and `r7` are its left end, centre and right end.
"""

import math
from collections.abc import Iterator

from neural_rst.render.differences import LABEL, LEGEND, SIGNS, STRUCTURE
from neural_rst.render.shapes import Drawing, Group, Line, Text, X, is_right_to_left, label
from neural_rst.render.sides import Side
from neural_rst.render.style import BLUE, CHARACTER, COLOURS, GREEN, GREY, INK, MARGIN
from neural_rst.render.tables import display_width, printable
from neural_rst.render.text import extent, role
from neural_rst.trees import Node
from neural_rst.trees.annotations import SecondaryEdge

_LINE, _GAP, _BEND = 15, 8, 44


def drawing_of(sides: list[Side]) -> Drawing:
    if len(sides) == 1:
        return Diagram(sides[0]).drawing()
    parts: list[Drawing] = []
    for side in sides:
        parts += _note(side.document.name), Diagram(side).drawing()
    parts += (_note(text, COLOURS[kind]) for kind, text in LEGEND.items())
    groups, top = list[Group](), 0.0
    for part in parts:
        groups += part.settled(top)
        top += part.height
    return Drawing(max(part.width for part in parts), top, groups)


def _note(text: str, colour: str = INK) -> Drawing:
    shape = Text(X("", MARGIN), 15, [(printable(text), False)], colour, "start")
    return Drawing(2 * MARGIN + CHARACTER * display_width(text), 22, [Group([shape])])


class Diagram:
    def __init__(self, side: Side) -> None:
        self.side = side
        self.nodes = list(side.nodes.values())
        self.numbers = {span: at for at, span in enumerate(side.nodes)}
        self.mirrored = is_right_to_left(side.document.text)
        self.level = 76 if side.edges else 60  # Secondary edges arch above the others.
        names = [node.relation for node in self.nodes]
        longest = 24 + 0.92 * CHARACTER * max(map(display_width, names), default=0)
        least = max(165 if side.marks else 110, longest)  # A caption may count differences.
        sizes = (display_width(side.document.edus[node.head].text) for node in self.nodes)
        self.widths = [round(max(least, min(220, 13 * size**0.5))) for size in sizes]

    def number(self, node: Node) -> int:
        return self.numbers[node.span]

    def y(self, node: Node) -> float:
        return self.level / 2 + self.level * self.side.depths[node.span]

    def centre(self, node: Node) -> X:
        return X(f"c{self.number(node)}")

    def anchors(self) -> dict[str, float]:
        places, edge = dict[str, float](), float(MARGIN)
        for at in map(self.number, self.side.units):
            width = self.widths[at]
            places |= {f"l{at}": edge, f"c{at}": edge + width / 2, f"r{at}": edge + width}
            edge += width
        # A node stands above its nuclei, as in RSTTool, so the line down to a nucleus is vertical.
        for at, node in reversed(list(enumerate(self.nodes))):
            if not self.side.is_unit(node):
                first, last = (self.number(node.children[end]) for end in (0, -1))
                middle = sum(places[self.centre(node.nuclei[end]).anchor] for end in (0, -1)) / 2
                left, right = places[f"l{first}"], places[f"r{last}"]
                places |= {f"l{at}": left, f"c{at}": middle, f"r{at}": right}
        return places

    def drawing(self) -> Drawing:
        groups = list(map(self._edge, self.side.edges))
        parents = (node for node in self.nodes if not self.side.is_unit(node))
        groups += (group for node in parents for group in self._relations(node))
        # Bars lie above the arrows, so that in the page all of a bar takes a click.
        groups += map(self._bar, self.nodes)
        texts = list(map(self._text, self.side.units))
        rows = (row for each in texts for row in each.shapes if isinstance(row, Text))
        height = 2 * MARGIN + max((row.y for row in rows), default=0)
        width = 2 * MARGIN + sum(self.widths[self.number(unit)] for unit in self.side.units)
        return Drawing(width, height, groups + texts, self.anchors(), self.mirrored)

    def _extent(self, node: Node) -> str:
        """The numbers of its first and last EDU, each on the side where that EDU stands."""
        numbers = extent(node.span).split("–")
        return "–".join(reversed(numbers) if self.mirrored else numbers)

    def _bar(self, node: Node) -> Group:
        at, y, differs = self.number(node), self.y(node), self.side.mark(node) == STRUCTURE
        ends = [(X(f"l{at}", _GAP / 2), y), (X(f"r{at}", -_GAP / 2), y)]
        mark = STRUCTURE if differs else ""
        caption = SIGNS[mark] + self._extent(node)
        held = self.side.held.get(node.span) if self.side.is_unit(node) else None
        caption += f": {held}" if held else ""
        text_colour = COLOURS[STRUCTURE] if differs or held else GREY
        shapes: list[Line | Text] = [
            Line("ML", ends, COLOURS[mark], 2, dashed=differs),
            Text(self.centre(node), y + 14, [(caption, False)], text_colour, role="caption"),
        ]
        if node.parent and self.side.depths[node.span] == 0:  # The root of a part.
            shapes.append(label(self.centre(node), y - 18, printable(role(node)), GREY))
            shapes.append(label(self.centre(node), y - 6, f"in {self._extent(node.parent)}", GREY))
        return Group(shapes, {"node": at, "bar": ""})

    def _text(self, unit: Node) -> Group:
        columns = int((self.widths[self.number(unit)] - _GAP) / CHARACTER)
        rows = enumerate(self.side.rows(unit, columns))
        shapes = [Text(self.centre(unit), self.y(unit) + 30 + _LINE * at, row) for at, row in rows]
        return Group(shapes, {"node": self.number(unit), "words": ""})

    def _relations(self, node: Node) -> Iterator[Group]:
        x, y, nuclei = self.centre(node), self.y(node), node.nuclei
        before = [child for child in node.satellites if child.start < nuclei[0].start]
        # Of several satellites on one side, the outer ones arch higher.
        outward = before[::-1], node.satellites[len(before) :]
        heights = {child.start: min(at, 2) for own in outward for at, child in enumerate(own)}
        for child in node.children:
            own, below = self.centre(child), self.y(child)
            mark = LABEL if self.side.mark(child) == LABEL else ""
            colour, name = COLOURS[mark], SIGNS[mark] + printable(child.relation)
            shapes: list[Line | Text]
            if not child.nuclear:
                rightward, rise = child.start < node.head, 14 + 7 * heights[child.start]
                shapes = _arrow((own, below), (x, below), rightward, rise, name, colour)
            elif len(nuclei) == 1:
                shapes = [Line("ML", [(x, y + 19), (x, below)], colour)]
                shapes += [label(x, below - 28, "~", colour)] if mark else []
            else:
                # A rail in its own colour, with a named drop to each member, is no span's bar.
                points = [(x, y + 19), (x, y + 28), (own, y + 28), (own, below)]
                colour = colour if mark else BLUE
                caption = label(own, below - 12, name, colour, "relation")
                shapes = [Line("MLLL", points, colour), caption]
            sure = "" if child.confidence is None else f"confidence {child.confidence:.0%}"
            title = f"{sure} {self.side.signal_words(child.span)}".strip()
            yield Group(shapes, {"node": self.number(child)}, title)

    def _edge(self, edge: SecondaryEdge) -> Group:
        source, target = (self.side.nodes[span] for span in edge[:2])
        rightward = edge.source < edge.target
        shift = 10 if rightward else -10  # Clear of the primary arrows.
        start = self.centre(source).plus(-shift), self.y(source)
        end = self.centre(target).plus(-shift), self.y(target)
        mark = self.side.marks.get(edge, "")
        name = f"{SIGNS[mark]}({printable(edge.relation)})"
        shapes = _arrow(start, end, rightward, 34, name, COLOURS[mark] if mark else GREEN, True)
        data = {"node": self.number(source), "target": self.number(target)}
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
    curve = [(0, 0), (bend / 3, rise * 2 / 3), (bend * 2 / 3, rise), (bend, rise)]
    points = [(start.plus(dx), y - dy) for dx, dy in curve]
    points += [(end.plus(-dx), min(landing, target[1] - dy)) for dx, dy in reversed(curve)]
    # The head is 7 pixels long, and points along the curve's end.
    dx, dy = (7 * part / math.hypot(*curve[1]) for part in curve[1])
    corners = [(end.plus(side * dy - dx), landing - dy - side * dx) for side in (0.4, -0.4)]
    return [
        Line("MCLC", points, colour, dashed=dashed),
        Line("MLL", [(end, landing), *corners], colour, width=0),
        label(start.plus(1.2 * bend), y - rise - 4, name, colour, "relation"),
    ]
