"""Pauses of the garbage collector."""

import gc

import pytest

from neural_rst import Document, find
from neural_rst.memory import made_with_pauses
from neural_rst.trees import ROOT, Arc


def test_the_collector_runs_while_a_value_is_used():
    states = (gc.isenabled() for _ in range(2))
    assert [(made, gc.isenabled()) for made in made_with_pauses(states)] == [(False, True)] * 2
    assert gc.isenabled()


def test_an_error_ends_the_pause():
    with pytest.raises(ZeroDivisionError):
        list(made_with_pauses(1 / number for number in (1, 0)))
    assert gc.isenabled()


def test_searching_a_long_document_does_not_keep_the_collector_busy(tmp_path):
    length = 3000
    arcs = [Arc(ROOT), *[Arc(0, "joint-list", True, 1)] * (length - 1)]
    Document.from_edus(["A word."] * length).with_arcs(arcs).write(tmp_path / "list.json")
    list(find(tmp_path / "list.json", contains="*"))  # The first call imports.

    def collections():
        return sum(generation["collections"] for generation in gc.get_stats())

    before = collections()
    list(find(tmp_path / "list.json", contains="*"))
    assert collections() - before < 10
