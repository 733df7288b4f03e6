"""The files of other parsers and annotation tools."""

import json

import pytest

from neural_rst import RSTError, RSTWarning, read, score
from neural_rst.formats import dumps, loads
from neural_rst.formats.relation_sets import relation_set
from tests.builders import document

TEXTS = ["If ( as now ) it snows ,", "we ski", "and skate ."]
TREE = document("(condition:SN 1 (list:NN 2 3))", TEXTS)
FIRST = "If -LRB- as now -RRB- it snows ,"
NUMBERED = "(ROOT (satellite:condition (text 0)) (nucleus:span (nucleus:list (text 1)) (nucleus:list (text 2))))"  # noqa: E501
WITH_TEXT = {
    "a.tree": f"(Condition[S][N]\n  _!{FIRST}!_\n  (List[N][N] _!we\n ski!_ _!and skate . <P>!_))",
    "a.hilda": f"ParseTree('Condition[S][N]', [u'{FIRST}',\n"
    "ParseTree('List[N][N]', ['we ski', \"and skate .\"])])",
    "a.stagedp": f"(SN-Condition\n (EDU _!<P>_<S>_{FIRST.replace(' ', '_')}!_)\n"
    " (NN-List (EDU _!we_ski!_) (EDU _!and_skate_.!_)))",
    "a.json": json.dumps(
        {"scored_rst_trees": [{"tree": NUMBERED}], "edu_tokens": [text.split() for text in TEXTS]}
    ),
    "b.json": json.dumps([{"doc_id": "b", "edu_strings": TEXTS, "rst_tree": NUMBERED}]),
}
WITHOUT_TEXT = {
    "a.dmrg": "(SN-condition (EDU 1) (NN-list (EDU 2) (EDU 3)))",
    "a.brackets": "((1, 1), 'Satellite', 'condition')\n((2, 2), 'Nucleus', 'list')\n"
    "((3, 3), 'Nucleus', 'list')\n((2, 3), 'Nucleus', 'span')\n",
    "a.out.brackets": "(1:Satellite=Condition:1,2:Nucleus=span:3) "
    "(2:Nucleus=List:2,3:Nucleus=List:3)",
}
MERGE = "".join(
    f"0\t{at}\t{word}\tx\tX\tdep\t0\tO\t (X x)\t{edu}\t1\n"
    for edu, text in enumerate([FIRST, *TEXTS[1:]], 1)
    for at, word in enumerate(text.split(), 1)
)


def assert_is_the_tree(found):
    assert (found.tree, [edu.text for edu in found.edus]) == (TREE.tree, TEXTS)


@pytest.mark.parametrize("name", WITH_TEXT)
def test_trees_with_their_text(tmp_path, name):
    for path in (tmp_path / name, tmp_path / "output.txt"):
        path.write_text(WITH_TEXT[name])
        assert_is_the_tree(read(path))
    with pytest.raises(RSTError):
        loads(WITH_TEXT[name][:-1])


@pytest.mark.parametrize("name", WITHOUT_TEXT)
def test_trees_whose_text_is_beside_them(tmp_path, name):
    (tmp_path / name).write_text(WITHOUT_TEXT[name])
    with pytest.raises(RSTError, match=r"no text; put its EDUs beside it, in a.*\.merge"):
        read(tmp_path / name)
    (tmp_path / "a.edus").write_text("\n".join(TEXTS[:2]))
    with pytest.raises(RSTError, match="has 3 EDUs, and its text has 2"):
        read(tmp_path / name)
    (tmp_path / "a.merge").write_text(MERGE)
    assert_is_the_tree(read(tmp_path / name))
    TREE.write(tmp_path / "gold/a.out.dis")
    (tmp_path / "gold/a.tree").write_text("(S (NP x))")
    assert score(tmp_path / "gold", [read(tmp_path / name)])["parseval"]["micro"]["F"] == 100


def test_merge_is_not_taken_for_conllu():
    for text in (MERGE, MERGE.replace("\t1\n", "\n")):
        assert [edu.text for edu in loads(text).edus] == TEXTS
    with pytest.raises(RSTError, match="--from merge"):
        loads(text, "conllu")


def test_conllu_without_suffixes():
    def line(label):
        return "\t".join(["1", "Go", *"_" * 7, f"Discourse={label}"]) + "\n\n"

    old = map(line, ["ROOT:1", "joint:2->1", "contrast:3->1", "evidence:4->1"])
    with pytest.warns(RSTWarning, match="told by their names"):
        assert [arc.nuclear for arc in loads("".join(old)).arcs] == [True, True, True, False]
    satellite = document("(list:NS 1 2)")
    assert loads(dumps(satellite, "conllu")).arcs == satellite.arcs


@pytest.mark.parametrize("format", ["json", "jsonl"])
def test_a_string_keeps_the_name_that_it_holds(format):
    assert loads(dumps(TREE.named("snow"), format), format).name == "snow"


def test_conllu_of_many_documents(tmp_path, command):
    texts = [dumps(TREE.named(name), "conllu") for name in ("one", "../two")]
    (tmp_path / "all.conllu").write_text("".join(texts))
    assert [each.name for each in read(tmp_path / "all.conllu")] == ["one", "../two"]
    result = command("score", tmp_path / "all.conllu", "-", stdin="".join(texts[::-1]).encode())
    assert "docs:2" in result.out and result.code == 0
    assert command("compare", tmp_path / "all.conllu", tmp_path / "all.conllu").code == 0
    (tmp_path / "all.conllu").write_text("".join(texts) + "oops\n")
    line = "".join(texts).count("\n") + 1
    with pytest.raises(RSTError, match=f"document ../two: line {line}"):
        read(tmp_path / "all.conllu")


def test_standard_input_out_names_and_a_score_of_nothing(tmp_path, command):
    for path in ("gold/wsj_1.out.dis", "found/wsj_1.dis"):
        TREE.write(tmp_path / path)
    for name in ("score", "compare"):
        for arguments in ((tmp_path / "gold", tmp_path / "found"), ("-", tmp_path / path)):
            assert command(name, *arguments, stdin=dumps(TREE, "rs3").encode())[::2] == (0, "")
        assert "only one" in command(name, "-", "-").err
    (tmp_path / "a.txt").write_text("No EDUs.")
    result = command("score", tmp_path / "a.txt", tmp_path / "a.txt")
    assert result.code == 1 and "nothing to score" in result.err


def test_repairs_of_rs3_and_rsd():
    rs3, rsd = dumps(TREE, "rs3"), dumps(TREE, "rsd")
    group = next(line for line in rs3.splitlines() if "<group" in line)
    for text, cause in (
        (rs3.replace(group, group * 2), "repeats an earlier line"),
        (rs3.replace('name="list" type="multinuc"', 'name="list"'), "has no type"),
        (rsd.replace("as now ", "as\n\nnow\n"), "lines were joined"),
    ):
        with pytest.warns(RSTWarning, match=cause):
            assert_is_the_tree(loads(text, "rsd" if "joined" in cause else "rs3"))
    with pytest.raises(RSTError, match=r"line 1: .* #N/A"):
        loads("#N/A" + rsd[1:], "rsd")


def test_warnings_about_what_other_tools_cannot_read():
    with pytest.warns(RSTWarning, match="rstWeb loses .*'a:b'"):
        dumps(TREE.with_arcs(arc._replace(relation="a:b") for arc in TREE.arcs), "rs3")
    wide = document("(list:NNN 1 2 3)")
    with pytest.warns(RSTWarning, match="names differ"):
        dumps(wide.with_arcs([*wide.arcs[:2], wide.arcs[2]._replace(relation="List")]), "rs3")
    with pytest.warns(RSTWarning, match="rst2dep"):
        dumps(TREE.with_arcs([None, *TREE.arcs[1:]]), "rsd")


@pytest.mark.parametrize("text", ["class,label\nif,condition\n", "label,class\ncondition,if\n"])
def test_the_header_of_a_relation_map_decides_its_columns(tmp_path, text):
    (tmp_path / "map.csv").write_text(text)
    assert relation_set(tmp_path / "map.csv").convert("condition") == "if"
