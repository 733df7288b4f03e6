from xml.etree import ElementTree

import pytest

from neural_rst import RSTError, RSTWarning, read
from neural_rst.render import render
from tests.builders import FIXTURES, chain, document, signalled

HOSTILE = [
    "<script>window.ran=1</script>",
    "]]> &amp; $x",
    "\"><img src=x onerror='window.ran=1'>",
    "\x1b[31m</svg>",
]
FIRST = document(
    "(reason:NS (concession:SN 1 2) (list:NN 3 4))",
    ["虽然下雨，", "we left.", "שלום עולם,", "so quiet."],
)
SECOND = document("(concession:SN 1 (cause:NS 2 (list:NN 3 4)))", [edu.text for edu in FIRST.edus])


def test_text():
    assert str(read(FIXTURES / "document-v1.json")).splitlines() == [
        "probability 0.5",
        "unattached [1] Evening",
        "ROOT [2–4]",
        "├─ N [2–3]",
        "│  ├─ N list [2] We packed up",
        "│  └─ N list [3] ‹and› went home,",
        "└─ S reason (75%) [4] ‹since› it was late.",
        "secondary reason [3] → [2] ‹and›",
    ]


def test_text_marks_differences():
    marked = [
        line[0] + line.split("[")[1][:3]
        for line in render(FIRST, SECOND).splitlines()
        if "[" in line and line[0] != " "
    ]
    assert marked == ["!1–2", "~3–4", "!2–4", "~3–4"]


def test_users_text_stays_text_in_the_terminal_and_in_svg():
    source = document("(<b>&:NS 1 (x:NNN 2 3 4))", HOSTILE).named("<title>")
    assert "\x1b" not in render(source) and HOSTILE[0] in render(source)
    root = ElementTree.fromstring(render(source, source, format="svg"))
    assert {element.tag.partition("}")[2] for element in root.iter()} == {
        "svg",
        "rect",
        "g",
        "path",
        "polygon",
        "text",
    }
    shown = "".join("".join(root.itertext()).split())
    assert all("".join(text.split()) in shown for text in [*HOSTILE[:3], "<b>&", "<title>"])


@pytest.mark.parametrize("format", ["text", "svg", "html"])
def test_a_deep_tree(format):
    view = render(chain(5000), format=format)
    assert "word4999" in view and len(view) < 3000 * 5000


@pytest.fixture
def show(browser):
    page, problems = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda message: problems.append(message.text))
    page.on("request", lambda request: problems.append(request.url))

    def load(content):
        page.set_content(content)
        return page

    yield load
    assert problems == []


def lit(page):
    return [text.lstrip("0123456789") for text in page.locator("article .lit").all_text_contents()]


def test_folding_and_highlighting_by_pointer(show):
    page = show(render(FIRST, format="html"))
    page.get_by_role("treeitem").nth(1).click()
    assert page.get_by_role("treeitem").count() == 5
    assert lit(page) == ["虽然下雨，", "we left."]
    assert page.get_by_role("treeitem").nth(1).locator(".words").inner_text() == "we left."
    for name, view, label in (("Diagram", "diagram", "reason"), ("Dependencies", "arcs", "reason")):
        page.get_by_role("button", name=name).click()
        page.locator(f"[data-view={view}] text", has_text=label).hover()
        assert lit(page)[0] == "שלום עולם,"


def test_keyboard(show):
    page = show(render(FIRST, format="html"))
    for key in ("1", "End", "ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    assert (page.get_by_role("treeitem").count(), lit(page)) == (5, ["שלום עולם,", "so quiet."])
    page.keyboard.press("c")
    assert page.get_by_role("treeitem").count() == 3
    for key in ("e", "2"):
        page.keyboard.press(key)
    diagram = page.locator("[data-view=diagram] svg")
    before = diagram.bounding_box()["width"]
    page.keyboard.press("+")
    assert diagram.bounding_box()["width"] > 1.3 * before


def test_two_analyses_side_by_side(show):
    page = show(render(FIRST, SECOND, format="html"))
    left, right = (section.bounding_box() for section in page.locator("section").all())
    assert left["y"] == right["y"] and left["x"] + left["width"] <= right["x"] + 1
    assert page.locator("[role=treeitem].structure small").all_inner_texts() == ["1–2", "2–4"]
    assert page.locator("[role=treeitem].label bdi").all_inner_texts() == ["S reason", "S cause"]
    assert (
        page.locator(".words", has_text="שלום").first.evaluate("e => getComputedStyle(e).direction")
        == "rtl"
    )


def test_300_edus(show):
    page = show(render(chain(300), format="html"))
    page.get_by_role("treeitem").last.hover()
    assert lit(page) == ["word299"]
    box = page.get_by_role("treeitem").last.locator(".words").bounding_box()
    assert box["width"] > 200 and box["x"] + box["width"] <= page.viewport_size["width"]


def test_users_text_stays_text_in_the_page(show):
    source = document("(<b>&:NS 1 (x:NNN 2 3 4))", [*HOSTILE[:3], "end"]).named("</title><script>")
    page = show(render(source, format="html"))
    assert (
        page.locator("[role=treeitem]:not([aria-expanded]) .words").all_inner_texts()[:3]
        == HOSTILE[:3]
    )
    assert (page.evaluate("window.ran"), page.locator("script, img").count()) == (None, 1)


def test_the_notebook_frame(show):
    frame = show(document("(r:NS 1 2)", HOSTILE[:2])._repr_html_()).frame_locator("iframe")
    frame.get_by_role("treeitem").first.click()
    assert frame.locator(".words:visible").all_inner_texts() == HOSTILE[:1]


def test_confidence_is_shown(show):
    assert (
        "75%"
        in show(render(read(FIXTURES / "document-v1.json"), format="html"))
        .get_by_role("tree")
        .inner_text()
    )


def test_a_part_keeps_its_numbers_and_says_where_it_belongs():
    assert render(FIRST, edus=(2, 4)).splitlines()[:2] == [
        "N [2] in [1–2] we left.",
        "S reason [3–4] in [1–4]",
    ]
    with pytest.raises(RSTError, match="the document has 1 to 4"):
        render(FIRST, edus=(5, 6))


def test_a_folded_span_shows_its_most_nuclear_text():
    assert render(SECOND, depth=1).splitlines()[2] == "└─ N [2–4] we left. …"
    assert "so quiet" not in render(SECOND, format="svg", depth=1)


def test_a_view_past_its_limit_is_refused_or_folded():
    with pytest.raises(RSTError, match=r"5,001 units.*--edus"):
        render(chain(5001), format="html")
    with pytest.warns(RSTWarning, match="folded at depth 59"):
        folded = render(chain(200), format="tikz")
    assert "word59 …" in folded and "word60" not in folded


def test_svg_marks_a_difference_by_more_than_colour():
    svg = render(FIRST, SECOND, format="svg")
    assert all(mark in svg for mark in (">! 1–2<", ">~ reason<", "dasharray", "analysis lacks"))


def test_pictures(command, tmp_path):
    source = document("(r_&:NS 1 2)", ["It costs $5 or 5%,", "\\input{x} #1"])
    source.write(tmp_path / "a.json")
    for kind in ("pdf", "png", "tex"):
        assert command("view", tmp_path / "a.json", "-o", tmp_path / f"a.{kind}").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "It costs $5" in read(tmp_path / "a.pdf").text
    tikz = (tmp_path / "a.tex").read_text()
    assert r"\$5" in tikz and r"r\_\&" in tikz and r"\input{x}" not in tikz
    with pytest.raises(RSTError, match="no installed font"):
        render(document("1", ["\U000f0001"]), format="png")


def places(page):
    """The left edge of each unit's text that the diagram shows."""
    units = page.locator("[data-words]:visible").all()
    return {unit.text_content(): unit.bounding_box()["x"] for unit in units}


def test_the_diagram_is_laid_out_as_the_file_is_and_folds_by_click(show):
    page = show(render(SECOND, format="html"))
    page.keyboard.press("2")
    drawn = page.locator("[data-view=diagram] text").evaluate_all(
        "a => a.map(e => +e.getAttribute('x'))"
    )
    written = ElementTree.fromstring(render(SECOND, format="svg")).iterfind(".//{*}text")
    assert drawn == pytest.approx([float(text.get("x")) for text in written], abs=0.1)
    page.locator(".caption", has_text="2–4").click()
    assert list(places(page)) == ["虽然下雨，", "we left."]
    page.locator(".gist").click()
    assert len(places(page)) == 4


def test_a_long_diagram_opens_folded_and_keeps_labels_in_sight(show):
    page = show(render(chain(100), format="html"))
    page.keyboard.press("2")
    assert 1 < len(places(page)) < 15
    page.keyboard.press("e")
    page.locator("[data-view=diagram]").evaluate("pane => { pane.scrollLeft = 5000 }")
    # The label follows before the next frame. The page's policy forbids `wait_for_function`.
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert 0 < page.locator(".caption").first.bounding_box()["x"] < page.viewport_size["width"]


def test_tikz_keeps_the_direction_of_numbers_and_foreign_words():
    tikz = render(document("(joint:NN 1 2)", ["در سال ۱۳۹۸", "called باد صبا here"]), format="tikz")
    assert r"\textdir TRT در سال {\textdir TLT ۱۳۹۸}" in tikz
    assert r"called {\textdir TRT باد صبا}" in tikz


def test_persian_reads_from_the_right_in_every_view(show):
    texts = ["باران بارید", "و ما رفتیم."]
    source = document("(joint:NN 1 2)", texts)
    page = show(render(source, format="html"))
    row = page.get_by_role("treeitem").last
    assert row.locator(".role").bounding_box()["x"] > row.locator(".words").bounding_box()["x"]
    page.keyboard.press("2")
    assert places(page)[texts[0]] > places(page)[texts[1]]
    page.keyboard.press("3")
    name, text = (
        page.locator("[data-view=arcs] text", has_text=t) for t in ("joint (N) of 1", texts[1])
    )
    assert name.bounding_box()["x"] > text.bounding_box()["x"]
    assert f"\u2067{texts[0]}\u2069" in render(source)


def test_signals_and_secondary_edges_are_shown(show):
    edge = (3, 4), (1, 2), "result"
    source = signalled(FIRST, ("虽然", (0, 1)), ("so", *edge[:2]), edges=[edge])
    assert "‹虽然›下雨" in render(source) and "secondary result [4] → [2] ‹so›" in render(source)
    assert "(result)" in render(source, format="svg") and "(result)" not in render(
        source, format="svg", depth=1
    )
    page = show(render(source, format="html"))
    page.get_by_role("treeitem").nth(2).hover()
    assert page.locator("article mark.lit").all_text_contents() == ["虽然"]
