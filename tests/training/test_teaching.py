"""A teacher's trees of plain text, beside a treebank."""

import shutil
from collections import Counter

import pytest
import torch

from neural_rst import Parser, RSTError, RSTWarning, read
from neural_rst.data.buckets import LengthBuckets
from neural_rst.data.corpus import Sample
from neural_rst.data.module import Treebank
from neural_rst.models.encoders.words import Words
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.models.model import DiscourseModel
from neural_rst.models.provenance import Provenance, text_hash
from neural_rst.training.adaptation.module import AdaptationModule
from neural_rst.training.settings.schema import Training, typed
from neural_rst.training.teaching import lessons_of
from neural_rst.trees.relations import FINE
from tests.builders import SAMPLE
from tests.tiny import on_backbone, settings_for, train

TEXTS = [f"Pump {number} failed, so we left.\n\nIf it rains, we stay." for number in range(12)]


@pytest.fixture
def teaching(tmp_path, run_dir):
    (tmp_path / "texts").mkdir()
    for number, text in enumerate(TEXTS):
        (tmp_path / f"texts/{number:02}.txt").write_text(text)
    return [f"teaching.teacher={run_dir / 'model'}", f"teaching.texts={tmp_path / 'texts'}"]


def lessons(*overrides):
    return lessons_of(
        typed(Training, settings_for(*overrides)), Treebank(Sample(), Words()), torch.device("cpu")
    )


def test_lessons_are_the_teachers_parses_and_are_made_once(teaching, parser, monkeypatch):
    trees = lessons(*teaching).split.documents
    assert [tree.dumps("rs3") for tree in trees] == [parser(text).dumps("rs3") for text in TEXTS]
    monkeypatch.setattr(Parser, "load", None)
    less, more = (set(lessons(*teaching, f"teaching.share={s}").texts) for s in (0.3, 0.7))
    assert set() < less < more < set(map(text_hash, trees))


def test_the_treebanks_own_texts_and_bad_files_are_left_out(teaching, tmp_path):
    (tmp_path / "texts/leak.txt").write_text(read(SAMPLE / "test/glacier.json").text.upper())
    (tmp_path / "texts/empty.txt").write_text("")
    with pytest.warns(RSTWarning) as caught:
        assert len(lessons(*teaching).split) == len(TEXTS)
    said = " ".join(str(each.message) for each in caught)
    assert "1 text (leak) that the treebank has" in said and "empty.txt" in said


def test_a_doubtful_relation_teaches_no_label(teaching):
    sure = lessons(*teaching).split.documents
    confidences = [arc.confidence for tree in sure for arc in tree.arcs if arc.confidence]
    least = sorted(confidences)[len(confidences) // 2]
    doubted = lessons(*teaching, f"teaching.least_confidence={least}").split.documents
    labels = Labels.collect(sure, FINE, "chain")
    before, after = (Gold(trees, labels, torch.device("cpu")) for trees in (sure, doubted))
    expected = sum(confidence < least for confidence in confidences)
    assert after.merges[:, :4].equal(before.merges[:, :4])
    assert (after.merges[:, 4] == IGNORED).sum() == expected > 0
    assert (after.arcs(after.binary)[1] != before.arcs(before.binary)[1]).sum() == expected


def test_a_student_reads_the_lessons_as_often_as_asked(teaching, tmp_path, backbone, monkeypatch):
    read_by_head, read_by_probe = Counter(), Counter()
    loss, passage = DiscourseModel.losses, AdaptationModule.passage

    def counting_loss(model, examples):
        read_by_head.update(example.document.name for example in examples)
        return loss(model, examples)

    def counting_passage(module, place):
        read_by_probe[module.places[place][0]] += 1
        return passage(module, place)

    monkeypatch.setattr(DiscourseModel, "losses", counting_loss)
    monkeypatch.setattr(AdaptationModule, "passage", counting_passage)
    recipe = "+experiment=bundled", *on_backbone(backbone), "adaptation.batch_size=32"
    train(tmp_path / "run", *recipe, *teaching, "teaching.passes=1", "test=false", epochs=2)
    assert [read_by_head[f"{number:02}"] for number in range(12)] == [1] * 12
    assert read_by_head["bridge"] == 2
    assert [read_by_probe[20 + number] for number in range(12)] == [1] * 12
    record = Provenance.of(Parser.load(tmp_path / "run").model.settings)
    assert len(record.seen("train")) == 20 + 12 and record.complete


@pytest.mark.usefixtures("quiet")
def test_what_the_teacher_has_seen_counts_as_seen(teaching, tmp_path):
    shutil.copytree(SAMPLE / "dev", tmp_path / "mine/train")
    shutil.copytree(SAMPLE / "train", tmp_path / "mine/test")
    train(tmp_path / "run", f"data.root={tmp_path / 'mine'}", *teaching)
    assert "trained=20" in (tmp_path / "run/metrics.json").read_text()


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ("teaching.texts=null", "give teaching.texts"),
        ("teaching.texts=/no/such", "no such folder"),
        ("teaching.share=0", "no text is left"),
        ("teaching.teacher=nobody", "the shipped models are english"),
    ],
)
def test_wrong_settings(teaching, wrong, message):
    with pytest.raises(RSTError, match=message):
        lessons(*teaching, wrong)


def test_documents_of_one_weight_take_turns():
    batches, seen = LengthBuckets([5] * 12, 2, 0, weights=[1] * 2 + [0.25] * 8 + [2] * 2), []
    for epoch in range(4):
        batches.set_epoch(epoch)
        assert len(list(batches)) == len(batches) == 4
        seen += [index for batch in batches for index in batch]
    assert [seen.count(index) for index in range(12)] == [4] * 2 + [1] * 8 + [8] * 2
