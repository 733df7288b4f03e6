"""The characters of a page with their places, row by row."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from ctypes import c_double, c_int, create_string_buffer
from typing import Any, NamedTuple

from neural_rst.sources.notation import UNREAD

MATH_FONT = re.compile(r"CM(?:MI|SY|EX)|MS[AB]M|Math|MT2?(?:MI|SY|EX)|[tp]x(?:mi|sy|ex)")
RIGHT_TO_LEFT = re.compile(r"(?=\w)[\u05d0-\u064a\u066e-\u06d5\u0750-\u077f\ufb1d-\ufefc]")
_LEFT_TO_RIGHT = re.compile(r"[0-9]*[A-Za-z](?:[ -~]*[A-Za-z0-9])?|\d(?:[.,:/]?\d)*")
# U+0002 and U+FFFE are PDFium's marks for a hyphen at a line's end.
_SIGNS = dict.fromkeys([*range(9), *range(14, 32), *range(128, 160)], UNREAD)
_SIGNS |= {2: "-", 0xFFFE: "-", 0x7F: "•"}


class Glyph(NamedTuple):
    """In points, on the page turned so that the glyph is upright. `turn` is that angle."""

    text: str
    left: float
    right: float
    baseline: float
    size: float
    font: str
    turn: int
    is_spaced: bool  # Whether a space comes before it.
    is_struck: bool = False


Box = tuple[float, float, float, float]  # Left, bottom, right and top.
Row = list[Glyph]
Word = list[Glyph]


def turned(box: tuple[float, ...], turn: int) -> Box:
    """The left, bottom, right and top of a box, as text at this angle has them."""
    left, bottom, right, top = box
    for _ in range(turn // 90):
        left, bottom, right, top = bottom, -right, top, -left
    return left, bottom, right, top


def glyphs_of(raw: Any, page: Any) -> tuple[list[Glyph], int]:
    """In the file's order, with the angle at which most text runs."""
    glyphs = list(_glyphs(raw, page))
    turn = Counter(glyph.turn for glyph in glyphs).most_common(1)[0][0] if glyphs else 0
    # PDFium orders what it takes for a line as the page is shown.
    if turn % 90 == 0 and turn != page.get_rotation():
        page.set_rotation(turn)
        glyphs = list(_glyphs(raw, page))
    return glyphs, turn


def rows_of(glyphs: Iterable[Glyph]) -> list[Row]:
    """A row is a run of glyphs at one height."""
    rows: list[Row] = []
    main = None  # The row's last glyph that is no index or power.
    for glyph in glyphs:
        small, large = sorted((glyph.size, (main or glyph).size))
        reach = 0.6 * (large if large < 2 * small else small)
        if not main or glyph.turn != main.turn or abs(glyph.baseline - main.baseline) > reach:
            rows.append([])
            main = glyph
        rows[-1].append(glyph)
        main = glyph if glyph.size > main.size else main
    return rows


def extent(glyphs: Sequence[Glyph]) -> tuple[float, float]:
    """Their left and right ends."""
    return min(glyph.left for glyph in glyphs), max(glyph.right for glyph in glyphs)


def gap_between(one: Sequence[Glyph], other: Sequence[Glyph]) -> float:
    (left, right), (other_left, other_right) = extent(one), extent(other)
    return max(other_left - right, left - other_right)


def text_of(glyphs: Iterable[Glyph]) -> str:
    text = "".join(glyph.text for glyph in glyphs)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def runs_from_the_right(glyphs: Sequence[Glyph]) -> bool:
    return 3 * len(RIGHT_TO_LEFT.findall(text_of(glyphs))) > len(glyphs)


def with_latin_reversed(text: str) -> str:
    """Inside text that runs from the right, numbers and Latin words run from the left."""
    return _LEFT_TO_RIGHT.sub(lambda run: run[0][::-1], text)


def _glyphs(raw: Any, page: Any) -> Iterator[Glyph]:
    matrix, box, x, y = raw.FS_MATRIX(), raw.FS_RECTF(), c_double(), c_double()
    name, is_spaced = create_string_buffer(256), False
    with closing(page.get_textpage()) as sheet:
        for index in range(sheet.count_chars()):
            at = sheet.raw, index
            code = raw.FPDFText_GetUnicode(*at)
            char = _SIGNS.get(code) or (chr(code) if code < 0x110000 else UNREAD)
            if char.isspace():  # PDFium ends a line at many an index, too.
                is_spaced |= char not in "\r\n"
                continue
            raw.FPDFText_GetFontInfo(*at, name, len(name), c_int())
            font = name.value.decode("latin-1").rpartition("+")[2]
            if MATH_FONT.search(font) and raw.FPDFText_HasUnicodeMapError(*at):
                char = UNREAD  # Its code would pass for a letter or a digit: 6 for ≤.
            raw.FPDFText_GetMatrix(*at, matrix)
            size = raw.FPDFText_GetFontSize(*at)
            angle = math.atan2(size * matrix.b, size * matrix.a)
            turn = round(math.degrees(angle) / 15) * 15 % 360
            size = round(abs(size) * math.hypot(matrix.c, matrix.d), 1) or 1.0
            raw.FPDFText_GetLooseCharBox(*at, box)
            left, _, right, _ = turned((box.left, box.bottom, box.right, box.top), turn)
            raw.FPDFText_GetCharOrigin(*at, x, y)
            angle = math.radians(turn)
            baseline = y.value * math.cos(angle) - x.value * math.sin(angle)
            yield Glyph(char, left, right, baseline, size, font, turn, is_spaced)
            is_spaced = False
