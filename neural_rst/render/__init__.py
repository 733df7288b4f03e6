"""Trees, tables and plots for people to read."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from neural_rst.errors import RSTError, TooLong, warn
from neural_rst.render.diagram import drawing_of
from neural_rst.render.page import render_page
from neural_rst.render.sides import Side, sides_of
from neural_rst.render.svg import to_svg
from neural_rst.render.text import render_texts
from neural_rst.render.tikz import to_tikz
from neural_rst.trees import Document

__all__ = ["render"]

_PICTURES = ("pdf", "png", "tikz")
# The units, EDUs or folded spans, that each view holds. TeX and PDF limit a picture's width.
_MOST_UNITS = {"text": None, "svg": 5000, "html": 5000} | dict.fromkeys(_PICTURES, 60)


def render(
    document: Document,
    other: Document | None = None,
    *,
    format: str = "text",
    edus: tuple[int, int] | None = None,
    depth: int | None = None,
    notes: Sequence[str] = (),
) -> Any:
    """A view as `text`, `svg`, `html` or `tikz`, or the bytes of a `pdf` or `png`.

    Args:
        other: Another analysis of the text. Both are shown, with their differences marked.
        edus: The first and the last EDU to show, counted from 1 as in the views.
        depth: Spans this far below the root are folded, and show their most nuclear text.
        notes: Remarks for an `html` page to show above the tree, such as the parser's warnings.
    """
    if format not in _MOST_UNITS:
        raise RSTError(f"unknown view {format!r}: choose from {', '.join(_MOST_UNITS)}")
    sides = _fitted(sides_of(document, other, edus, depth), format)
    if format == "text":
        return render_texts(sides)
    if format == "html":
        if sides[0].depth != depth:
            folding = f"this tree is too long to draw whole, so its spans at depth {sides[0].depth}"
            notes = [*notes, f"{folding} are folded. Save gives all of it, as JSON or rs3"]
        return render_page(sides, notes)
    drawing = drawing_of(sides)
    if format in ("svg", "tikz"):
        return to_svg(drawing) if format == "svg" else to_tikz(drawing)
    from neural_rst.render.pictures import to_picture

    return to_picture(drawing, format)


def _fitted(sides: list[Side], format: str) -> list[Side]:
    """Folded as far as the format needs."""

    def units_at(depth: int | None) -> int:
        return max(len(replace(side, depth=depth).units) for side in sides)

    most = _MOST_UNITS[format]
    if most is None or (units := units_at(sides[0].depth)) <= most:
        return sides
    limit = f"{format} holds {most:,} EDUs or folded spans; choose a part with --edus FIRST-LAST"
    depth = bisect_right(range(most), most, key=units_at) - 1
    if depth < 1:  # A list of thousands cannot be folded.
        raise TooLong(f"the view has {units:,} units, but {limit}")
    warn(f"the tree is folded at depth {depth}, since {limit}")
    return [replace(side, depth=depth) for side in sides]
