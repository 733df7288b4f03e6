"""CommonMark with tables, by way of HTML, which Markdown may contain."""

import re
from collections.abc import Sequence
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.sources import html
from neural_rst.trees import Document

_DEEPEST = 100
_FRONT_MATTER = re.compile(
    r"""\A(---|\+\+\+)\ *\n(?!\n)
    (?: (?:[\w"'.-]+\ *[:=].* | [\ \t#\[\]].* | -\ .* |) \n )*?
    (?:\1|\.\.\.)\ *\n""",
    re.VERBOSE,
)
# CommonMark would take a footnote for the definition of a link, and drop it.
_FOOTNOTE = re.compile(r"^( {0,3})\[(?=\^[^\]\s]+\]:)", re.MULTILINE)
_ELEMENTS = (
    "a abbr b bdi bdo big br button cite code col colgroup data del dfn em font html i img input "
    "ins kbd link mark math meta picture q ruby s samp small source span strike strong sub sup "
    "tbody tfoot thead time tt u var wbr"
)
_KNOWN = {*_ELEMENTS.split(), *html.BLOCKS, *html.UNSHOWN}


def read(text: str) -> Document:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"maxNesting": _DEEPEST}).enable(["table", "strikethrough"])
    tokens = markdown.parse(_FOOTNOTE.sub(r"\n\1\\[", _FRONT_MATTER.sub("", text)))
    if any(token.level >= _DEEPEST - 1 for token in tokens):  # The library would drop the rest.
        raise RSTError(f"lists or quotations are nested over {_DEEPEST} levels deep")
    blocks = [token for token in tokens if token.type == "html_block"]
    inlines = ([c for c in token.children or () if c.type == "html_inline"] for token in tokens)
    for group in (blocks, *inlines):
        _escape_words(group)
    return html.read(markdown.renderer.render(tokens, markdown.options, {}))


def _escape_words(tokens: Sequence[Any]) -> None:
    """In "List<String>" or "the <title> of a page", the writer means the characters."""
    closed = {name for token in tokens for name in re.findall(r"</([\w-]+)", token.content.lower())}

    def escaped(tag: re.Match[str]) -> str:
        name = tag[1].lower()
        is_markup = name in closed or (name in _KNOWN and name not in html.UNSHOWN)
        return tag[0] if is_markup else f"&lt;{tag[1]}"

    for token in tokens:
        token.content = re.sub(r"<([A-Za-z][\w-]*)", escaped, token.content)
