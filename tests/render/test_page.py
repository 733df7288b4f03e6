"""The page in Chromium and in Firefox."""

import base64
import gzip
import json
import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neural_rst import read
from neural_rst.formats import loads
from neural_rst.render import render
from tests.builders import FIXTURES, SAMPLE, chain, document, documents, signalled
from tests.render.pages import ROWS, is_chosen_in_sight, relabelled, show, words
from tests.render.samples import FIRST, HOSTILE, SECOND

SAID = document(
    "(attribution-positive:SN 1 (joint-list:NN 2 3))", ["Ana said", "it was warm,", "and dry."]
)


def test_the_manual_and_the_page_have_the_same_meanings():
    meanings = json.loads((files("neural_rst.render") / "assets/relations.json").read_text())
    manual = (Path(__file__).parents[2] / "docs/rst.md").read_text()
    rows = re.findall(r"^\| `(.+?)` \| (.+?) \| (.+) \|$", manual, re.MULTILINE)
    assert meanings == {
        name: {"meaning": meaning, "example": example.replace("\\|", "|")}
        for name, meaning, example in rows
    }
    for entry in meanings.values():
        assert re.fullmatch(r"[A-Z].*\w\.", entry["meaning"])
        assert entry["example"].count("*") == 2 or " | " in entry["example"]


def test_the_meanings_are_those_of_gums_relations(gum):
    meanings = json.loads((files("neural_rst.render") / "assets/relations.json").read_text())
    header = min((gum / "rst").rglob("*.rs4")).read_text(encoding="utf-8")
    assert set(re.findall(r'<rel name="(.+?)"', header)) == set(meanings)


def test_pointing_at_a_relation_explains_it_and_lights_both_sides(page):
    show(page, SAID)
    for key, selector in (("1", "bdi"), ("2", ".relation"), ("3", "bdi")):
        page.press(key)
        page.point(selector, "attribution-positive")
        assert "One part names who says or thinks the other." in page.texts("#meaning")[0]
        assert page.texts("#meaning i") == ["The mayor said"]
        assert words(page, "lit") == ["Ana said"]
        # A dependency joins two EDUs.
        assert words(page, "other") == ["it was warm,", "and dry."][: 1 if key == "3" else 2]
        assert len(page.texts("main .lit")) == len(page.texts("main .other")) == 1
        page.point(selector, "joint-list")
        assert "items of one kind" in page.texts("#meaning")[0]
        assert sorted(words(page, "lit") + words(page, "other")) == ["and dry.", "it was warm,"]
    page.click("button", "Key")
    assert page.texts("#meanings dt") == ["attribution-positive", "joint-list"]
    assert {"N, S", "82%", "Rails", "Signals", "Arrows"} < {t.strip() for t in page.texts("dt")}


def test_signals_secondary_edges_and_confidence(page):
    edge = (3, 4), (1, 2), "result"
    show(page, signalled(FIRST, ("虽然", (0, 1)), ("so", *edge[:2]), edges=[edge]))
    page.point(ROWS, "concession")
    assert page.texts("article mark.lit") == ["虽然"]
    assert "not one of GUM's" in page.texts("#meaning")[0]
    for key, selector in (("1", ".secondary"), ("2", ".relation"), ("3", ".secondary")):
        page.press(key)
        page.point(selector, "result")
        assert (words(page, "lit"), words(page, "other")) == (["so quiet."], ["we left."])
    show(page, read(FIXTURES / "document-v1.json"))
    assert "75%" in page.texts("[role=tree]")[0]


def test_a_click_folds_a_row(page):
    show(page, FIRST)
    page.click(ROWS, "1–2")
    assert page.texts(".words") == ["we left.", "שלום עולם,", "so quiet."]
    assert words(page, "lit") == ["虽然下雨，", "we left."]


@pytest.mark.parametrize("view", "12")
def test_the_tree_and_the_diagram_work_by_keyboard(page, view):
    show(page, FIRST)
    page.press(view, "End", "ArrowLeft", "ArrowLeft")
    assert (len(page.texts(ROWS)), words(page, "lit")) == (5, ["שלום עולם,", "so quiet."])
    assert page.run("document.activeElement.ariaExpanded") == "false"
    page.press("c")
    assert len(page.texts(ROWS)) == 3
    page.press("ArrowUp", "Enter", "ArrowRight")
    assert (len(page.texts(ROWS)), words(page, "chosen")) == (5, ["虽然下雨，"])
    page.press("e", "Escape")
    assert (len(page.texts(ROWS)), words(page, "chosen")) == (7, [])


def test_the_diagram_is_laid_out_as_the_file_is(page):
    show(page, SECOND)
    page.press("2")
    drawn = page.run("[...document.querySelectorAll('text')].map(e => +e.getAttribute('x'))")
    written = ElementTree.fromstring(render(SECOND, format="svg")).iterfind(".//{*}text")
    assert drawn == pytest.approx([float(text.get("x")) for text in written], abs=0.1)


def test_all_of_a_bar_takes_a_click_at_any_zoom(page):
    show(page, SECOND)
    page.press("2")
    before = page.boxes("svg")[0]["width"]
    page.press("+")
    assert page.boxes("svg")[0]["width"] == pytest.approx(1.4 * before, abs=1)
    line = '[data-bar][data-node="2"] > path'  # Of 2–4, where an arrow lands too.
    for across in (0.02, 0.15, 0.6, 0.98):
        box = page.run(f"document.querySelector('{line}').getBoundingClientRect().toJSON()")
        page.pointer(round(box["x"] + across * box["width"]), round(box["y"]), clicks=True)
        assert page.texts("[data-words]") == ["虽然下雨，", "we left."]
        page.click(".gist")
        assert len(page.texts("[data-words]")) == 4


def test_a_long_diagram_opens_folded_and_keeps_labels_in_sight(page):
    show(page, chain(100))
    page.press("2")
    assert 1 < len(page.texts("[data-words]")) < 15
    page.press("e")
    page.run("document.querySelector('[data-view=diagram]').scrollLeft = 5000")
    page.settle()
    assert 0 < page.boxes(".caption")[0]["x"] < 1280


def test_the_chosen_edu_stays_marked_and_in_sight(page):
    show(page, chain(100))
    page.click("article span", "word69")
    page.point("h2")
    for key in "12++-fc3+f2e1ce":
        page.press(key)
        assert is_chosen_in_sight(page) and words(page, "chosen") == ["word69"], key
    assert page.texts("main .chosen .words") == ["word69"]
    page.click(ROWS, "69–100")
    assert page.texts("main .chosen small") == ["69–100"] and words(page, "chosen") == ["word69"]


def test_two_analyses_side_by_side(page):
    show(page, FIRST, SECOND)
    left, right = page.boxes("section")
    assert left["y"] == right["y"] and left["right"] <= right["x"] + 1
    assert page.texts(".structure small") == ["1–2", "2–4"]
    assert page.texts(".label bdi") == ["S reason", "S cause"]


def test_folds_count_their_differences_and_next_goes_through_them(page):
    show(page, chain(60), relabelled(chain(60), 30, 50))
    page.press("2")
    assert [text.partition("▸ ")[2] for text in page.texts(".held")] == ["2 differences"] * 2
    page.click("button", "Next difference")
    assert page.texts("output") == ["1 of 2"] and is_chosen_in_sight(page)
    assert page.texts(".chosen .caption") == ["31–60 ▸ 1 difference"] * 2
    for key, place, first in (("n", 2, "word50"), ("n", 1, "word30"), ("p", 2, "word50")):
        page.press(key)
        assert page.texts("output") == [f"{place} of 2"] and words(page, "chosen")[0] == first
        assert is_chosen_in_sight(page)
    page.press("1", "c")
    assert page.texts(".held") == ["2 differences"] * 2
    page.press("3", "Escape", "n")
    assert page.texts(".chosen .words") == ["word30"] * 2
    show(page, FIRST, FIRST)
    assert page.texts("output") == ["No differences in this view"]
    show(page, FIRST)
    assert page.texts("nav .comparing") == []


def test_saving(page):
    source = FIRST.named("rain")
    show(page, replace(source, metadata={"author": "private"}))
    page.press("c")
    page.click("button", "Save")
    assert loads(page.download("rain.json")) == source
    assert page.download("rain.rs3") == source.dumps("rs3")
    assert page.download("rain.svg") == render(source, format="svg")
    page.show(page.download("rain.html"))
    page.press("2")
    assert len(page.texts("[data-words]")) == 4
    show(page, source, SECOND.named("other"), edus=(3, 4))
    page.click("button", "Save")
    assert loads(page.download("other.json")).text == "שלום עולם, so quiet."


def test_a_narrow_screen_leaves_room_for_the_text(page):
    sample = read(SAMPLE / "dev/key.json")
    page.resize(390, 844)
    for analyses in ([chain(50)], [sample, relabelled(sample, 2)]):
        show(page, *analyses)
        for view in "13":
            page.press(view)
            assert all(box["width"] > 190 for box in page.boxes(".words"))
            assert all(box["right"] <= 390 for box in page.boxes(".words, .role, button"))
            assert all(box["height"] > 200 for box in page.boxes("[data-view]"))


def test_users_text_stays_text(page):
    source = document("(<b>&:NS 1 (x:NNN 2 3 4))", [*HOSTILE[:3], "end"]).named("</title><script>")
    show(page, source)
    for view in "13":
        page.press(view)
        assert page.texts(".words")[:3] == HOSTILE[:3]
    page.point("bdi", "<b>&")
    assert page.texts("#meaning")[0].startswith("<b>&")
    assert page.run("[window.ran ?? 0, document.querySelectorAll('script, img').length]") == [0, 1]


def test_the_notebook_frame(page):
    source = document("(r:NS 1 2)", HOSTILE[:2])
    page.show(f"<!doctype html><meta charset=utf-8>{source._repr_html_()}")
    with page.in_frame():
        page.click(ROWS)
        assert page.texts(".words") == HOSTILE[:1]
        page.click("button", "Save")
        assert loads(page.download("tree.json")) == source


def test_persian_reads_from_the_right_in_every_view(page):
    texts = ["باران بارید", "و ما رفتیم."]
    show(page, document("(joint:NN 1 2)", texts))
    for view in "13":
        page.press(view)
        assert page.boxes(".role")[-1]["x"] > page.boxes(".words")[-1]["x"]
    assert page.boxes(".arcs")[0]["x"] >= page.boxes(".role")[-1]["right"]
    page.press("2")
    assert page.boxes("[data-words]", texts[0])[0]["x"] > page.boxes("[data-words]")[1]["x"]


@settings(max_examples=15)
@given(documents(mixed=True, forests=True), st.data())
def test_the_saved_json_of_any_part_is_that_part(source, data):
    first = data.draw(st.integers(1, len(source.edus)))
    last = data.draw(st.integers(first, len(source.edus)))
    html = render(source, format="html", edus=(first, last))
    packed = re.search(r'"json" data-gzip="(.+?)"', html)[1]
    saved = loads(gzip.decompress(base64.b64decode(packed)).decode())
    assert [edu.text for edu in saved.edus] == [edu.text for edu in source.edus[first - 1 : last]]


def test_a_text_without_edus(page):
    show(page, loads("It rained.", "txt"))
    page.press("2", "ArrowDown", "+", "f", "3", "n", "1", "c")
    assert page.texts("article") == ["It rained."]
