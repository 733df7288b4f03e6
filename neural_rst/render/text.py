"""A tree for the terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

from neural_rst.render.differences import LEGEND, SIGNS
from neural_rst.render.shapes import is_right_to_left
from neural_rst.render.sides import Side
from neural_rst.render.tables import display_width, printable
from neural_rst.trees import SPAN, Node, Span
from neural_rst.trees.annotations import SecondaryEdge

_DEEPEST = 60  # In characters; deeper levels line up, so that size stays linear.


def extent(span: Span) -> str:
    start, end = span
    return str(end) if end - start == 1 else f"{start + 1}–{end}"


def role(node: Node) -> str:
    if node.parent is None:
        return node.relation or "unattached"
    return "N" if node.relation == SPAN else f"{'N' if node.nuclear else 'S'} {node.relation}"


def secondary_line(side: Side, edge: SecondaryEdge) -> str:
    line = f"secondary {printable(edge.relation)} [{extent(edge.source)}] → [{extent(edge.target)}]"
    return f"{line} {side.signal_words(edge.source, edge.target)}".strip()


def render_texts(sides: Sequence[Side]) -> str:
    if len(sides) > 1:
        lines: list[str] = []
        for side in sides:
            lines += [printable(side.document.name), *_lines(side, True), ""]
        return "\n".join([*lines, "   ".join(LEGEND.values()), ""])
    document = sides[0].document
    title = [] if document.probability is None else [f"probability {document.probability:.3g}"]
    lines = [*title, *_lines(sides[0], False)] if document.edus else [document.text]
    return "\n".join(lines) + "\n"


def _isolated(text: str) -> str:
    """So that right-to-left text keeps its own order, and does not draw the numbers in."""
    return f"\u2067{text}\u2069" if is_right_to_left(text) else text


def _lines(side: Side, marked: bool) -> list[str]:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    lines = []
    pending = [(tree, "", "") for tree in reversed(side.forest)]
    while pending:
        node, branch, below = pending.pop()
        is_unit = side.is_unit(node)
        certainty = "" if node.confidence is None else f" ({node.confidence:.0%})"
        sign = SIGNS[side.mark(node)].ljust(2) if marked else ""
        line = f"{sign}{branch}{printable(role(node))}{certainty} [{extent(node.span)}]"
        line += f" in [{extent(node.parent.span)}]" if node.parent and not branch else ""
        line += f" ({side.held[node.span]})" if is_unit and node.span in side.held else ""
        runs = side.rows(node)[0] if is_unit else []
        text = "".join(f"‹{run}›" if is_signal else run for run, is_signal in runs)
        if columns and text and display_width(f"{line} {text}") > columns:
            indent = " " * len(sign) + below + "  "
            room = (columns - len(indent)) * len(text) // max(1, display_width(text))
            lines.append(line)
            lines += (indent + _isolated(part) for part in textwrap.wrap(text, max(20, room)))
        else:
            lines.append(f"{line} {_isolated(text)}".rstrip())
        if len(below) > _DEEPEST:
            below = "…" + below[-_DEEPEST:]
        for index, child in enumerate(() if is_unit else reversed(node.children)):
            fork, stem = ("├─ ", "│  ") if index else ("└─ ", "   ")
            pending.append((child, below + fork, below + stem))
    for edge in side.edges:
        sign = SIGNS[side.marks.get(edge, "")].ljust(2) if marked else ""
        lines.append(sign + secondary_line(side, edge))
    return lines
