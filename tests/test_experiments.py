"""The papers' tables, on the sample laid out as RST-DT."""

import json
import sys
from importlib import import_module

import pytest

from experiments import common, study
from experiments.gum.errors import by_level
from experiments.gum.genres import without_genres
from experiments.gum.speeches import cut_alike
from neural_rst import score
from tests.builders import SAMPLE, document, make_rstdt
from tests.tiny import TINY, train


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_rstdt(tmp_path_factory.mktemp("rstdt"))


@pytest.fixture
def tables(folder, monkeypatch, quiet):
    """Run a command's tables, training in this process to save the start-up of each run."""
    overrides = ["data=rstdt", f"data.root={folder}", "encoder=words", *TINY]

    def run(self, name, seed=0):
        output = folder / "runs" / (name + "+" * seed)
        if not (output / "metrics.json").exists():
            variant = study.VARIANTS.get(name, [f"+experiment={name}"])
            train(output, *variant, *overrides, f"seed={seed}")
        return output

    def make(module, *arguments):
        monkeypatch.setattr(study.Study, "run", run)
        monkeypatch.setattr(common, "RESULTS", folder / "results")
        monkeypatch.setattr(
            sys, "argv", ["", *overrides, *arguments, "--also=latex", "--also=json"]
        )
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


def test_scores_over_seeds(tables, folder):
    figures, intervals = tables("gum.scores", "--seeds", "2")
    first, second = (
        json.loads((folder / f"runs/{name}/metrics.json").read_text())["test"]["parseval"]["micro"]
        for name in ("bundled", "bundled+")
    )
    mean, deviation = (first["S"] + second["S"]) / 2, abs(first["S"] - second["S"]) / 2**0.5
    given = "gold EDUs, sentences and paragraphs"
    assert figures[given][0] == f"{mean:.1f} ± {deviation:.1f}"
    low, high = map(float, intervals[given][0].split(" to "))
    assert low < mean < high


def test_ablation(tables):
    figures, gains = tables("gum.ablation")
    difference = figures["bundled"][1] - figures["frozen-shift-reduce"][1]
    assert gains["bundled"][1].startswith(f"{difference:+.1f} (")


def test_errors_by_level():
    gold = document("(r:NS (r:NS (r:NS 1 2) 3) 4)", sentences=[2, 3], paragraphs=[3])
    found = document("(r:NS (q:NS (r:SN 1 2) 3) 4)")
    levels = by_level([gold], score(gold, found), [found])
    assert {level: [(c.correct, c.gold) for c in counts] for level, counts in levels.items()} == {
        "within a sentence": [(1, 1), (0, 1), (0, 1)],
        "within a paragraph": [(1, 1), (1, 1), (0, 1)],
        "above": [(1, 1), (1, 1), (1, 1)],
    }


def test_a_genre_that_is_left_out_is_in_neither_train_nor_dev():
    names = {"train": ["G_a_1", "G_b_1", "G_c_1"], "dev": ["G_a_2", "G_c_2"]}
    splits = {"G_a_1": "train", "G_b_1": "train", "G_a_2": "dev", "G_c_1": "test", "G_c_2": "test"}
    assert without_genres(names) == (["c"], splits)


def test_the_speeches_that_both_annotators_cut_alike(shared, quiet):
    first, second = cut_alike(shared / "corpora/rstmulti/data")
    assert len(first) == 78  # Of 86 on each side, 2 have no partner and 6 are cut differently.
    assert "edus:gold" in score(first, second).signature


def test_finished_runs_are_reused(tmp_path, monkeypatch):
    options = study.argument_parser(None).parse_args(
        [*TINY, "trainer.max_epochs=1", "--runs", str(tmp_path)]
    )
    folder = study.Study(options).run("cky")
    monkeypatch.setattr(study, "train_in", None)
    assert study.Study(options).run("cky") == folder
    assert len(list((folder / "predictions/test").iterdir())) == len(
        list((SAMPLE / "test").iterdir())
    )
