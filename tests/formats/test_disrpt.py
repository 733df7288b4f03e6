"""The shared task's files."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from neural_rst import Document, RSTError, RSTWarning, read, score, write
from neural_rst.catalogue import shipped_models
from neural_rst.formats import disrpt, loads
from neural_rst.formats.disrpt.labels import TASK_LABELS, fill_labels, task_label
from neural_rst.trees.annotations import Annotations, Signal
from tests.builders import document, heads

TEXTS = ["The pipe ,", "which was old ,", "burst .", "We left", "and slept ."]
TREE = document("(result:NS (same-unit:NN (example:NS 1 2) 3) (list:NN 4 5))", TEXTS).named("a")


def marks(text):
    """As the task's scorer reads a file: each word, and whether its last cell has the mark."""
    rows = (line.split("\t") for line in text.strip().split("\n") if line and line[0] != "#")
    return [(row[1], "Seg=B-seg" in row[-1]) for row in rows if row[0].isdecimal()]


@pytest.mark.parametrize("name", ["disrpt-2021.tok", "disrpt-2025.conllu"])
def test_both_spellings(shared, name):
    scores = score(shared / "cases/files/frost.edus", shared / "cases/files" / name)
    assert scores.counts["segmentation"]["all"] == [(2, 2, 2)]


@pytest.mark.parametrize("format", ["tok", "tok-2021", "disrpt", "disrpt-2021"])
def test_marks_round_trip(format):
    written = TREE.dumps(format)
    assert ("BeginSeg=Yes" in written, "Seg=B-seg" in written) == (
        "2021" in format,
        "2021" not in format,
    )
    again = loads(written, "tok" if "tok" in format else "conllu")
    assert again.edus == TREE.edus and again.sentences == (None if "tok" in format else (0, 3))


def test_a_discontinuous_unit_is_a_same_unit(tmp_path):
    write([TREE, TREE.named("b")], tmp_path / "x.rels")
    row = (tmp_path / "x.rels").read_text().splitlines()[1].split("\t")
    assert row[:4] == ["a", "1-3,8-9", "4-7", "The pipe , <*> burst ."] and row[11] == "1<2"
    alone = read(tmp_path / "x.rels")
    write([TREE, TREE.named("b")], tmp_path / "x.tok")
    for again in (*alone, *read(tmp_path / "x.rels")):
        assert again.edus == TREE.edus and heads(again) == [0, 1, 1, 1, 4]
        assert [arc[1:3] for arc in again.arcs] == [arc[1:3] for arc in TREE.arcs]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1<2", "<", "direction"),
        ("\t4-7", "\t5-7", "no EDU begins at token 5"),
        ("\t4-7", "\tx", "no range"),
        ("\na\t", "\nz\t", "no document 'z'"),
        ("\tdir", "\td", "column dir"),
    ],
)
def test_bad_rels(tmp_path, old, new, cause):
    write(TREE, tmp_path / "x.tok")
    (tmp_path / "x.rels").write_text(TREE.dumps("rels").replace(old, new, 1))
    with pytest.raises(RSTError, match=f"x.rels.*{cause}"):
        read(tmp_path / "x.rels")


def test_pcc_in_the_tasks_files_is_pcc(shared, quiet):
    documents = read(shared / "corpora/disrpt/deu.rst.pcc/deu.rst.pcc_dev.rels")
    trees = [read(shared / f"corpora/pcc/rst/{each.name}.rs3") for each in documents]
    scores = score(trees, documents, scheme="tree")
    assert len(documents) == 17 and scores["dependency"]["micro"]["LAS-F"] == 100


@pytest.mark.parametrize("corpus", ["spa.rst.rststb", "por.rst.cstn", "eus.rst.ert"])
def test_every_row_is_an_arc_and_every_mark_an_edu(shared, corpus, quiet):
    stem = shared / "corpora/disrpt" / corpus / f"{corpus}_dev"
    documents = read(f"{stem}.rels")
    arcs = [arc for each in documents for arc in each.arcs if arc and arc.head >= 0]
    rows, tokens = (Path(f"{stem}.{kind}").read_text() for kind in ("rels", "tok"))
    assert sum(arc.relation != "same-unit" for arc in arcs) == len(rows.splitlines()) - 1
    assert sum(len(each.edus) for each in documents) == tokens.count("Seg=B-seg")


@pytest.mark.parametrize("kind", ["tok", "conllu"])
def test_segment_fills_in_a_file_token_for_token(shared, command, run_dir, tmp_path, kind):
    whole = (shared / f"corpora/disrpt/por.rst.cstn/por.rst.cstn_dev.{kind}").read_text()
    gold, predicted = tmp_path / f"gold.{kind}", tmp_path / f"ours.{kind}"
    gold.write_text("# newdoc".join(whole.split("# newdoc")[:3]))
    assert (
        command("segment", gold, "--model", run_dir, "--language", "en", "--file", predicted).code
        == 0
    )
    texts = [path.read_text() for path in (gold, predicted)]
    assert len({re.sub(r"Seg=(B-seg|O)", "", text) for text in texts}) == 1
    ours, theirs = ({n for n, (_, begins) in enumerate(marks(text)) if begins} for text in texts)
    found = score(gold, predicted)["segmentation"]["micro"]["all"]
    assert (
        found == pytest.approx(200 * len(ours & theirs) / (len(ours) + len(theirs))) and found < 100
    )


def test_filling_keeps_the_spelling_and_drops_a_former_analysis():
    def whole(text):
        return Document.from_edus([text.text])

    assert disrpt.fill(TREE.dumps("tok-2021"), whole).count("BeginSeg=Yes") == 1
    filled = disrpt.fill(TREE.dumps("conllu"), whole)
    assert "Discourse" not in filled and filled.count("Seg=B-seg") == 5


@pytest.mark.parametrize("format", ["tok", "disrpt", "rels"])
def test_lost_signals_are_reported(command, tmp_path, format):
    signal = Signal((4, 5), None, {"type": "dm", "subtype": "dm", "tokens": "12"})
    marked = replace(TREE, annotations=Annotations(signals=(signal,)))
    message = f"{format} cannot hold signals"
    with pytest.warns(RSTWarning, match=message):
        write([marked], tmp_path / "several", format)
    write(marked, tmp_path / "marked.json")
    write(TREE, tmp_path / "bare.json")
    assert message in command("convert", tmp_path / "marked.json", "--to", format).err
    assert message not in command("convert", tmp_path / "bare.json", "--to", format).err


def answers(text):
    return [tuple(line.split("\t")[-2:]) for line in text.splitlines()[1:]]


def test_the_tasks_labels(shared):
    mapping = json.loads((shared / "corpora/disrpt/mapping_disrpt25.json").read_text())
    assert {*mapping.values()} == TASK_LABELS
    assert all(task_label(name) in (label, None) for name, label in mapping.items())
    shipped = {name for model in shipped_models() for name in model.relations}
    assert {name for name in shipped if not task_label(name)} == {"same", "same-unit"}


def test_gold_gum_is_written_with_the_tasks_labels(shared, gum, quiet):
    theirs = (shared / "corpora/disrpt/eng.erst.gum/eng.erst.gum_dev.rels").read_text()
    ours = answers(read(gum / "rst/rstweb/GUM_news_iodine.rs4").dumps("rels"))
    assert len(set(ours)) > 15 and set(ours) <= set(answers(theirs))


def test_a_relation_that_the_task_lacks_is_repeated():
    with pytest.warns(RSTWarning, match="no label for the relation 'odd'"):
        assert answers(document("(odd:NS 1 2)").dumps("rels")) == [("odd", "odd")]


@pytest.mark.parametrize("blank", ["\t_\t_", "\t\t", "", "\twrong\tquery"])
def test_filling_in_labels(tmp_path, blank):
    header, *rows = TREE.dumps("rels").splitlines()
    # A second relation of the last unit, and one that would close a cycle.
    rows += [rows[-1], rows[1].replace("1<2", "1>2")]
    questions = [row.rsplit("\t", 2)[0] for row in rows]
    text = "\n".join([header, *(row + blank for row in questions), ""])

    def judge(given, links):
        assert heads(given) == [0, 1, 1, 1, 4]
        assert {arc.relation for arc in given.arcs} == {"ROOT", "same-unit", "unknown"}
        assert links == [(1, 0), (3, 0), (4, 3), (4, 3), (0, 3)]
        return [[("same-unit", 0.3), ("list", 0.25), ("cause", 0.21), ("result", 0.24)]] * 5

    filled = fill_labels(text, tmp_path / "x.rels", judge)
    assert filled == "\n".join([header, *(row + "\tresult\tcausal" for row in questions), ""])
    from_windows = fill_labels(text.replace("\n", "\r\n"), tmp_path / "x.rels", judge)
    assert from_windows == filled.replace("\n", "\r\n")


def test_the_tasks_accuracy(shared, tmp_path, command, quiet):
    gold = shared / "corpora/disrpt/eng.erst.gum/eng.erst.gum_dev.rels"
    header, *rows = gold.read_text().splitlines()
    rows = [row for row in rows if row.startswith("GUM_news")]
    (tmp_path / "gold.rels").write_text("\n".join([header, *rows]))
    guesses = [row.rsplit("\t", 2)[0] + "\tjoint-list\tconjunction" for row in rows]
    (tmp_path / "mine.rels").write_text("\n".join([header, *guesses]))
    files = tmp_path / "gold.rels", tmp_path / "mine.rels"
    expected = 100 * sum(row.endswith("\tconjunction") for row in rows) / len(rows)
    assert score(*files)["disrpt"]["micro"]["accuracy"] == pytest.approx(expected)
    assert re.search(rf"mine +micro +{expected:.1f}", command("score", *files).out)
    (tmp_path / "mine.rels").write_text("\n".join([header, *guesses, guesses[-1]]))
    with pytest.warns(RSTWarning, match="other rows for GUM_news_iodine"):
        assert "disrpt" not in score(*files)
