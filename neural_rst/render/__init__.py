"""Trees, tables and plots for people to read."""

from neural_rst.errors import RSTError
from neural_rst.render.page import render_page
from neural_rst.render.svg import render_svg
from neural_rst.render.text import render_texts
from neural_rst.trees import Document

__all__ = ["render"]

_VIEWS = {"text": render_texts, "svg": render_svg, "html": render_page}


def render(document: Document, other: Document | None = None, *, format: str = "text") -> str:
    """A view as `text`, `svg` or `html`. With `other`, both, with their differences marked."""
    if format not in _VIEWS:
        raise RSTError(f"unknown view {format!r}: choose from {', '.join(_VIEWS)}")
    return _VIEWS[format](document, other)
