"""A tree for the terminal."""

import shutil
import sys
import textwrap

from neural_rst.render.differences import LABEL, STRUCTURE, Side, sides_of
from neural_rst.render.tables import display_width, printable
from neural_rst.trees import SPAN, Document, Node

_SIGNS = {STRUCTURE: "! ", LABEL: "~ ", "": "  "}
_LEGEND = "! a span that the other analysis lacks   ~ the same span with another label\n"
_DEEPEST = 60  # In characters; deeper levels line up, so that size stays linear.


def extent(node: Node) -> str:
    return str(node.end) if node.is_leaf else f"{node.start + 1}–{node.end}"


def role(node: Node, is_root: bool) -> str:
    if is_root:
        return node.relation or "unattached"
    return "N" if node.relation == SPAN else f"{'N' if node.nuclear else 'S'} {node.relation}"


def render_text(document: Document, titled: bool = False) -> str:
    title = [printable(document.name)] if titled else []
    title += [] if document.probability is None else [f"probability {document.probability:.3g}"]
    if not document.edus:
        return document.text
    return "\n".join([*title, *_lines(sides_of(document, None)[0], False)])


def render_texts(document: Document, other: Document | None) -> str:
    if other is None:
        return render_text(document) + "\n"
    blocks = [[printable(s.document.name), *_lines(s, True), ""] for s in sides_of(document, other)]
    return "\n".join([*blocks[0], *blocks[1], _LEGEND])


def _lines(side: Side, marked: bool) -> list[str]:
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    lines = []
    pending = [(tree, "", "") for tree in reversed(side.forest())]
    while pending:
        node, branch, below = pending.pop()
        certainty = "" if node.confidence is None else f" ({node.confidence:.0%})"
        sign = _SIGNS[side.mark(node)] if marked else ""
        line = f"{sign}{branch}{printable(role(node, not branch))}{certainty} [{extent(node)}]"
        text = printable(side.document.edus[node.start].text) if node.is_leaf else ""
        if columns and text and display_width(f"{line} {text}") > columns:
            indent = " " * len(sign) + below + "  "
            room = (columns - len(indent)) * len(text) // max(1, display_width(text))
            lines += [line, *(indent + part for part in textwrap.wrap(text, max(20, room)))]
        else:
            lines.append(f"{line} {text}".rstrip())
        if len(below) > _DEEPEST:
            below = "…" + below[-_DEEPEST:]
        for index, child in enumerate(reversed(node.children)):
            pending.append(
                (child, below + ("├─ " if index else "└─ "), below + ("│  " if index else "   "))
            )
    return lines
