"""The page's HTML for the tree, the dependencies and the text.

An element names its range on the scale that two sides share. For a relation it also has the name,
and the range of the other side unless that follows from the tree.
"""

from collections import defaultdict
from itertools import groupby

from neural_rst.formats.rs3.xml_repair import attributes, escape
from neural_rst.render.arcs import Arcs, Link
from neural_rst.render.differences import SIGNS
from neural_rst.render.shapes import is_right_to_left
from neural_rst.render.sides import Side
from neural_rst.render.text import extent, role, secondary_line
from neural_rst.trees import ROOT, Node, Span

_DEEPEST = 30  # Deeper levels line up, to leave room for their text.
_GIST_CHARACTERS, _SIGNAL_CHARACTERS = 200, 60


def _about(side: Side, span: Span, relation: str | None = None, other: Span | None = None) -> str:
    values = {"data-range": _range(side, span), "data-other": other and _range(side, other)}
    return attributes({**values, "data-relation": relation})


def _range(side: Side, span: Span) -> str:
    return f"{side.bounds[span[0]]}:{side.bounds[span[1]]}"


def direction(text: str) -> str:
    return "rtl" if is_right_to_left(text) else "ltr"


def _with_signals(side: Side, edu: int) -> str:
    """An EDU's text. A signal lists the ranges of the nodes whose relations it signals."""
    text, start, _ = side.document.edus[edu]
    if not side.signalled:
        return escape(text)
    parts = []
    for spans, run in groupby(enumerate(text, start), lambda pair: side.signalled.get(pair[0])):
        words = escape("".join(char for _, char in run))
        ranges = " ".join(_range(side, span) for span in spans or () if span in side.nodes)
        parts.append(f'<mark data-of="{ranges}">{words}</mark>' if spans else words)
    return "".join(parts)


def _cells(side: Side, node: Node, name: str, confidence: float | None, more: str) -> str:
    """What a row says. A folded node shows its head EDU, which is the gist of it."""
    label = f'<small class="extent">{extent(node.span)}</small> <bdi>{escape(name)}</bdi>'
    if confidence is not None:
        label += f" <small>{confidence:.0%}</small>"
    if node.span in side.held:
        label += f' <b class="held">{side.held[node.span]}</b>'

    head_text = side.document.edus[node.head].text
    if not side.is_unit(node):
        words = escape(head_text[:_GIST_CHARACTERS])
    elif node.children:
        words = f"{_with_signals(side, node.head)} …"
    else:
        words = _with_signals(side, node.head)
    return (
        f'<span class="role">{label}{more}</span>'
        f'<span class="words" dir="{direction(head_text)}">{words}</span>'
    )


def _row(classes: list[str], further_attributes: str, content: str) -> str:
    names = " ".join(filter(None, classes))
    return f'<div role="treeitem" class="{names}"{further_attributes}>{content}</div>\n'


def tree(side: Side) -> str:
    """Rows are flat and carry their level, since browsers limit how deep elements may nest."""
    levels = min(max(side.depths.values(), default=0) + 1, _DEEPEST)
    differing_sources = {edge.source for edge in side.edges if edge in side.marks}
    parts = [f'<div role="tree" aria-label="Discourse tree" style="--levels:{levels}">\n']
    for span, node in side.nodes.items():
        classes = ["nucleus" if node.nuclear else "satellite", side.mark(node)]
        if span in differing_sources:
            classes.append("edge-differs")
        depth = side.depths[span]
        place = f' aria-level="{depth + 1}" style="--depth:{min(depth, _DEEPEST)}"'
        if not side.is_unit(node):
            place += ' aria-expanded="true"'
        cells = _cells(side, node, role(node), node.confidence, _signal_note(side, span))
        parts.append(_row(classes, place + _about(side, span, node.relation), cells))
    parts.append("</div>")

    for edge in side.edges:
        mark = side.marks.get(edge, "")
        about = _about(side, edge.source, edge.relation, edge.target)
        line = escape(SIGNS[mark] + secondary_line(side, edge))
        parts.append(f'<p class="secondary {mark}"{about}><bdi dir="ltr">{line}</bdi></p>\n')
    return "".join(parts)


def _signal_note(side: Side, span: Span) -> str:
    words = side.signal_words(span)
    if len(words) > _SIGNAL_CHARACTERS:
        words = f"{words[: _SIGNAL_CHARACTERS - 2]}…›"
    return f' <small class="signal">{escape(words)}</small>' if words else ""


def dependencies(side: Side) -> str:
    """The text runs down the page, with the arcs beside it, so that it stays legible."""
    row_of = {unit.head: row for row, unit in enumerate(side.units)}
    links: list[Link] = []
    for unit in side.units:
        arc = side.document.arcs[unit.head]
        if arc and arc.head in row_of:
            links.append(Link(row_of[arc.head], row_of[unit.head], side.marks.get(unit.head, "")))

    edge_notes, differing_edus = defaultdict[int, str](str), set()
    for edge in side.edges:
        edu, head = side.nodes[edge.source].head, side.nodes[edge.target].head
        mark = side.marks.get(edge, "")
        about = _about(side, edge.source, edge.relation, edge.target)
        name = escape(f"{SIGNS[mark]}({edge.relation} of {head + 1})")
        edge_notes[edu] += f' <bdi class="secondary {mark}"{about}>{name}</bdi>'
        links.append(Link(row_of[head], row_of[edu], mark, is_secondary=True))
        if mark:
            differing_edus.add(edu)

    arcs, rows = Arcs(links, len(side.units)), []
    for unit, arrows in zip(side.units, arcs.slices(), strict=True):
        arc = side.document.arcs[unit.head]
        name, head_span = arc.relation if arc else "unattached", None
        if arc and arc.head != ROOT:
            name += f" (N) of {arc.head + 1}" if arc.nuclear else f" of {arc.head + 1}"
            head_span = arc.head, arc.head + 1
        classes = [side.marks.get(unit.head, "")]
        if unit.head in differing_edus:
            classes.append("edge-differs")
        cells = _cells(side, unit, name, arc.confidence if arc else None, edge_notes[unit.head])
        about = _about(side, unit.span, arc.relation if arc else "", head_span)
        rows.append(_row(classes, f' aria-level="1"{about}', cells + arrows))
    style = f"--gutter:{arcs.width}em"
    return f'<div role="tree" aria-label="Dependencies" style="{style}">{"".join(rows)}</div>'


def text(side: Side) -> str:
    document, parts = side.document, []
    opening = f'<p dir="{direction(document.text)}">'
    paragraph_starts = set(document.paragraphs or ())
    for edu in side.window:
        if edu > side.window.start:
            if edu in paragraph_starts:
                parts.append(f"</p>\n{opening}")
            elif document.edus[edu - 1].end < document.edus[edu].start:
                parts.append(" ")
        about = _about(side, (edu, edu + 1))
        parts.append(f"<span{about}><sup>{edu + 1}</sup>{_with_signals(side, edu)}</span>")
    return f"{opening}{''.join(parts) or escape(document.text)}</p>"
