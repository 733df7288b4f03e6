"""A tiny model learns markers, their relations and the secondary edges of stray ones."""

import json
import random

import pytest
import torch

from neural_rst import Parser, RSTError, RSTWarning, score, write
from neural_rst.formats import loads
from neural_rst.models.signals.tagging import Piece, from_tags, to_tags
from neural_rst.training import run as training
from tests.builders import document, signalled
from tests.tiny import job_for, train

NOUNS = ["rain", "frost", "wind", "hail", "fog", "snow"]


def example(seed):
    """ "Although" and "because" signal the tree's relations. "then" has none there."""
    a, b, c = random.Random(seed).sample(NOUNS, 3)
    is_stray = seed % 2
    texts = [f"Although {a} fell {seed},", f"{b} rose", f"because{', then,' * is_stray} {c} came."]
    signals = [("Although", (0, 1)), ("because", (2, 3)), ("then", (2, 3), (1, 2))]
    tree = document("(concession:SN 1 (cause:NS 2 3))", texts)
    return signalled(
        tree, *signals[: 2 + is_stray], edges=[((2, 3), (1, 2), "concession")] * is_stray
    )


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signals")
    for seed in range(40):
        write(example(seed), folder / f"trees/{seed}.json")
    data = "data=folder", f"data.root={folder / 'trees'}", "encoder=words", "data.batch_size=2"
    parts = (
        "head=cky",
        "segmenter=tagger",
        "signals=tagger",
        "signals.hidden=24",
        "signals.others=[]",
    )
    train(
        folder,
        *data,
        *parts,
        "signals.dropout=0",
        "encoder.tokens.dropout=0",
        "weight_averaging=0",
        epochs=5,
    )
    return folder


@pytest.fixture(scope="module")
def model(run):
    from neural_rst.models.storage import load_model

    return Parser(load_model(run / "checkpoints/last.ckpt"))


def test_markers_and_an_edge_from_text_from_edus_and_on_a_tree(model):
    gold = example(101)
    for given in (gold.text, gold.without_tree(), gold.without_tree().with_arcs(gold.arcs)):
        scores = score(gold, model(given, signals=True))
        assert scores["signals"]["micro"]["anchoring"] == scores["secondary"]["micro"]["F"] == 100
    assert not model(gold.text).annotations.signals


def test_a_users_own_tree_is_kept_and_its_signals_are_replaced(run, command, tmp_path):
    own = document("(mine:NNN 2 3 4)", ["Title", *(edu.text for edu in example(101).edus)])
    write(signalled(own, ("rose", (2, 3))), tmp_path / "own.rs4")
    result = command("parse", tmp_path / "own.rs4", "--signals", "--model", run, "--to", "rs4")
    parsed = loads(result.out)
    assert parsed.arcs == own.arcs and "are replaced" in result.err
    assert "rose" not in [each.text for each in parsed.signals()]


def test_a_run_scores_signals_on_gold_trees_but_not_those_trees(run):
    assert json.loads((run / "metrics.json").read_text())["test-tree"].keys() == {
        "segmentation",
        "signals",
        "secondary",
    }


@pytest.mark.parametrize("text", ["Although", "!", "because", "因为下雨", "a\n\n```\ncode\n```"])
def test_odd_texts(model, text, quiet):
    assert model(text, signals=True).text == text


def test_a_signal_with_a_gap_is_one_signal():
    pieces = [Piece(0, [0, 1, 4]), Piece(1, [1]), Piece(0, [5])]
    assert from_tags(torch.nn.functional.one_hot(to_tags(pieces, 7, 2)).float()) == pieces


def test_a_model_or_a_treebank_without_signals_is_refused(parser, tmp_path):
    with pytest.raises(RSTError, match="finds no signals"):
        parser("It rained.", signals=True)
    with pytest.raises(RSTError, match="needs documents that have signals"):
        train(tmp_path, "signals=tagger")


def test_signals_are_added_to_a_model_that_stays_as_it_is(run, run_dir, parser, tmp_path):
    data = "data=folder", f"data.root={run / 'trees'}", "signals.hidden=8"
    train(tmp_path, "+experiment=signals", f"init_from={run_dir}", *data, "weight_averaging=0")
    extended = Parser.load(tmp_path)
    weights = extended.model.state_dict()
    assert all(weights[name].equal(old) for name, old in parser.model.state_dict().items())
    assert extended.finds_signals and extended.relations == parser.relations
    with pytest.raises(RSTError, match="that it lacks"):
        train(tmp_path / "again", "+experiment=signals", f"init_from={tmp_path}", *data)


def test_fine_tuning_on_other_relations_keeps_the_secondary_edges(run, model, tmp_path):
    for seed in range(6):
        texts = [edu.text for edu in example(seed).edus]
        write(document("(mine:SN 1 (mine:NS 2 3))", texts), tmp_path / f"trees/{seed}.json")
    data = "data=folder", f"data.root={tmp_path / 'trees'}", "optimizer.lr=1e-4"
    job = job_for(f"init_from={run}/checkpoints/last.ckpt", *data, folder=tmp_path)
    with pytest.warns(RSTWarning, match="secondary edges keep the relations of init_from"):
        training.train(job)
    tuned, gold = Parser.load(tmp_path), example(101)
    found = tuned(gold.without_tree().with_arcs(gold.arcs), signals=True)
    assert tuned.relations == ["mine"]
    assert found.annotations.secondary_edges == gold.annotations.secondary_edges != ()
