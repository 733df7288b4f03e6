"""The papers' tables, on the sample laid out as RST-DT."""

import json
import sys
from importlib import import_module

import pytest

from experiments import common, study
from experiments.gum.genres import without_genres
from experiments.gum.speeches import cut_alike
from experiments.papers import codra
from neural_rst import Document, score
from tests.builders import SAMPLE, document, make_rstdt
from tests.tiny import TINY, train


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return make_rstdt(tmp_path_factory.mktemp("rstdt"))


@pytest.fixture
def tables(folder, monkeypatch, quiet):
    """Run a command's tables, training in this process to save the start-up of each run."""
    overrides = ["data=rstdt", f"data.root={folder}", "encoder=words", *TINY]

    planned, used = set(), set()

    def plan(self, names, seeds=1):
        key = tuple(self.options.overrides)
        planned.update((name, seed, key) for name in names for seed in range(seeds))
        return []

    def run(self, name, seed=0):
        used.add((name, seed, tuple(self.options.overrides)))
        # A study that was varied has further overrides.
        further = self.options.overrides[len(overrides) :]
        output = folder / "runs" / "".join([name, "+" * seed, *further]).replace("/", "")
        if not (output / "metrics.json").exists():
            variant = study.recipe_of(name)
            train(output, *variant, *overrides, *further, f"seed={seed}")
        return output

    def make(module, *arguments):
        monkeypatch.setattr(study.Study, "run", run)
        monkeypatch.setattr(study.Study, "plan", plan)
        monkeypatch.setattr(common, "RESULTS", folder / "results")
        monkeypatch.setattr(
            sys, "argv", ["", *overrides, *arguments, "--also=latex", "--also=json"]
        )
        source = import_module(f"experiments.{module}")
        adders = (getattr(source, name, None) for name in ("add_folds", "add_heads", "add_only"))
        study.main("made", None, source.tables, next(filter(None, adders), id), source.plan)
        assert used == planned
        assert all((folder / f"results/made-rstdt.{kind}").stat().st_size for kind in ("md", "tex"))
        content = json.loads((folder / "results/made-rstdt.json").read_text())
        return [{row[0]: row[1:] for row in table["rows"]} for table in content]

    return make


@pytest.mark.slow
def test_morey_2017(tables, folder):
    gold = folder / "data/RSTtrees-WSJ-main-1.0/TEST"
    micro, macro, parseval = tables("papers.morey2017", "--add", f"perfect={gold}")
    scores = score(gold, folder / "runs/hilda/predictions/test", relations="rstdt-coarse")
    assert macro["hilda"] == [scores["rst_parseval"]["macro"][metric] for metric in "SNRF"]
    assert micro["perfect"] == micro["human"] == [100] * 4
    assert parseval["human, published †"][3] == 55.0


@pytest.mark.slow
def test_morey_2018(tables):
    found = tables("papers.morey2018")
    assert len(found) == 8
    # RST-Parseval also counts the leaves, which gold EDUs get right.
    assert found[0]["dep_chain"][0] > found[1]["dep_chain"][0]
    assert found[2]["dep_chain, published †"][0] == 69.0
    assert found[1]["JE14 DPLP, published †"][3] == 46.3
    assert found[3]["codra, published †"][3] == 55.5
    # The last row of similarity is the reference's, whose UAS against a system is that of Table 3.
    reference = found[5]["Dependency UAS"]
    assert reference[:2] == ["reference", pytest.approx(found[2]["hilda"][0])]
    assert found[6]["dep_chain"][-1] == 62.6


def test_published_figures_agree_where_the_papers_repeat_them():
    """Morey et al. 2018 print the scores of 2017 again, and Tables 6 and 7 are symmetric."""
    published = study.PUBLISHED
    for earlier, later in (("micro", "rst_parseval"), ("parseval", "parseval")):
        for name in published[f"morey2017 {earlier}"].keys() - {"human"}:
            again = published[f"morey2018 binarized {later}"][name]
            assert published[f"morey2017 {earlier}"][name] == again[:4]
    for metric, protocol in (("Parseval S", "parseval"), ("UAS", "dependency")):
        matrix = list(published[f"morey2018 similarity {metric}"].values())
        assert matrix == list(map(list, zip(*matrix, strict=True)))
        scores = published[f"morey2018 binarized {protocol}"].values()
        assert matrix[-1][:-1] == [row[0] for row in scores]


@pytest.mark.slow
def test_hayashi(tables, folder):
    for edus in (folder / "data/RSTtrees-WSJ-main-1.0/TEST").glob("*.edus"):
        (folder / f"{edus.stem}.txt").write_text(edus.read_text())
    labels, shape, attachment, rouge = tables("papers.hayashi", "--summaries", str(folder))
    assert labels["ROOT"][0] == shape["projective"][0] == 30
    assert len(attachment) == 12
    assert rouge["gold, hirao"] == rouge["mst, m-hirao"] == [100] * 4
    assert not any("published" in row for row in (*labels, *rouge))


def test_the_papers_figures_are_for_the_usual_test_split_alone(folder, tmp_path, quiet):
    def is_comparable(*arguments):
        given = ["data=rstdt", f"data.root={folder}", *arguments]
        return study.Study(study.argument_parser(None).parse_args(given)).has_published_split

    (tmp_path / "dev").write_text("file1")
    (tmp_path / "test").write_text("file1 test")
    assert is_comparable() and is_comparable(f"data.splits={tmp_path}/dev")
    assert not is_comparable(f"data.splits={tmp_path}/test")
    assert not is_comparable("data.folds=2", "data.fold=0") and not is_comparable("--split=dev")


def test_sentences_from_other_edus():
    gold = document("(r:NS (r:NS 1 2) (r:SN 3 4))", ["a b", "c.", "d", "e f."], sentences=[2])
    # The segmenter adds a start, and misses two, of which one begins a sentence.
    given = codra.in_gold_sentences(Document.from_edus(["a", "b", "c. d e f."]), gold)
    assert [edu.text for edu in given.edus] == ["a", "b", "c.", "d e f."]
    tree = given.with_arcs(document("(r:NS (r:NS (r:NS 1 2) 3) 4)").arcs)
    sides = (codra.sentences_of([side], [gold]) for side in (gold, tree))
    assert score(*sides).counts["rst_parseval"]["R"] == [(2, 2, 4), (0, 2, 0)]


@pytest.mark.slow
def test_codra_by_folds(tables, monkeypatch):
    monkeypatch.setattr(codra, "SYSTEMS", ("codra",))
    pooled = []
    monkeypatch.setattr(
        "experiments.papers.codra_folds.Pooled",
        lambda studies: pooled.append(codra.Pooled(studies)) or pooled[0],
    )
    _, _, _, documents, _ = tables("papers.codra_folds", "--folds", "2")
    assert len({each.name for each in pooled[0].gold}) == len(pooled[0].gold) == 30
    assert list(documents) == ["codra"]


@pytest.mark.slow
def test_codra(tables):
    _, sentences, automatic, documents, _, oracle, ablation, _ = tables("papers.codra")
    assert automatic["S"][2] < sentences["codra"][0]
    assert {"crf_o", "crf_t", "human, published †"} < documents.keys()
    assert oracle["sentences"][0] == pytest.approx(sentences["codra"][2])
    assert oracle["documents"][0] == pytest.approx(documents["codra"][2])
    assert (
        oracle["sentences"] == sorted(oracle["sentences"])
        and oracle["sentences"][-1] > oracle["sentences"][0]
    )
    assert ablation["codra"] == sentences["codra"] + documents["codra"]


@pytest.mark.slow
def test_heads_corpora_and_pruning(tables):
    assert tables("heads")[1]["joint"][3] == tables("corpora")[0]["joint"][0]
    assert tables("pruning")[0]["exact"][2] == 100


@pytest.mark.slow
def test_scores_over_seeds(tables, folder):
    figures, intervals = tables("gum.scores", "--seeds", "2")
    first, second = (
        json.loads((folder / f"runs/{name}/metrics.json").read_text())["test"]["parseval"]["micro"]
        for name in ("bundled", "bundled+")
    )
    mean, deviation = (first["S"] + second["S"]) / 2, abs(first["S"] - second["S"]) / 2**0.5
    given = "gold EDUs, sentences and paragraphs"
    assert figures[given][0] == f"{mean:.1f} ± {deviation:.1f}"
    assert intervals[given][0] is None  # Five documents are too few.


@pytest.mark.slow
def test_ablation(tables):
    figures, gains = tables("gum.ablation")
    difference = figures["bundled"][1] - figures["frozen-shift-reduce"][1]
    assert gains["bundled"][1] == f"{difference:+.1f}"


def test_a_genre_that_is_left_out_is_in_neither_train_nor_dev():
    names = {"train": ["G_a_1", "G_b_1", "G_c_1"], "dev": ["G_a_2", "G_c_2"]}
    splits = {"G_a_1": "train", "G_b_1": "train", "G_a_2": "dev", "G_c_1": "test", "G_c_2": "test"}
    assert without_genres(names) == (["c"], splits)


def test_the_speeches_that_both_annotators_cut_alike(shared, quiet):
    first, second = cut_alike(shared / "corpora/rstmulti/data")
    assert len(first) == 78  # Of 86 on each side, 2 have no partner and 6 are cut differently.
    assert "edus:gold" in score(first, second).signature


def test_the_plan_trains_nothing_and_grows_with_the_work(tmp_path, monkeypatch, capsys):
    def planned(*arguments):
        monkeypatch.setattr(sys, "argv", ["", "--plan", "--runs", str(tmp_path), *arguments])
        study.main("made", None, None, codra.add_only, codra.plan)
        title, _, _, *rows, _ = capsys.readouterr().out.splitlines()
        return title, {row.split()[0]: float(row.split()[3]) for row in rows}

    title, minutes = planned("--only", "crf_o")
    assert title == "This needs 3 runs, and has 0."
    assert list(minutes) == ["segmenter", "codra", "crf_o"]
    assert planned("--only", "crf_o", "trainer.max_epochs=600")[1]["codra"] > 5 * minutes["codra"]
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_finished_runs_are_reused(tmp_path, monkeypatch):
    options = study.argument_parser(None).parse_args(
        [*TINY, "trainer.max_epochs=1", "--runs", str(tmp_path)]
    )
    folder = study.Study(options).run("cky")
    monkeypatch.setattr(study, "train_in", None)
    assert study.Study(options).run("cky") == folder
    assert [run.state for run in study.Study(options).plan(["cky", "mst"])] == [
        "finished",
        "to train",
    ]
    assert len(list((folder / "predictions/test").iterdir())) == len(
        list((SAMPLE / "test").iterdir())
    )
