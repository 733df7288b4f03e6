"""Confidences against how often they are right."""

import random
from dataclasses import replace

import pytest
import torch

from experiments.everyday.confidence import expected_error, recall_at
from neural_rst import Parser, read, score
from neural_rst.formats import loads
from neural_rst.models.examples import Example
from neural_rst.models.labels import Label
from neural_rst.scoring.calibration import Calibration, judged, judged_by_heads
from neural_rst.trees.dependency import relations_of
from tests.builders import SAMPLE, document
from tests.tiny import untrained


def test_expected_error_by_hand():
    relations = [(0.95, True), (0.95, False), (0.25, False), (1.0, True)]
    assert expected_error(relations) == pytest.approx((abs(2.9 - 2) + 0.25) / 4)


def test_a_known_distortion_is_undone():
    chance = random.Random(0)
    relations = [(p, chance.random() < p**2) for p in (chance.random() for _ in range(5000))]
    fitted = Calibration.fit(relations)
    assert [fitted.of(p) for p in (0.2, 0.5, 0.9)] == pytest.approx([0.04, 0.25, 0.81], abs=0.03)
    assert Calibration.fit([]).of(0.3) == 0.3


def test_a_relation_is_right_as_in_parseval():
    found = document("(a:NS (b:SN 1 2) 3)")
    found = found.with_arcs(a._replace(confidence=(n + 1) / 10) for n, a in enumerate(found.arcs))
    gold = document("(a:NS (b:NS 1 2) 3)")
    assert sorted(judged(score(gold, found), [found])) == [(0.1, False), (0.3, True)]


def test_two_heads_may_be_right_where_their_spans_are_not():
    gold = document("(a:NS (b:NS 1 2) (c:NS 3 4))")
    found = document("(d:NS (a:NS (b:SN 1 2) 3) 4)")
    found = replace(found, head_confidences=(0.1, None, 0.3, 0.4))
    assert judged_by_heads(score(gold, found), [found]) == [
        (0.1, False),
        (0.3, False),
        (0.4, False),
    ]
    found = replace(
        document("(d:NS (a:NS (b:NS 1 2) 3) 4)"), head_confidences=(None, 0.2, 0.3, 0.4)
    )
    assert judged_by_heads(score(gold, found), [found]) == [(0.2, True), (0.3, True), (0.4, False)]


def test_recall_at_a_precision_by_hand():
    relations = [(0.9, True), (0.8, False), (0.7, True), (0.6, True), (0.5, False), (0.5, True)]
    assert recall_at(relations, gold=10, precision=0.75) == 30
    assert recall_at([(0.5, True), (0.5, False)], gold=1, precision=0.75) == 0  # Ties stay whole.


@pytest.mark.parametrize("judge", [judged, judged_by_heads])
def test_a_run_stores_its_calibration(run_dir, judge):
    gold = [read(path) for path in sorted(SAMPLE.glob("dev/*.json"))]

    def bias(parser):
        trees = list(parser.pipe(gold))
        relations = judge(score(gold, trees), trees)
        return abs(sum(confidence - is_right for confidence, is_right in relations))

    saved, best = (Parser.load(run_dir / name) for name in ("model", "checkpoints/best.ckpt"))
    calibrated = bias(saved)
    assert calibrated == bias(best)
    saved.model.settings["calibration"] = {}
    assert calibrated < bias(saved)


def test_the_confidence_of_heads_is_the_product_of_what_must_be_right(monkeypatch, tmp_path):
    parser = Parser(untrained(tmp_path, "+experiment=joint", "segmenter=tagger"))
    model, text = parser.model, "it rained so we left"
    inside = torch.tensor([0.3, 0.9, 0.2, 0.7, 0.6])  # The first word begins an EDU in any case.
    tags = torch.stack([inside, 1 - inside, inside * 0], dim=1)
    monkeypatch.setattr(model.segmenter, "probabilities", lambda examples: [tags])
    tree = parser(text)
    assert [edu.text for edu in tree.edus] == ["it rained", "so we left"]
    ((edu, arc),) = relations_of(tree.arcs).items()
    with torch.inference_mode():
        encoded = model.encoder(model.read([Example.of(tree, model.tokens)]))
        heads = torch.tensor([[each.head + 1 for each in tree.arcs]])
        of_head = model.head.arcs(encoded)[0, edu + 1].softmax(0)[arc.head + 1]
        of_labels = model.head.towards(heads, model.head.arc_labeller(encoded, heads))[0, edu]
    link = float(of_head * of_labels[model.labels.index(Label.of(edu, arc))])
    extents = (0.9 * 0.8) * (0.8 * 0.7 * 0.6)
    assert link > 0.01 and tree.head_confidences[arc.head] is None
    assert tree.head_confidences[edu] == pytest.approx(link * extents, abs=1e-4)


def test_the_confidence_of_heads_is_stored_and_never_outlives_its_tree(parser):
    tree = parser(read(min(SAMPLE.glob("dev/*.json"))))
    assert len(tree.head_confidences) == len(tree.edus) > 2
    assert loads(tree.dumps("json"), "json").head_confidences == tree.head_confidences
    assert parser.label(tree).head_confidences == parser.segment(tree).head_confidences == ()


def test_a_model_calibrated_for_spans_alone_gives_no_raw_confidence_of_heads(run_dir):
    parser = Parser.load(run_dir / "model")
    del parser.model.settings["calibration"]["heads/edus"]
    tree = parser.parse_edus(["It rained,", "so we left."])
    assert tree.head_confidences == () and any(arc.confidence for arc in tree.arcs)
