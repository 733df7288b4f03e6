"""What a browser prints of a long tree, in each view."""

import re

import numpy as np
import pypdfium2
import pytest

from tests.builders import chain, document
from tests.render.pages import show
from tests.render.samples import flat_list

SCALE = 3


def words_in(printed):
    return [int(number) for number in re.findall(r"word(\d+)", printed)]


@pytest.mark.parametrize("view", "13")
def test_every_row_is_printed_however_it_is_folded(page, view):
    show(page, chain(50))
    page.press(view, "c")
    printed = page.printed()
    assert words_in(printed) == list(range(50))
    assert bool(re.search(r" of 49\b", printed)) == (view == "3")


@pytest.mark.parametrize("tree", [chain(40), flat_list(40)], ids=["chain", "list"])
def test_a_long_diagram_is_printed_whole_and_large_enough_to_read(page, tree):
    show(page, tree)
    page.press("2")
    printed, widths = [], []
    for sheet in pypdfium2.PdfDocument(page.pdf()):
        text = sheet.get_textpage()
        printed += words_in(text.get_text_bounded())
        search = text.search("word")
        while hit := search.get_next():
            widths.append(text.get_charbox(hit[0] + 3)[2] - text.get_charbox(hit[0])[0])
    assert set(printed) == set(range(40)) and min(widths) > 12  # Points; type of size 6 has 13.


def test_arrows_stay_with_their_rows_after_page_breaks(page):
    """Rows differ in height, so each break leaves a gap. Every row but the first has an arrow."""
    size = 60
    texts = [f"word{number} " + "and so on " * (number * 7 % 40) for number in range(size)]
    members = " ".join(map(str, range(1, size + 1)))
    show(page, document(f"(list:{'N' * size} {members})", [text.strip() for text in texts]))
    page.press("3")
    page.run("document.querySelector('#key').remove()")  # Its bold letters would pass for tips.
    gutter = page.boxes(".arcs")[0]["width"]
    sheets = [s for s in pypdfium2.PdfDocument(page.pdf()) if row_heights(s)]
    assert len(sheets) > 2
    trunk = black_pixels(sheets[1]).sum(0).argmax()  # It runs down the whole page.
    for number, sheet in enumerate(sheets):
        rows = row_heights(sheet)[0 if number else 1 :]
        assert tip_heights(sheet, trunk, gutter) == pytest.approx(rows, abs=3)


def row_heights(sheet):
    """In points from the top: the middle of each row's first line."""
    text, heights = sheet.get_textpage(), []
    search = text.search("word")
    while hit := search.get_next():
        if text.get_text_range(hit[0] + 4, 1).isdigit():
            _, bottom, _, top = text.get_charbox(hit[0])
            heights.append(sheet.get_height() - (bottom + top) / 2)
    return heights


def black_pixels(sheet):
    return np.asarray(sheet.render(scale=SCALE).to_pil().convert("L")) < 100


def tip_heights(sheet, trunk, gutter):
    """An arrow's tip is the only black shape in the gutter that is thick both ways."""
    strip = black_pixels(sheet)[:, trunk : trunk + int(0.7 * gutter * SCALE)]
    solid = np.lib.stride_tricks.sliding_window_view(strip, (6, 6)).all((2, 3)).any(1)
    edges = np.flatnonzero(np.diff(solid.astype(int), prepend=0, append=0)).reshape(-1, 2)
    return list((edges.mean(1) + 2.5) / SCALE)
