"""What version 0.2.0 stored must open in every later release."""

import sys

import pytest

from neural_rst import Parser, read
from neural_rst.models.record import Record
from neural_rst.training.gathering import gather
from tests.builders import FIXTURES, SAMPLE, notation


@pytest.mark.parametrize("name", ["model-v2", "checkpoint-v2.ckpt"])
def test_a_model_with_a_record_and_its_own_head_parses_as_it_did(name):
    stored, parser = (
        read(FIXTURES / "parsed-by-v2.json"),
        Parser.load(FIXTURES / name, trust_code=True),
    )
    del sys.modules["carried_head"]
    parsed = parser(stored.text)
    assert (parsed.edus, notation(parsed)) == (stored.edus, notation(stored))
    expected = [arc.confidence for arc in stored.arcs]
    assert [arc.confidence for arc in parsed.arcs] == pytest.approx(expected, abs=1e-3)
    record = Record.of(parser.model.settings)
    assert [score.name for score in record.scores] == ["dev", "dev-text"]
    assert record.corpora[0].documents == 20 and "head=cky" in record.command


def test_a_finished_run_is_gathered_and_tested():
    systems = {"Run": FIXTURES / "finished-run-v2", "Gold": SAMPLE / "dev"}
    figure = gather(systems, metrics="UAS", significance=True).rows["Gold"].figures["UAS"]
    assert (figure.mean, figure.p) == (100, 2 / 2**5)  # Gold wins in each of five documents.
