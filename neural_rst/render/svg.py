"""The classic RST diagram: a bar over each span, arrows from satellites, and the text below."""

import textwrap
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from neural_rst.formats.rs3.xml_repair import attributes, escape
from neural_rst.render.differences import LABEL, STRUCTURE, Side, sides_of
from neural_rst.render.tables import display_width, printable
from neural_rst.render.text import extent
from neural_rst.trees import Document, Node

COLOURS = {"": "#222222", STRUCTURE: "#c2185b", LABEL: "#b25e00"}
FONT = {"font-family": "Helvetica, Arial, sans-serif", "font-size": 12}
CHARACTER = 6.3  # A generous mean width in that font.
_LEVEL, _LINE, _GAP, _MARGIN, _WIDEST_BEND = 58, 15, 8, 10, 90


class Drawing(NamedTuple):
    width: float
    height: float
    body: str

    def svg(self) -> str:
        size = {"width": round(self.width), "height": round(self.height)}
        view = {"viewBox": f"0 0 {size['width']} {size['height']}"}
        values = attributes({"xmlns": "http://www.w3.org/2000/svg", **size, **view, **FONT})
        return (
            f'<svg{values}>\n<rect width="100%" height="100%" fill="white"/>\n{self.body}</svg>\n'
        )


def text_at(
    x: float, y: float, text: str, colour: str = COLOURS[""], anchor: str = "middle"
) -> str:
    """Right-to-left text keeps its place and has its punctuation on the correct side."""
    values: dict[str, object] = {"x": f"{x:.0f}", "y": f"{y:.0f}", "fill": colour}
    if is_right_to_left(text):
        values["direction"], anchor = "rtl", {"start": "end", "end": "start"}.get(anchor, anchor)
    return f"<text{attributes(values | {'text-anchor': anchor})}>{escape(text)}</text>"


def is_right_to_left(text: str) -> bool:
    strong = (kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL"))
    return next(strong, "L") != "L"


def line(path: str, colour: str, width: float = 1) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def arrowhead(x: float, y: float, dx: float, dy: float, colour: str) -> str:
    """With its tip at (x, y), pointing along (dx, dy)."""
    dx, dy = (7 * part / (dx**2 + dy**2) ** 0.5 for part in (dx, dy))
    corners = (f"{x - dx + s * dy:.1f},{y - dy - s * dx:.1f}" for s in (0.4, -0.4))
    return f'<polygon points="{x:.1f},{y:.1f} {" ".join(corners)}" fill="{colour}"/>'


def group(side: Side, start: int, end: int, confidence: float | None, parts: Iterable[str]) -> str:
    """The HTML page highlights the text between `data-from` and `data-to`."""
    values = attributes({"data-from": side.bounds[start], "data-to": side.bounds[end]})
    title = "" if confidence is None else f"<title>confidence {confidence:.0%}</title>"
    return f"<g{values}>{title}{''.join(parts)}</g>\n"


def _wrap(text: str, width: float) -> list[str]:
    text = printable(text)
    return textwrap.wrap(
        text, max(2, int(width / CHARACTER * len(text) / max(1, display_width(text))))
    )


def _columns(side: Side) -> list[float]:
    """The n + 1 edges of the EDUs' columns, which are wide enough for the relations' names."""
    names = (arc.relation for arc in side.document.arcs if arc)
    least = max(100, 6 + 0.92 * CHARACTER * max(map(display_width, names), default=0))
    edges = [float(_MARGIN)]
    for edu in side.document.edus:
        edges.append(edges[-1] + max(least, min(220, 13 * display_width(edu.text) ** 0.5)))
    return edges


def diagram(side: Side) -> Drawing:
    edges, forest = _columns(side), side.forest()
    # A node stands above its nuclei, as in RSTTool, so the line down to a nucleus is vertical.
    centre: dict[int, float] = {}
    for tree in forest:
        for node in reversed(list(tree.walk())):
            ends = [centre[id(nucleus)] for nucleus in node.nuclei] or edges[
                node.start : node.end + 1
            ]
            centre[id(node)] = (ends[0] + ends[-1]) / 2
    parts, bottom = [], 0.0
    pending = [(tree, 20.0 + _MARGIN) for tree in forest]
    while pending:
        node, y = pending.pop()
        x, mark = centre[id(node)], side.mark(node)
        colour = COLOURS[mark if mark == STRUCTURE else ""]
        left, right = edges[node.start] + _GAP / 2, edges[node.end] - _GAP / 2
        own = [line(f"M{left:.0f} {y:.0f}H{right:.0f}", colour, 2.5 if mark == STRUCTURE else 1.5)]
        own.append(text_at(x, y + 14, extent(node), colour if mark == STRUCTURE else "#666666"))
        rows = _wrap(side.document.edus[node.start].text, right - left) if node.is_leaf else []
        own += [text_at(x, y + 30 + _LINE * index, row) for index, row in enumerate(rows)]
        bottom = max(bottom, y + 20 + _LINE * len(rows))
        parts.append(group(side, node.start, node.end, None, own))
        parts += _relations(side, node, centre, y)
        pending += [(child, y + _LEVEL) for child in node.children]
    return Drawing(edges[-1] + _MARGIN, bottom + _MARGIN, "".join(parts))


def _relations(side: Side, node: Node, centre: dict[int, float], y: float) -> list[str]:
    x, below, nuclei, parts = centre[id(node)], y + _LEVEL, node.nuclei, []
    for child in node.children:
        own_x, colour = centre[id(child)], COLOURS[LABEL if side.mark(child) == LABEL else ""]
        if child.nuclear:
            own = [line(f"M{x:.0f} {y + 19:.0f}L{own_x:.0f} {below:.0f}", colour)]
            if abs(own_x - x) > 4 * _WIDEST_BEND:  # Too far from the name that all members share.
                own.append(_label(own_x, below - 12, child.relation, colour))
            if child is nuclei[-1] and len(nuclei) > 1:
                own.append(_label(x, below - 6, child.relation, colour))
        else:
            # Of several satellites on one side, the outer ones arch higher.
            inner = sum(0 < (centre[id(s)] - x) / (own_x - x) < 1 for s in node.satellites)
            own = _arrow(own_x, x, below, 15 + 7 * min(inner, 3), child.relation, colour)
        parts.append(group(side, child.start, child.end, child.confidence, own))
    return parts


def _arrow(
    source: float, target: float, y: float, rise: int, relation: str, colour: str
) -> list[str]:
    """A long arrow runs level between its two bends, and has its name at the satellite's end."""
    towards = 1 if target > source else -1
    target -= 5 * towards
    bend = towards * min(abs(target - source) / 2, _WIDEST_BEND)
    rising = f"M{source:.0f} {y:.0f}q{bend / 2:.0f} {-rise} {bend:.0f} {-rise}"
    path = f"{rising}H{target - bend:.0f}q{bend / 2:.0f} 0 {bend:.0f} {rise - 2}"
    head = arrowhead(target, y - 2, bend / 2, rise, colour)
    return [line(path, colour), head, _label(source + bend, y - rise - 6, relation, colour)]


def _label(x: float, y: float, relation: str, colour: str) -> str:
    """With a white outline, so that it can be read where lines cross it."""
    style = (
        'font-size="11" font-style="italic" stroke="white" stroke-width="3" paint-order="stroke"'
    )
    return f"<g {style}>{text_at(x, y, printable(relation), colour)}</g>"


def render_svg(document: Document, other: Document | None) -> str:
    if other is None:
        return diagram(sides_of(document, None)[0]).svg()
    parts, width, top = [], 0.0, 0.0
    for side in sides_of(document, other):
        drawing, title = (
            diagram(side),
            text_at(_MARGIN, 18, printable(side.document.name), anchor="start"),
        )
        parts.append(f'<g transform="translate(0 {top:.0f})">{drawing.body}{title}</g>\n')
        width, top = max(width, drawing.width), top + drawing.height + _MARGIN
    return Drawing(width, top, "".join(parts)).svg()
