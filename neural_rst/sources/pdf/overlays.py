"""What is drawn over a glyph: an accent, the same glyph again, or a line that strikes it out."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from ctypes import c_float
from typing import Any

from neural_rst.sources.pdf.annotations import annotations_of
from neural_rst.sources.pdf.glyphs import Box, Glyph, Row, extent, turned

_ACCENTS = dict(
    zip(
        "`´ˆ^˜~¯ˉ˘˙¨˚˝ˇ¸˛",
        "\u0300\u0301\u0302\u0302\u0303\u0303\u0304\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328",
        strict=True,
    )
)
_DOTTED = str.maketrans("ıȷ", "ij")  # TeX puts an accent on a letter without its dot.
# These lengths are shares of a glyph's size.
_OVERPRINT_SHIFT = 0.12
_STRIKE_HEIGHTS = 0.12, 0.55  # Above the baseline. An underline is lower, and an overline higher.
_STRIKE_THICKNESS = 0.2
_MOST_SEGMENTS = 2000  # A path with more is a drawing.


def with_accents_joined(glyphs: list[Glyph]) -> list[Glyph]:
    """TeX draws "é" as an "e" and an accent at the same place."""
    accents = [index for index, glyph in enumerate(glyphs) if glyph.text in _ACCENTS]
    letters_by_height = defaultdict(list)
    for index, glyph in enumerate(glyphs) if accents else ():
        if glyph.text.isalpha() and glyph.text not in _ACCENTS:
            letters_by_height[round(glyph.baseline)].append(index)
    joined, used = list(glyphs), set()
    for accent_index in accents:
        accent = glyphs[accent_index]
        middle, height = (accent.left + accent.right) / 2, round(accent.baseline)
        reach = min(round(0.4 * accent.size), 100)  # An accent is raised over a capital.
        below = [
            index
            for baseline in range(height - reach, height + reach + 1)
            for index in letters_by_height.get(baseline, ())
            if glyphs[index].left < middle < glyphs[index].right
            and glyphs[index].turn == accent.turn
        ]
        if below:
            index = min(below, key=lambda i: abs((glyphs[i].left + glyphs[i].right) / 2 - middle))
            text = joined[index].text.translate(_DOTTED) + _ACCENTS[accent.text]
            joined[index] = joined[index]._replace(text=unicodedata.normalize("NFC", text))
            used.add(accent_index)
    kept: list[Glyph] = []
    for index, glyph in enumerate(joined):
        if index in used:
            continue
        if index - 1 in used and kept:  # PDFium guessed its spaces from the accent's place.
            glyph = glyph._replace(is_spaced=glyph.left - kept[-1].right > 0.15 * glyph.size)
        kept.append(glyph)
    return kept


def without_overprint(rows: list[Row]) -> list[Row]:
    """Bold type and shadows are made by drawing text twice. The copy in the longer row stays."""
    drawn: dict[tuple[str, int], list[Glyph]] = defaultdict(list)  # By text and by strip of height.

    def is_copy(glyph: Glyph) -> bool:
        shift = _OVERPRINT_SHIFT * glyph.size
        for strip in {int((glyph.baseline - shift) // 16), int((glyph.baseline + shift) // 16)}:
            for other in drawn[glyph.text, strip]:
                is_near = abs(other.left - glyph.left) < shift
                if is_near and abs(other.baseline - glyph.baseline) < shift:
                    return other.turn == glyph.turn
        return False

    kept: list[Row] = [[] for _ in rows]
    for index in sorted(range(len(rows)), key=lambda index: -len(rows[index])):
        row = kept[index]
        for glyph in rows[index]:
            # The letters of the ligature "ff" have one place.
            is_ligature = row and glyph.text == "f" and row[-1][:4] == glyph[:4]
            if is_ligature or not is_copy(glyph):
                row.append(glyph)
                drawn[glyph.text, int(glyph.baseline // 16)].append(glyph)
    return list(filter(None, kept))


def with_strikes_marked(rows: list[Row], raw: Any, page: Any) -> list[Row]:
    strokes = list(_thin_strokes(raw, page)) if rows else []
    marked_areas = list(_struck_areas(raw, page))
    # The boxes as each direction of text on the page has them.
    boxes = {
        turn: ([turned(box, turn) for box in strokes], [turned(box, turn) for box in marked_areas])
        for turn in {row[0].turn for row in rows}
    }
    return [_marked(row, *boxes[row[0].turn]) for row in rows]


def _marked(row: Row, strokes: list[Box], marked_areas: list[Box]) -> Row:
    main = max(row, key=lambda glyph: glyph.size)
    low, high = (main.baseline + share * main.size for share in _STRIKE_HEIGHTS)
    struck: set[Glyph] = set()
    for left, bottom, right, top in strokes:
        if low < (bottom + top) / 2 < high and top - bottom < _STRIKE_THICKNESS * main.size:
            crossed = [glyph for glyph in _between(row, left, right) if _is_through(glyph, top)]
            # A rule of a table or a chart runs on, far past the text that it crosses.
            if (
                crossed
                and max(extent(crossed)[0] - left, right - extent(crossed)[1]) < 2 * main.size
            ):
                struck.update(crossed)
    for left, bottom, right, top in marked_areas:
        if bottom < (low + high) / 2 < top:
            struck.update(_between(row, left, right))
    if not struck:
        return row
    return [glyph._replace(is_struck=True) if glyph in struck else glyph for glyph in row]


def _between(row: Row, left: float, right: float) -> list[Glyph]:
    return [glyph for glyph in row if left < (glyph.left + glyph.right) / 2 < right]


def _is_through(glyph: Glyph, height: float) -> bool:
    """A fraction's bar is at the height of a strike, but passes between its small glyphs."""
    return 0 < height - glyph.baseline < 0.65 * glyph.size


def _struck_areas(raw: Any, page: Any) -> Iterator[Box]:
    """The text that someone struck out in a PDF viewer."""
    for annotation, kind, whole in annotations_of(raw, page):
        if kind != raw.FPDF_ANNOT_STRIKEOUT:
            continue
        quad, count = raw.FS_QUADPOINTSF(), raw.FPDFAnnot_CountAttachmentPoints(annotation)
        for index in range(count):
            raw.FPDFAnnot_GetAttachmentPoints(annotation, index, quad)
            xs, ys = (quad.x1, quad.x2, quad.x3, quad.x4), (quad.y1, quad.y2, quad.y3, quad.y4)
            yield min(xs), min(ys), max(xs), max(ys)
        if not count:
            yield whole


def _thin_strokes(raw: Any, page: Any) -> Iterator[Box]:
    """The straight lines and thin bars of a page, with their thickness."""
    for path in page.get_objects([raw.FPDF_PAGEOBJ_PATH]):
        matrix, container = path.get_matrix(), path.container
        while container is not None:
            matrix, container = matrix.multiply(container.get_matrix()), container.container
        width, is_stroked = c_float(), raw.FPDF_BOOL()
        raw.FPDFPath_GetDrawMode(path, raw.FPDF_BOOL(), is_stroked)
        raw.FPDFPageObj_GetStrokeWidth(path, width)
        scale = abs(matrix.a * matrix.d - matrix.b * matrix.c) ** 0.5
        margin = width.value * scale / 2 if is_stroked.value else 0
        for points in _straight_parts(raw, path):
            xs, ys = zip(*(matrix.on_point(*point) for point in points), strict=True)
            short, long = sorted((max(xs) - min(xs), max(ys) - min(ys)))
            if short < 5 and long > 2 * short:
                yield min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin


def _straight_parts(raw: Any, path: Any) -> list[list[tuple[float, float]]]:
    """The corners of each part of a path. A path with a curve has none."""
    parts: list[list[tuple[float, float]]] = []
    x, y, count = c_float(), c_float(), raw.FPDFPath_CountSegments(path)
    for index in range(count if count <= _MOST_SEGMENTS else 0):
        segment = raw.FPDFPath_GetPathSegment(path, index)
        kind = raw.FPDFPathSegment_GetType(segment)
        if kind == raw.FPDF_SEGMENT_BEZIERTO:
            return []
        if kind == raw.FPDF_SEGMENT_MOVETO or not parts:
            parts.append([])
        raw.FPDFPathSegment_GetPoint(segment, x, y)
        parts[-1].append((x.value, y.value))
    return parts
