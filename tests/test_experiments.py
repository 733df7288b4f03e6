"""The papers' tables, on the sample laid out as RST-DT."""

import json
import sys
from importlib import import_module

import pytest

from experiments import common, study
from neural_rst import score
from tests.builders import SAMPLE, make_rstdt
from tests.training import TINY, train


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_rstdt(tmp_path_factory.mktemp("rstdt"))


@pytest.fixture
def tables(folder, monkeypatch, quiet):
    """Run a command's tables, training in this process to save the start-up of each run."""
    overrides = ["data=rstdt", f"data.root={folder}", "encoder=words", *TINY]

    def run(self, name):
        if not (folder / "runs" / name / "metrics.json").exists():
            train(
                folder / "runs" / name,
                *study.VARIANTS.get(name, [f"+experiment={name}"]),
                *overrides,
            )
        return folder / "runs" / name

    def make(module, *arguments):
        monkeypatch.setattr(study.Study, "run", run)
        monkeypatch.setattr(common, "RESULTS", folder / "results")
        monkeypatch.setattr(sys, "argv", ["", *overrides, *arguments])
        study.main("made", None, import_module(f"experiments.{module}").tables)
        assert all((folder / f"results/made-rstdt.{kind}").stat().st_size for kind in ("md", "tex"))
        content = json.loads((folder / "results/made-rstdt.json").read_text())
        return [{row[0]: row[1:] for row in table["rows"]} for table in content]

    return make


def test_morey_2017(tables, folder):
    gold = folder / "data/RSTtrees-WSJ-main-1.0/TEST"
    micro, macro, parseval = tables("papers.morey2017", "--add", f"perfect={gold}")
    scores = score(gold, folder / "runs/hilda/predictions/test", relations="rstdt-coarse")
    assert macro["hilda"] == [scores["rst_parseval"]["macro"][metric] for metric in "SNRF"]
    assert micro["perfect"] == micro["human"] == [100] * 4
    assert parseval["human, published †"][3] == 55.0


def test_morey_2018(tables):
    found = tables("papers.morey2018")
    assert len(found) == 6
    # RST-Parseval also counts the leaves, which gold EDUs get right.
    assert found[0]["dep_chain"][0] > found[1]["dep_chain"][0]
    assert found[2]["dep_chain, published †"][0] == 69.0


def test_hayashi(tables, folder):
    for edus in (folder / "data/RSTtrees-WSJ-main-1.0/TEST").glob("*.edus"):
        (folder / f"{edus.stem}.txt").write_text(edus.read_text())
    labels, shape, attachment, rouge = tables("papers.hayashi", "--summaries", str(folder))
    assert labels["ROOT"][0] == shape["projective"][0] == 30
    assert len(attachment) == 12
    assert rouge["gold, hirao"] == rouge["mst, m-hirao"] == [100] * 4


def test_codra(tables):
    _, sentences, documents, _, oracle, ablation, _ = tables("papers.codra")
    assert oracle["sentences"][0] == pytest.approx(sentences["codra"][2])
    assert oracle["documents"][0] == pytest.approx(documents["codra"][2])
    assert (
        oracle["sentences"] == sorted(oracle["sentences"])
        and oracle["sentences"][-1] > oracle["sentences"][0]
    )
    assert ablation["codra"] == sentences["codra"] + documents["codra"]


def test_heads_corpora_and_pruning(tables):
    assert tables("heads")[1]["joint"][3] == tables("corpora")[0]["joint"][0]
    assert tables("pruning")[0]["exact"][2] == 100


def test_finished_runs_are_reused(tmp_path, monkeypatch):
    options = study.argument_parser(None).parse_args(
        [*TINY, "trainer.max_epochs=1", "--runs", str(tmp_path)]
    )
    folder = study.Study(options).run("cky")
    monkeypatch.setattr(study.subprocess, "run", None)
    assert study.Study(options).run("cky") == folder
    assert len(list((folder / "predictions/test").iterdir())) == len(
        list((SAMPLE / "test").iterdir())
    )
