"""What was typed or ticked on a form. It is no part of the page's own text."""

import logging
from collections.abc import Callable, Iterator
from ctypes import POINTER, c_float, c_ushort, cast, create_string_buffer
from functools import partial
from statistics import mode
from typing import Any

from neural_rst.sources.pdf.annotations import annotations_of
from neural_rst.sources.pdf.glyphs import (
    RIGHT_TO_LEFT,
    Box,
    Glyph,
    Row,
    extent,
    turned,
    with_latin_reversed,
)

_PASSWORD = 1 << 13  # A field with this flag shows only dots.
_LETTER_WIDTH = 0.5  # A usual share of the size.


def init_fields(file: Any) -> None:
    """PDFium needs this before the first page is loaded."""
    # It would ask for a build with XFA, though such forms have ordinary fields too.
    logging.getLogger("pypdfium2._helpers.document").setLevel(logging.ERROR)
    file.init_forms()


def with_fields(rows: list[Row], raw: Any, page: Any, turn: int) -> list[Row]:
    """With each answer in its sentence, or else below the row that is nearest above it."""
    answers = [(turned(box, turn), text) for box, text in _answers(raw, page) if text.strip()]
    if not answers:
        return rows
    rows = list(rows)
    looks = [(glyph.size, glyph.font) for row in rows for glyph in row]
    size, font = mode(looks or [(11.0, "")])
    answers.sort(key=lambda answer: (-answer[0][3], answer[0][0]))
    for (left, bottom, right, top), text in answers:
        baseline = max(top - 1.2 * size, bottom)  # That of the field's first line.
        answer = Glyph("", left, right, baseline, size, font, turn, is_spaced=True)
        beside = [index for index, row in enumerate(rows) if _is_beside(row, answer)]
        if beside:
            index = min(beside, key=lambda index: _distance(rows[index], answer))
            rows[index] = _inside(rows[index], answer, text)
            continue
        above = [index for index, row in enumerate(rows) if row[0].baseline > baseline]
        index = min(reversed(above), key=lambda index: _distance(rows[index], answer), default=-1)
        right = min(right, left + _LETTER_WIDTH * size * len(text))
        rows.insert(index + 1, _spelled(text, answer._replace(right=right)))
    return rows


def _is_beside(row: Row, answer: Glyph) -> bool:
    return row[0].turn == answer.turn and abs(row[0].baseline - answer.baseline) < 0.8 * answer.size


def _distance(row: Row, answer: Glyph) -> float:
    left, right = extent(row)
    across = max(left - answer.right, answer.left - right, 0)
    return across + abs(row[0].baseline - answer.baseline)


def _inside(row: Row, answer: Glyph, text: str) -> Row:
    """The answer replaces the blank's underscores, and fills it so as not to look like a table."""
    row = [g for g in row if not (g.text == "_" and answer.left - 5 < g.left < answer.right + 5)]
    before = [glyph for glyph in row if glyph.left < answer.left]
    after = [glyph for glyph in row if glyph.left >= answer.left]
    left = before[-1].right if before else answer.left
    if after:
        right = after[0].left
        after[0] = after[0]._replace(is_spaced=after[0].text not in ".,;:!?)")
    else:
        right = min(answer.right, left + _LETTER_WIDTH * answer.size * len(text))
    baseline = row[0].baseline if row else answer.baseline
    filled = answer._replace(left=left, right=right, baseline=baseline)
    return [*before, *_spelled(text, filled), *after]


def _spelled(text: str, place: Glyph) -> Row:
    """A glyph for each character of `text`, spread evenly over `place`."""
    text = " ".join(text.split())
    if 3 * len(RIGHT_TO_LEFT.findall(text)) > len(text):
        text = with_latin_reversed(text)[::-1]  # As it stands on the page.
    width = (place.right - place.left) / len(text)
    glyphs = []
    for index, char in enumerate(text):
        left, is_spaced = place.left + index * width, index == 0 or text[index - 1] == " "
        if char != " ":
            glyphs.append(
                place._replace(text=char, left=left, right=left + width, is_spaced=is_spaced)
            )
    return glyphs


def _answers(raw: Any, page: Any) -> Iterator[tuple[Box, str]]:
    for annotation, kind, box in annotations_of(raw, page):
        if kind == raw.FPDF_ANNOT_FREETEXT:  # How people fill in a form that has no fields.
            yield box, _string(partial(raw.FPDFAnnot_GetStringValue, annotation, b"Contents"))
        elif kind == raw.FPDF_ANNOT_WIDGET:
            yield box, _value(raw, page.formenv, annotation)


def _value(raw: Any, form: Any, field: Any) -> str:
    if form is None:  # The file lacks the list of its fields, as it may after pages were merged.
        is_text = _string(partial(raw.FPDFAnnot_GetStringValue, field, b"FT")) == "Tx"
        flags = c_float()
        raw.FPDFAnnot_GetNumberValue(field, b"Ff", flags)
        is_shown = is_text and not int(flags.value) & _PASSWORD
        return _string(partial(raw.FPDFAnnot_GetStringValue, field, b"V")) if is_shown else ""
    kind = raw.FPDFAnnot_GetFormFieldType(form, field)
    if kind in (raw.FPDF_FORMFIELD_CHECKBOX, raw.FPDF_FORMFIELD_RADIOBUTTON):
        return "☒" if raw.FPDFAnnot_IsChecked(form, field) else "☐"
    if kind in (raw.FPDF_FORMFIELD_COMBOBOX, raw.FPDF_FORMFIELD_LISTBOX):
        chosen = [
            _string(partial(raw.FPDFAnnot_GetOptionLabel, form, field, index))
            for index in range(raw.FPDFAnnot_GetOptionCount(form, field))
            if raw.FPDFAnnot_IsOptionSelected(form, field, index)
        ]
        if chosen:  # Its value may be a code for what is shown.
            return ", ".join(chosen)
    elif kind != raw.FPDF_FORMFIELD_TEXTFIELD:
        return ""
    if raw.FPDFAnnot_GetFormFieldFlags(form, field) & _PASSWORD:
        return ""
    return _string(partial(raw.FPDFAnnot_GetFormFieldValue, form, field))


def _string(getter: Callable[[Any, int], int]) -> str:
    """PDFium gives a string's size in one call, and fills a buffer with it in a second."""
    buffer = create_string_buffer(getter(None, 0))
    getter(cast(buffer, POINTER(c_ushort)), len(buffer))
    return buffer.raw.decode("utf-16-le", "replace").replace("\0", "")
