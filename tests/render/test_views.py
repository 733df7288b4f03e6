from xml.etree import ElementTree

import pytest

from neural_rst import RSTError, RSTWarning, read
from neural_rst.render import render
from neural_rst.render.naming import distinct_names
from tests.builders import FIXTURES, chain, document, signalled
from tests.render.samples import FIRST, HOSTILE, SECOND, flat_list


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
        "text",
    }
    shown = "".join("".join(root.itertext()).split())
    assert all("".join(text.split()) in shown for text in [*HOSTILE[:3], "<b>&", "<title>"])


@pytest.mark.parametrize("format", ["text", "svg", "html"])
def test_a_deep_tree(format):
    view = render(chain(5000), format=format)
    assert "word4999" in view and len(view) < 3000 * 5000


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
    with pytest.raises(RSTError, match=r"61 units.*--edus"):
        render(flat_list(61), format="tikz")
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


def test_tikz_keeps_the_direction_of_numbers_and_foreign_words():
    tikz = render(document("(joint:NN 1 2)", ["در سال ۱۳۹۸", "called باد صبا here"]), format="tikz")
    assert r"\textdir TRT در سال {\textdir TLT ۱۳۹۸}" in tikz
    assert r"called {\textdir TRT باد صبا}" in tikz


def test_the_terminal_isolates_persian():
    assert "\u2067باران بارید\u2069" in render(document("1", ["باران بارید"]))


def test_signals_and_secondary_edges_are_shown():
    edge = (3, 4), (1, 2), "result"
    source = signalled(FIRST, ("虽然", (0, 1)), ("so", *edge[:2]), edges=[edge])
    assert "‹虽然›下雨" in render(source) and "secondary result [4] → [2] ‹so›" in render(source)
    assert "(result)" in render(source, format="svg")
    assert "(result)" not in render(source, format="svg", depth=1)


def test_a_folded_span_counts_the_differences_inside_it():
    assert "[2–4] (1 difference) we left. …" in render(FIRST, SECOND, depth=1)
    assert ">1–4: 2 differences<" in render(FIRST, SECOND, format="svg", depth=0)


def test_secondary_edges_are_compared():
    result, reason = ((3, 4), (1, 2), "result"), ((3, 4), (1, 2), "reason")
    plain, first, second = (signalled(FIRST, edges=edges) for edges in ([], [result], [reason]))
    assert "! secondary result [4] → [2]" in render(first, plain)
    assert "~ secondary reason [4] → [2]" in render(first, second)
    assert "  secondary result [4] → [2]" in render(first, first)
    assert ">! (result)<" in render(plain, first, format="svg")
    assert "[1–4] (1 difference)" in render(first, plain, depth=0)


def test_two_files_are_named_without_their_folders():
    assert distinct_names("/home/ana/a.rs3", "/home/ana/a.json") == ("a.rs3", "a.json")
    assert distinct_names("/gold/a.rs3", "/mine/a.rs3") == ("a.rs3 (first)", "a.rs3 (second)")
