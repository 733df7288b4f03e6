"""One self-contained HTML page, which loads nothing and works offline."""

import gzip
import hashlib
import html
import json
from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from string import Template

from neural_rst.errors import collecting, counted
from neural_rst.formats import dumps
from neural_rst.formats.rs3.xml_repair import attributes, escape
from neural_rst.render import markup
from neural_rst.render.diagram import Diagram, drawing_of
from neural_rst.render.sides import Side, sides_of
from neural_rst.render.svg import to_svg
from neural_rst.trees import Document

_SCRIPTS = "view.js", "layout.js", "diagram.js", "paper.js", "meanings.js", "page.js"


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _column(side: Side) -> str:
    diagram = Diagram(side)
    # What the page needs to lay out a folded diagram as `anchors` does the whole one.
    layout = {"widths": diagram.widths, "level": diagram.level}
    return Template(_asset("column.html")).substitute(
        direction=markup.direction(side.document.text),
        name=escape(side.document.name),
        size=counted(len(side.document.edus), "EDU"),
        tree=markup.tree(side),
        diagram=to_svg(diagram.drawing(), {"data-layout": json.dumps(layout)}),
        dependencies=markup.dependencies(side),
    )


def _note(message: str) -> str:
    sentence = message[:1].upper() + message[1:].removesuffix(".")
    return f'<p class="note" role="note">{escape(sentence)}.</p>'


def _save_buttons(sides: list[Side]) -> Iterator[str]:
    """A page is passed on, so its files hold no text or metadata that it does not show."""
    for side in sides:
        part = replace(side.document, metadata={})
        part = part.select(side.window) if len(side.window) < len(part.edus) else part
        for format in ("json", "rs3"):
            with collecting(losses := list[str]()):
                content = dumps(part, format)
            yield _save_button(part, format, content, "; ".join(losses))
    yield _save_button(sides[0].document, "svg", to_svg(drawing_of(sides)))
    yield _save_button(sides[0].document, "html", "")  # The page copies itself.


def _save_button(document: Document, format: str, content: str, note: str = "") -> str:
    packed = gzip.compress(content.encode(errors="replace"), compresslevel=6, mtime=0)
    values = attributes({"data-format": format, "data-gzip": b64encode(packed).decode()})
    name = escape(f"{document.name or 'tree'}.{format}")
    return f"<p><button{values}>{name}</button> <small>{escape(note)}</small></p>"


def render_page(sides: list[Side], notes: Sequence[str] = ()) -> str:
    """`notes` stand above the tree, and so are saved and printed with it."""
    script = f'"use strict";\nconst MEANINGS = {_asset("relations.json")};\n'
    script += "".join(map(_asset, _SCRIPTS))
    return Template(_asset("page.html")).substitute(
        title=escape(sides[0].document.name or "Discourse tree"),
        style=_asset("page.css"),
        script=script,
        # The page's policy lets this one script run, and nothing else load.
        script_hash=b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        kind="single" if len(sides) == 1 else "pair",
        notes="".join(map(_note, notes)),
        files="".join(_save_buttons(sides)),
        columns="".join(map(_column, sides)),
        text=markup.text(sides[0]),
    )


def render_frame(document: Document) -> str:
    """For notebooks: the page in a frame, apart from the notebook's own styles and scripts."""
    page = html.escape(render_page(sides_of(document)))
    height = min(720, 340 + 48 * len(document.edus))
    # In a low window, the whole frame should still be in sight at once.
    style = f"width:100%;height:{height}px;max-height:max(420px,80vh);border:1px solid #ccc"
    sandbox = "allow-scripts allow-downloads allow-modals"  # Printing counts as a modal.
    values = attributes({"title": "Discourse tree", "sandbox": sandbox, "style": style})
    return f'<iframe{values} srcdoc="{page}"></iframe>'
