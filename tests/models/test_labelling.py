"""Predicting the relations of a given structure."""

from dataclasses import replace
from pathlib import Path

import pytest
import torch

from neural_rst import Parser, RSTError, read
from neural_rst.formats.disrpt.labels import TASK_LABELS
from neural_rst.trees.relations import RelationSet
from tests.builders import SAMPLE, document, heads, plain
from tests.models.test_heads import DOCUMENTS, new_model

pytestmark = pytest.mark.usefixtures("quiet")
BLANK = RelationSet("blank", lambda _: "unknown")


def relations(tree):
    return [(arc.head, arc.relation, arc.nuclear, arc.rank) for arc in tree.arcs]


@pytest.mark.parametrize("head", ["joint", "two_stage", "codra"])
def test_a_head_labels_the_tree_that_it_learned(head):
    model, examples = new_model(f"head={head}", "head.dropout=0", "encoder.tokens.dropout=0")
    optimizer = torch.optim.Adam(model.parameters(), 0.02)
    for _ in range(40):
        optimizer.zero_grad()
        model.loss(examples[:1]).backward()
        optimizer.step()
    assert relations(Parser(model).label(DOCUMENTS[0].relabelled(BLANK))) == relations(DOCUMENTS[0])


def test_the_structure_is_kept_and_the_answers_are_not_read(parser):
    tree = document("(a:SNS 1 (same-unit:NNN 2 3 (c:NS 4 5)) 6) (d:NN 8 9)")
    labelled = parser.label(tree)
    assert labelled == parser.label(tree.relabelled(BLANK))
    for before, after in zip(tree.arcs, labelled.arcs, strict=True):
        assert (before and before._replace(relation="")) == (
            after and after._replace(relation="", confidence=None)
        )
        if after and after.rank:
            kind = "multinuc" if after.nuclear else "rst"
            assert (after.relation, kind) in parser.model.labels.inventory
    assert labelled.arcs[2].relation == labelled.arcs[3].relation


def test_plain_dependencies_keep_their_heads(parser):
    crossing = [0, 1, 1, 2, 4]
    labelled = parser.label(plain(crossing, ["list", "same-unit", "list", "list", "x"]))
    assert labelled == parser.label(plain(crossing)) and heads(labelled) == crossing
    assert parser.label(plain([0])) == replace(plain([0]), annotations=labelled.annotations)
    with pytest.raises(RSTError, match="no tree to label"):
        parser.label(labelled.without_tree())


def test_the_command_on_a_tree(command, run_dir, parser, tmp_path):
    read(SAMPLE / "dev/key.json").relabelled(BLANK).write(tmp_path / "key.rs3")
    arguments = "--model", run_dir, "--file", tmp_path / "out.rs3"
    assert command("label", tmp_path / "key.rs3", *arguments).code == 0
    expected = parser.label(read(tmp_path / "key.rs3"))
    assert relations(read(tmp_path / "out.rs3")) == relations(expected)
    (tmp_path / "bare.edus").write_text("One.\nTwo.")
    assert (
        "bare.edus: there is no tree"
        in command("label", tmp_path / "bare.edus", *arguments, "--overwrite").err
    )


def test_the_command_on_the_tasks_file(command, run_dir, shared, tmp_path):
    stem = shared / "corpora/disrpt/eng.erst.gum/eng.erst.gum_dev"
    header, *rows = Path(f"{stem}.rels").read_text().splitlines()
    rows = [row for row in rows if row.startswith("GUM_news_iodine")]
    questions = [row.rsplit("\t", 2)[0] for row in rows]
    results = []
    for name, lines in (("gold", rows), ("blank", [row + "\t_\t_" for row in questions])):
        (tmp_path / f"{name}.rels").write_text("\n".join([header, *lines, ""]))
        (tmp_path / f"{name}.conllu").symlink_to(f"{stem}.conllu")
        results.append(command("label", tmp_path / f"{name}.rels", "--model", run_dir).out)
    assert results[0] == results[1]
    first, *filled = results[0].splitlines()
    assert [first, *(row.rsplit("\t", 2)[0] for row in filled)] == [header, *questions]
    assert {row.rpartition("\t")[2] for row in filled} <= TASK_LABELS
