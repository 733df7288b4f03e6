"""One self-contained HTML page, which loads nothing and works offline."""

import base64
import hashlib
import html
from importlib.resources import files
from string import Template

from neural_rst.errors import counted
from neural_rst.formats.rs3.xml_repair import attributes, escape
from neural_rst.render.arcs import arc_diagram
from neural_rst.render.differences import Side, sides_of
from neural_rst.render.svg import diagram
from neural_rst.render.text import extent, role
from neural_rst.trees import Document, Node

_DEEPEST = 30  # Deeper levels line up, to leave room for their text.
_LEGEND = (
    '<span class="legend"><b class="structure">! span or head only on this side</b> '
    '<b class="label">~ another nuclearity or relation</b></span>'
)


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _range(side: Side, start: int, end: int) -> dict[str, object]:
    return {"data-from": side.bounds[start], "data-to": side.bounds[end]}


def _row(side: Side, node: Node, depth: int) -> str:
    """Rows are flat and carry their level, since browsers limit how deep elements may nest."""
    edus = side.document.edus
    values = _range(side, node.start, node.end) | {
        "role": "treeitem",
        "aria-level": depth + 1,
        "aria-expanded": "true" if node.children else None,
        "tabindex": -1,
        "class": f"{'nucleus' if node.nuclear else 'satellite'} {side.mark(node)}".strip(),
        "style": f"--depth:{min(depth, _DEEPEST)}",
    }
    certainty = "" if node.confidence is None else f" <small>{node.confidence:.0%}</small>"
    label = f"<small>{extent(node)}</small> <bdi>{escape(role(node, depth == 0))}</bdi>{certainty}"
    # A collapsed node shows its head EDU, which is the gist of it.
    text = edus[node.head].text if node.is_leaf else edus[node.head].text[:200]
    body = f'<span class="role">{label}</span><span class="words" dir="auto">{escape(text)}</span>'
    return f"<div{attributes(values)}>{body}</div>\n"


def _outline(side: Side) -> str:
    rows, pending = [], [(tree, 0) for tree in reversed(side.forest())]
    while pending:
        node, depth = pending.pop()
        rows.append(_row(side, node, depth))
        pending += [(child, depth + 1) for child in reversed(node.children)]
    return "".join(rows)


def _column(side: Side) -> str:
    document = side.document
    facts = counted(len(document.edus), "EDU")
    facts += f", {counted(len(side.node_marks), 'node')} marked" if side.node_marks else ""
    return (
        f"<section><h2><bdi>{escape(document.name)}</bdi> <small>{facts}</small></h2>\n"
        f'<div data-view="tree" role="tree" aria-label="Discourse tree">\n{_outline(side)}</div>\n'
        f'<div data-view="diagram" tabindex="0" hidden>{diagram(side).svg()}</div>\n'
        f'<div data-view="arcs" tabindex="0" hidden>{arc_diagram(side).svg()}</div></section>\n'
    )


def _text(side: Side) -> str:
    document, parts, position = side.document, [], 0
    for index, edu in enumerate(document.edus):
        gap = document.text[position : edu.start]
        parts.append(
            '</p>\n<p dir="auto">'
            if index and index in (document.paragraphs or ())
            else gap and " "
        )
        values = attributes(_range(side, index, index + 1))
        parts.append(f"<span{values}><sup>{index + 1}</sup>{escape(edu.text)}</span>")
        position = edu.end
    return f'<p dir="auto">{"".join(parts) or escape(document.text)}</p>'


def render_page(document: Document, other: Document | None) -> str:
    sides, script = sides_of(document, other), _asset("page.js")
    return Template(_asset("page.html")).substitute(
        title=escape(document.name or "Discourse tree"),
        style=_asset("page.css"),
        script=script,
        # The page's policy lets this one script run, and nothing else load.
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        legend=_LEGEND if other else "",
        columns="".join(map(_column, sides)),
        text=_text(sides[0]),
    )


def render_frame(document: Document) -> str:
    """For notebooks: the page in a frame, apart from the notebook's own styles and scripts."""
    page, height = html.escape(render_page(document, None)), min(640, 260 + 48 * len(document.edus))
    style = f"width:100%;height:{height}px;border:1px solid #ccc"
    values = attributes({"title": "Discourse tree", "sandbox": "allow-scripts", "style": style})
    return f'<iframe{values} srcdoc="{page}"></iframe>'
