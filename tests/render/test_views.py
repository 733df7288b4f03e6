from xml.etree import ElementTree

import pytest

from neural_rst import read
from neural_rst.render import render
from tests.builders import FIXTURES, chain, document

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
        "│  └─ N list [3] and went home,",
        "└─ S reason (75%) [4] since it was late.",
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
