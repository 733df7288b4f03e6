"""Each kind of odd input, and what it must become."""

import warnings
from xml.etree import ElementTree

import pytest

from neural_rst import RSTError, RSTWarning, read, write
from neural_rst.formats import dumps, loads
from tests.builders import FIXTURES, document, heads, notation, plain, rs3


def load(text, format, warning=None):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = loads(text, format)
    messages = " ".join(str(each.message) for each in caught)
    assert warning in messages if warning else not messages
    return result


@pytest.mark.parametrize(
    ("body", "expected", "warning"),
    [
        ("9 a 3 span; 2 b 9 cause; 3 span", "(cause:NS 1 2)", None),
        ("1 title; 2 a; 3 b 2 cause", "(cause:NS 2 3)", None),
        ("1 a; 2 aside; 3 b 1 cause", "(cause:NS 1 3)", None),
        ("1 a; 2 b 1 cause; 3 c 4 reason; 4 d", "(cause:NS 1 2) (reason:SN 3 4)", None),
        (
            "1 a 3 span; 2 b 1 cause; 3 span 4 span; 4 span 5 list; 5 multinuc",
            "(cause:NS 1 2)",
            None,
        ),
        ("1 a 2 cause; 2 b; 3 c 2 reason", "(cause,reason:SNS 1 2 3)", None),
        ("1 a; 2 b 1 cause; 3 c 2 reason", "(cause:NS 1 (reason:NS 2 3))", None),
        ("1 a 4 list; 2 b 4 list; 3 c 4 cause; 4 multinuc", "(cause:NS (list:NN 1 2) 3)", None),
        ("1 a 4 list; 2 b 1 cause; 3 c 4 list; 4 multinuc", "(list:NN (cause:NS 1 2) 3)", None),
        ("1 a 4 both; 2 b 4 list; 3 c 4 list; 4 multinuc", "(both:SN 1 (list:NN 2 3))", None),
        ("1 a 4 both; 2 b 4 both; 3 c 4 cause; 4 multinuc", "(cause:NS (both:NN 1 2) 3)", None),
        ("1 a; 2 b 1 both", "(both:NS 1 2)", None),
        ("1 a; 2 b 1 CAUSE", "(CAUSE:NS 1 2)", None),
        ("1 a 3 List; 2 b 3 List; 3 multinuc", "(List:NN 1 2)", None),
        ("1 a 4 joint; 2 b 4 list; 3 c 4 list; 4 multinuc", "(list:NNN 1 2 3)", "all were named"),
        ("1 a 3 list; 2 b 3 list; 3 span", "(list:NN 1 2)", "no multinuclear group"),
        ("1 a; 2 b 1 list", "(list:NN 1 2)", "no multinuclear group"),
        ("1 a 3 span; 2 b 1 cause; 3 multinuc", "(cause:NS 1 2)", "read as a span"),
        ("1 a 3 cause; 2 b 3 cause; 3 multinuc", "(cause:NN 1 2)", "multinuclear here"),
        ("1 a; 2 b 1 new", "(new:NS 1 2)", "undeclared"),
        ("1 a 3 new; 2 b 3 new; 3 multinuc", "(new:NN 1 2)", "undeclared"),
        ("1 a; 2 b 1", "(unknown:NS 1 2)", "without a relation"),
        ("1 a; 2 _ 1 cause; 3 c 2 reason", "(cause:NS 1 2)", "segment 2 is empty"),
    ],
)
def test_rs3_structures(body, expected, warning):
    assert notation(load(rs3(body), "rs3", warning)) == expected


@pytest.mark.parametrize(
    ("text", "expected", "warning"),
    [
        ("R&D", "R&D", "bare '&'"),
        ("a&nbsp;b&eacute;", "a\xa0bé", "bare"),
        ("1<2", "1<2", "bare '<'"),
        ("a]]>b", "a]]>b", "bare"),
        ("<![CDATA[a&b]]>", "a&b", None),
        ("a<b>c</b>d", "acd", None),
        ("a<br/>b", "a b", None),
        ("Q&notes;", "Q&notes;", "bare"),
        ("x<y<http://a.b/c>.<P>", "x<y<http://a.b/c>.<P>", "bare '<'"),
        ("a&#x1;&#12;&#10;b", "a\ufffd \nb", "control"),
        ("a<!--x-->b", "ab", None),
    ],
)
def test_rs3_text(text, expected, warning):
    assert load(rs3(f"1 {text}"), "rs3", warning).text == expected


def test_text_after_the_closing_tag():
    assert load(rs3("1 a") + "\nleftover", "rs3", "leftover").text == "a"


def test_segments_are_found_wherever_they_stand():
    text = rs3("1 a 4 list; 2 b 4 list; 4 multinuc; 3 c 4 list").replace(
        '"multinuc"/>\n', '"multinuc">'
    )
    nested = text.replace("</body>", "</group></body>")
    outside = rs3("1 a 4 list; 2 b 4 list; 4 multinuc; 3 c 4 list").replace("</body>", "")
    for each in (nested, outside.replace('<segment id="3"', '</body><segment id="3"')):
        assert (load(each, "rs3").text, notation(load(each, "rs3"))) == (
            "a b c",
            "(list:NNN 1 2 3)",
        )


def test_a_root_keeps_its_relation():
    tree = load(rs3("1 a 3 span; 2 b 1 cause; 3 span - reason"), "rs3")
    for format in ("rs3", "dis", "rsd", "conllu", "json"):
        assert loads(dumps(tree, format), format).tree.relation == "reason"


@pytest.mark.parametrize(
    ("format", "text", "cause"),
    [
        ("rs3", rs3("1 a 2 cause; 2 b 1 cause"), "line 2: segment 1 leads into a cycle"),
        ("rs3", rs3("1 a 1 cause"), "cycle"),
        ("rs3", rs3("1 a; 2 b 7 cause"), "line 3: segment 2 has a dangling parent"),
        ("rs3", rs3("1 a; 1 b"), "duplicate id"),
        ("rs3", rs3("1 a 4 list; 2 b 4 cause; 3 c 4 list; 4 multinuc"), "discontinuous"),
        ("rs3", rs3("1 a; 2 b; 3 c 1 cause; 4 d 2 cause"), "discontinuous"),
        ("rs3", '<!DOCTYPE rst [<!ENTITY a "b">]>' + rs3("1 &a;"), "entity declaration"),
        ("rs3", rs3("1 a")[:-12], "not well-formed"),
        ("rs3", "<html><body><p>a</p></body></html>", "not an RST file"),
        ("dis", "( Root (span 1 2)\n( Nucleus (leaf 1) (text _!a_!) )", "never closed"),
        ("dis", "( Root ( Nucleus (text _!a) ) ( Nucleus (leaf 2) (text _!b_!) ) )", "next node"),
        ("rsd", "1\ta\tb\t0\t_\t_\t_\t0\tROOT", "a tab in the text"),
        ("rsd", "1\ta\t0\t_\t_\t_\t1\tr_r", "cycle"),
        ("rsd", "1\ta\t0\t_\t_\t_\t5\tr_r", "line 1: the EDU has a dangling parent"),
        ("rsd", "1\ta\t0\t_\t_\t_\t0\tROOT\n1\tb\t0\t_\t_\t_\t1\tr_r", "duplicate id"),
        ("json", '{"format": "neural-rst document", "version": 99}', "version 99"),
        ("json", "[" * 100_000, "not valid JSON"),
        ("edus", " \n", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, format, text, cause):
    path = tmp_path / f"bad.{format}"
    path.write_text(text)
    with pytest.raises(RSTError, match=rf"^[^\n]*bad\.{format}: [^\n]*{cause}[^\n]*$"):
        read(path)


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.rs3").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(RSTError, match="over 50 MB"):
        read(tmp_path / "huge.rs3")


def test_dis_as_in_rstdt():
    text = (
        "( Root (span 1 9)\r\n"
        "  ( Nucleus (leaf 1) (rel2par span) (text _!Sales (up :) rose.<P>_!) )//TT_ERR\r\n"
        "  ( Satellite (span 2 3) (rel2par elaboration-e)\r\n"
        "    ( Nucleus (leaf 2) (rel2par List) (text _!(a)) one,_!) )\r\n"
        "    ( Nucleus (leaf 3) (rel2par List) (text _!two. <P>_!) )\r\n"
        "  )//TT_ERR\r\n)\r\n"
    )
    result = load(text, "dis", "line 1: the node says (span 1 9)")
    assert notation(result) == "(elaboration-e:NS 1 (List:NN 2 3))"
    assert [edu.text for edu in result.edus] == ["Sales (up :) rose.", "(a)) one,", "two."]
    assert result.paragraphs == (0, 1)


def test_heights_that_give_no_constituents_are_set_aside():
    rows = [(1, 0, 0, "ROOT"), (2, 1, 1, "r_r"), (3, 0, 1, "r_r")]
    text = "".join(f"{n}\tw\t{height}\t_\t_\t_\t{head}\t{r}\n" for n, height, head, r in rows)
    assert notation(load(text, "rsd", "heights")) == "(r:NS (r:NS 1 2) 3)"


def test_non_projective_dependencies_stay_until_constituents_are_needed():
    crossing = plain([0, 1, 1, 2])
    assert heads(load(dumps(crossing, "rsd"), "rsd")) == [0, 1, 1, 2]
    with pytest.warns(RSTWarning, match="lifted 1"):
        assert heads(loads(dumps(crossing, "rs3"), "rs3")) == [0, 1, 1, 1]


def test_written_rs3_follows_the_conventions():
    root = ElementTree.fromstring(dumps(document("(cause:NS 2 3)"), "rs3"))
    assert {rel.get("type") for rel in root.iter("rel")} == {"rst", "multinuc"}
    assert [(unit.tag, unit.attrib) for unit in root.find("body")] == [
        ("segment", {"id": "1"}),
        ("segment", {"id": "2", "parent": "4", "relname": "span"}),
        ("segment", {"id": "3", "parent": "2", "relname": "cause"}),
        ("group", {"id": "4", "type": "span"}),
    ]


def test_dis_has_a_file_for_each_tree(tmp_path):
    with pytest.warns(RSTWarning, match="left out 1 unattached segment"):
        files = write(document("(r:NS 2 3) (r:SN 4 5)"), tmp_path / "a.dis")
    assert [file.name for file in files] == ["a.part1.dis", "a.part2.dis"]
    assert (read(files[1]).text, notation(read(files[1]))) == ("word4 word5", "(r:SN 1 2)")


def test_json_version_1_still_opens():
    stored = read(FIXTURES / "document-v1.json")
    assert notation(stored) == "(reason:NS (list:NN 2 3) 4)"
    assert stored.edus[3].text == "since it was late."
    assert (stored.arcs[0], stored.arcs[3].confidence, stored.probability) == (None, 0.75, 0.5)
    assert (stored.sentences, stored.paragraphs, stored.metadata) == (
        (0, 1),
        (0, 1),
        {"genre": "note"},
    )
    assert [len(layer) for layer in stored.annotations] == [2, 1, 2, 1]


def test_signals_survive_rs4_and_binarization_and_their_loss_is_reported():
    stored = read(FIXTURES / "document-v1.json")
    assert loads(dumps(stored.binarized(), "rs4"), "rs4").annotations == stored.annotations
    with pytest.warns(RSTWarning, match="rs3 cannot hold signals"):
        dumps(stored, "rs3")


def test_a_secondary_edge_can_point_at_a_nucleus_without_its_satellite():
    edge = '<secedges><secedge id="3-1" source="3" target="1" relname="reason"/></secedges></body>'
    text = rs3("1 a 4 span; 2 b 1 cause; 3 c 4 cause; 4 span 5 span; 5 span").replace(
        "</body>", edge
    )
    assert load(text, "rs4").annotations.secondary_edges == (((2, 3), (0, 1), "reason"),)
