"""The page's keys, buttons and pointer, where a tree is long, tall or reads from the right."""

import pytest

from neural_rst import RSTWarning
from neural_rst.formats import loads
from neural_rst.render import _MOST_UNITS
from tests.builders import chain, document, signalled
from tests.render.pages import ROWS, show, words
from tests.render.samples import FIRST

PERSIAN = document(
    "(joint:NN (cause:SN 1 2) 3)", ["باران بارید و هوا سرد شد IBM", "2020 ما رفتیم", "و او ماند."]
)
# The place of the first occurrence of some characters in an element.
LEFT_OF = """((element, characters) => {
  const node = element.firstChild, range = new Range(), start = node.data.indexOf(characters);
  range.setStart(node, start);
  range.setEnd(node, start + characters.length);
  return range.getBoundingClientRect().x;
})"""


@pytest.mark.parametrize("view", "12")
def test_arrow_keys_work_after_collapse_all(page, view):
    show(page, FIRST)
    page.press(view, "End")
    page.click("button", "Collapse all")
    page.press("ArrowUp", "ArrowRight", "ArrowRight")
    assert words(page, "chosen") == ["虽然下雨，"]
    page.press("c", "ArrowDown", "ArrowRight", "ArrowRight")
    assert words(page, "chosen") == ["שלום עולם,"]


@pytest.mark.parametrize("view", "23")
def test_fit_minds_the_height(page, view):
    show(page, chain(12) if view == "2" else chain(25))
    page.press(view, "+", "f")
    (pane,), (content,) = page.boxes("[data-view]"), page.boxes("[data-view] > [role=tree]")
    assert content["bottom"] <= pane["bottom"] and content["right"] <= pane["right"]
    assert content["height"] > 0.75 * pane["height"]


@pytest.mark.parametrize("view", "12")
def test_in_persian_the_left_arrow_leads_inward(page, view):
    show(page, PERSIAN)
    page.press(view, "ArrowLeft", "ArrowLeft")
    assert words(page, "chosen") == [PERSIAN.edus[0].text]
    page.press("ArrowRight", "ArrowRight")
    assert len(page.texts(ROWS)) == 3


def test_in_persian_the_numbers_run_from_the_right(page):
    show(page, PERSIAN)
    numbers, spans = page.boxes("article sup"), page.boxes("article span")
    assert [n["right"] for n in numbers] == pytest.approx([s["right"] for s in spans], abs=3)
    assert numbers[0]["x"] > numbers[1]["x"] > numbers[2]["x"]
    for view, selector in (("1", ".extent"), ("2", ".caption")):
        page.press(view)
        first, last = (
            page.run(f"{LEFT_OF}(document.querySelector('{selector}'), '{number}')")
            for number in "13"
        )
        assert first > last


def test_pointing_touches_only_the_elements_that_change(page):
    show(page, chain(1000))
    page.point(ROWS, "5–1000")
    page.run("""void (() => {
      window.touches = 0;
      for (const name of ["add", "remove", "toggle"]) {
        const original = DOMTokenList.prototype[name];
        DOMTokenList.prototype[name] = function (...values) {
          window.touches++;
          return original.apply(this, values);
        };
      }
    })()""")
    page.point(ROWS, "6–1000")
    assert words(page, "other") == ["word4"] and len(words(page, "lit")) == 995
    assert 0 < page.run("window.touches") < 10


def test_a_difference_in_a_secondary_edge_is_found_in_every_view(page):
    show(page, signalled(FIRST, edges=[((3, 4), (1, 2), "result")]), FIRST)
    for view, selector in (("1", ".secondary"), ("2", ".relation"), ("3", ".secondary")):
        page.press(view, "Escape", "n")
        assert page.texts("output") == ["1 of 1"] and words(page, "chosen") == ["so quiet."]
        assert [text[0] for text in page.texts(selector) if "result" in text] == ["!"]


def test_a_tree_that_is_too_long_is_drawn_folded_and_saved_whole(page, monkeypatch):
    monkeypatch.setitem(_MOST_UNITS, "html", 10)
    with pytest.warns(RSTWarning, match="folded at depth 9"):
        show(page, chain(30).named("long"))
    assert "too long to draw whole" in page.texts(".note")[0]
    assert len(page.texts(".words")) == 10 and len(page.texts("article span")) == 30
    page.click("button", "Save")
    assert len(loads(page.download("long.json")).edus) == 30


def test_the_longest_meaning_fits_its_place(page):
    source = document("(explanation-motivation:NS 1 2)", ["Book today.", "You will save."])
    for width in (390, 750, 1280):
        page.resize(width, 585)
        show(page, source)
        page.point("bdi", "explanation")
        assert page.boxes("#meaning q")[0]["bottom"] <= page.boxes("#meaning")[0]["bottom"] <= 585
