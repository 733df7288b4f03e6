"""The printed lines of a page, with all that the layout needs to know of them."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import chain, groupby, pairwise
from statistics import median_low
from typing import Any

from neural_rst.sources.notation import subscript, superscript
from neural_rst.sources.pdf import overlays
from neural_rst.sources.pdf.fields import with_fields
from neural_rst.sources.pdf.glyphs import (
    MATH_FONT,
    Glyph,
    Word,
    extent,
    gap_between,
    glyphs_of,
    rows_of,
    runs_from_the_right,
    text_of,
    turned,
    with_latin_reversed,
)
from neural_rst.sources.pdf.order import in_columns, with_drop_caps_joined
from neural_rst.trees.layout import UNSPACED_SCRIPTS

UNSPACED = re.compile(rf"[{UNSPACED_SCRIPTS}\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]")
_BOLD = re.compile(r"Bold|Black|Heavy|Demi|-Medi|CMBX|SFBX|[-.]Bd?(?:It?)?$|TB$", re.IGNORECASE)
_FIXED = re.compile(r"Courier|Mono|Consol|Menlo|CMTT|SFTT|NimbusMon", re.IGNORECASE)


class Line:
    """Lengths are in points, and `baseline` counts upward. `turn` is the page's text's angle."""

    def __init__(self, words: list[Word], page: int, box: tuple[float, ...], turn: int) -> None:
        glyphs = list(chain(*words))
        sizes = Counter(glyph.size for glyph in glyphs)
        size = max(each for each, count in sizes.items() if 3 * count >= max(sizes.values()))
        baseline = median_low(glyph.baseline for glyph in glyphs if glyph.size == size)
        self.page, self.size, self.baseline = page, size, baseline
        self.turn = (glyphs[0].turn - turn) % 360  # From the rest of the page.
        left, right = extent(glyphs)
        self.left, _, self.right, _ = turned((left, baseline, right, baseline), -self.turn % 360)
        _, bottom, _, top = turned(box, turn)
        self.margin = min(baseline - bottom, top - baseline) / max(top - bottom, 1)  # As a share.
        left, right = extent(words[0][:2] if UNSPACED.match(glyphs[0].text) else words[0])
        self.first_word = right - left

        # Struck-out words take part in the layout, so `text` has them. Only `standing` is read.
        self.text = self.standing = self._spelled(words)
        if any(glyph.is_struck for glyph in glyphs):
            unstruck = ([glyph for glyph in word if not glyph.is_struck] for word in words)
            self.standing = self._spelled(list(filter(None, unstruck)))
        middles = [word[len(word) // 2] for word in words]
        self.fonts = [each.font for each in [g for g in middles if g.text.isalpha()] or middles]
        self.is_bold = 5 * sum(bool(_BOLD.search(f)) for f in self.fonts) > 4 * len(self.fonts)
        self.is_fixed = all(map(_FIXED.search, self.fonts))
        self.is_formula = 2 * sum(bool(MATH_FONT.search(g.font)) for g in glyphs) >= len(glyphs)
        # Justified text has wide gaps too, but many, and all of them alike.
        gaps = [gap_between(before, word) / size for before, word in pairwise(words)]
        wide = [gap for gap in gaps if gap > 1]
        self.has_cells = sum(wide) > 1.5 and (len(gaps) < 6 or min(gaps) < 0.6 * max(gaps))

    def _spelled(self, words: list[Word]) -> str:
        text = " ".join(_with_scripts(word, self.size, self.baseline) for word in words)
        if runs_from_the_right(list(chain(*words))):
            text = with_latin_reversed(text)
        return re.sub(r"^[\ufffd\ue000-\uf8ff](?= )", "•", text)


def lines_of(raw: Any, page: Any, number: int) -> list[Line]:
    """A page that is read from the right is mirrored, so that its lines begin at their `left`."""
    glyphs, turn = glyphs_of(raw, page)
    is_mirrored = runs_from_the_right(glyphs)
    rows = overlays.without_overprint(rows_of(overlays.with_accents_joined(glyphs)))
    rows = with_drop_caps_joined(overlays.with_strikes_marked(rows, raw, page))
    rows = with_fields(rows, raw, page, turn)
    rows_of_words = in_columns(_without_line_numbers(list(map(_words, rows))), is_mirrored)
    lines = [Line(words, number, page.get_bbox(), turn) for words in rows_of_words]
    for line in lines if is_mirrored else ():
        line.left, line.right = -line.right, -line.left
    return [line for line in lines if line.turn % 90 == 0]  # Text at a slant is a watermark.


def _words(row: list[Glyph]) -> list[Word]:
    # PDFium guesses the order of Arabic and Hebrew, often wrongly. Their places tell it.
    if is_reversed := runs_from_the_right(row):
        # The letters of a ligature have one place, and come reversed; most begin with lam.
        row = sorted(row, key=lambda glyph: (glyph.left + glyph.right, glyph.text == "ل"))[::-1]
    words = [[row[0]]]
    for before, glyph in pairwise(row):
        gap = gap_between([before], [glyph]) / max(before.size, glyph.size)
        is_new_font = (before.size, before.font) != (glyph.size, glyph.font)
        is_apart = gap > (0.2 if is_new_font or is_reversed else 0.6)
        # PDFium takes for a space the room in justified Chinese, and that after an index.
        is_run = UNSPACED.match(before.text) and UNSPACED.match(glyph.text)
        is_tight = gap < 0.5 and (is_run or (is_new_font and glyph.text in ",;)"))
        if (is_apart or (glyph.is_spaced and not is_reversed)) and not is_tight:
            words.append([])
        words[-1].append(glyph)
    return words


def _with_scripts(word: Word, size: float, baseline: float) -> str:
    def spelling(glyph: Glyph) -> Callable[[str], str]:
        rise, is_small = (glyph.baseline - baseline) / size, glyph.size < 0.9 * size
        if 2 * glyph.size < size and glyph.text.isalpha() and not MATH_FONT.search(glyph.font):
            return str  # Small print beside a large title.
        if rise > 0.15 and (is_small or glyph.text.isdecimal()):
            return superscript
        return subscript if rise < -0.08 and is_small else str

    return "".join(spell(text_of(list(run))) for spell, run in groupby(word, spelling))


def _without_line_numbers(rows: list[list[Word]]) -> list[list[Word]]:
    """They stand beside a page's prose, and unlike a list's, in the middle of its sentences."""
    prose = [word for row in rows if len(row) > 7 for word in row if not text_of(word).isdecimal()]
    letters = list(chain(*prose))

    def is_text(word: Word) -> bool:
        return not (
            letters and text_of(word).isdecimal() and gap_between(word, letters) > word[0].size / 2
        )

    kept = [list(filter(is_text, row)) for row in rows]
    numbered = [words for words, row in zip(kept, rows, strict=True) if 6 < len(words) < len(row)]
    amid = sum(text_of(row[0]).islower() for row in numbered)
    return list(filter(None, kept)) if 4 * amid > len(numbered) > 2 else rows
