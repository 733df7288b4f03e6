"""Markup in a request's text, whose tags a parser would take for words."""

import re

from neural_rst.errors import warn
from neural_rst.formats.detection import OPENING, has_opening
from neural_rst.sources import html
from neural_rst.trees import Document

_OPENING_TAG = re.compile(r"\s*<[A-Za-z][\w:-]*(\s[^<>]*)?/?>")
_CLOSING_TAG = re.compile(r"</[A-Za-z][\w:-]*>|<br ?/?>")


def _is_html(text: str) -> bool:
    opening = text[:OPENING]
    is_fragment = _OPENING_TAG.match(opening) and _CLOSING_TAG.search(opening)
    return bool(is_fragment) or has_opening(opening, "html")


def read_pasted(text: str) -> str | Document:
    """For a view, HTML is read as a web page is."""
    if not _is_html(text):
        return as_sent(text)
    warn("the text is HTML, so its tags were left out")
    return html.read(text)


def as_sent(text: str) -> str:
    """The other routes give offsets into the text, which must therefore stay as it is."""
    if _is_html(text) or len(_CLOSING_TAG.findall(text[:OPENING])) > 1:
        warn("the text has markup, whose tags were parsed as words; send it without them")
    return text
