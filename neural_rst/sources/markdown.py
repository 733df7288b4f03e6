"""CommonMark with tables, by way of HTML, which Markdown may contain."""

import re

from neural_rst.errors import RSTError
from neural_rst.sources import html
from neural_rst.trees import Document

_DEEPEST = 100
_FRONT_MATTER = re.compile(
    r"\A(---|\+\+\+) *\n(?=[\w\"'-]+ *[:=]).*?\n(?:\1|\.\.\.) *\n", re.DOTALL
)
# CommonMark would take a footnote for the definition of a link, and drop it.
_FOOTNOTE = re.compile(r"^( {0,3})\[(?=\^[^\]\s]+\]:)", re.MULTILINE)
_ELEMENTS = (
    "a abbr b bdi bdo big br cite code col colgroup data del dfn em font html i img input ins kbd "
    "link mark math meta picture q ruby s samp small source span strike strong sub sup tbody tfoot "
    "thead time tt u var wbr"
)
_KNOWN = {*_ELEMENTS.split(), *html.BLOCKS, *html.UNSHOWN}


def read(text: str) -> Document:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"maxNesting": _DEEPEST}).enable(["table", "strikethrough"])
    tokens = markdown.parse(_FOOTNOTE.sub(r"\n\1\\[", _FRONT_MATTER.sub("", text)))
    if any(token.level >= _DEEPEST - 1 for token in tokens):  # The library would drop the rest.
        raise RSTError(f"lists or quotations are nested over {_DEEPEST} levels deep")
    for child in (child for token in tokens for child in token.children or ()):
        # In "List<String>" or "the <title> of a page", the writer means the characters.
        tag = re.match(r"</?([\w-]+)", child.content) if child.type == "html_inline" else None
        if tag and (tag[1].lower() not in _KNOWN or _is_left_open(tag[1].lower(), text)):
            child.type = "text"
    return html.read(markdown.renderer.render(tokens, markdown.options, {}))


def _is_left_open(tag: str, text: str) -> bool:
    return tag in html.UNSHOWN and not re.search(f"</{tag}", text, re.IGNORECASE)
