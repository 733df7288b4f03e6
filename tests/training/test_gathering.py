"""`gather`: from finished runs and another parser's trees to a paper's table."""

import csv
import io
import json
import shutil
import subprocess
from statistics import fmean, stdev

import pytest
import yaml

from neural_rst import RSTError, gather, read, score, write
from neural_rst.formats import dumps
from neural_rst.trees import ROOT, Arc, Document
from tests.builders import SAMPLE
from tests.tiny import train

pytestmark = pytest.mark.usefixtures("quiet")
GOLD = [read(path) for path in sorted((SAMPLE / "test").iterdir())]
PAPER = "--split", "test", "--significance", "--metrics", "S,N,R,F,UAS"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Two systems with two seeds each, and a parser that is always right."""
    folder = tmp_path_factory.mktemp("study")
    for head in ("cky", "biaffine"):
        for seed in (0, 1):
            train(folder / f"head={head}" / str(seed), f"head={head}", f"seed={seed}")
    for document in GOLD:
        write(document, folder / f"theirs/{document.name}.dis")
    return folder


@pytest.fixture
def copy(study, tmp_path):
    return shutil.copytree(study, tmp_path / "study")


def systems(folder):
    names = {"Chart": "head=cky", "Arcs": "head=biaffine", "Theirs_&co": "theirs"}
    return {name: folder / subfolder for name, subfolder in names.items()}


def arguments(folder):
    return [f"{name}={path}" for name, path in systems(folder).items()]


def test_the_cells_are_the_scorers_figures(study):
    rows = gather(systems(study), split="test", metrics="S,RST-F,UAS", significance=True).rows
    runs = [score(GOLD, path) for path in study.glob("head=biaffine/*/predictions/test")]
    values = [run["rst_parseval"]["micro"]["F"] for run in runs]
    figure = rows["Arcs"].figures["RST-F"]
    assert (figure.mean, figure.deviation) == pytest.approx((fmean(values), stdev(values)))
    theirs = rows["Theirs_&co"].figures["UAS"]
    assert (theirs.mean, theirs.deviation, theirs.is_best) == (100, None, True)
    assert theirs.is_significant and not figure.is_best
    assert rows["Chart"].figures["S"].p is None


def test_every_format_has_the_same_content(command, study):
    def shown(format):
        return command("gather", *arguments(study), *PAPER, "--format", format).out

    table = gather(systems(study), split="test", metrics="S,N,R,F,UAS", significance=True)
    assert shown("latex") == table.latex() and table.latex().count(r"\begin{tabular}") == 1
    marked = sum(figure.is_significant for figure in table.rows["Theirs_&co"].figures.values())
    chart = table.rows["Chart"].figures["S"]
    for format, best in (
        ("latex", r"\textbf{100.0$^\dagger$}"),
        ("markdown", "**100.0†**"),
        ("text", "100.0†*"),
    ):
        text = shown(format)
        assert text.count(best) == marked > 0 and f"{chart.mean:.1f}" in text and "rel:fine" in text
    content = json.loads(shown("json"))
    assert content["signature"].endswith("; Theirs_&co: input:unknown|overlap:unknown")
    assert content["groups"]["Theirs_&co"]["F best"] is True
    assert content["groups"]["Arcs"]["F p"] == table.rows["Arcs"].figures["F"].p
    for row in csv.DictReader(io.StringIO(shown("csv"))):
        expected = content["groups"][row.pop("settings")]
        assert row == {key: "" if value is None else str(value) for key, value in expected.items()}


def test_the_latex_fits_its_page(study, tmp_path):
    table = gather(systems(study), split="test", metrics="S,N,R,F", significance=True).latex()
    assert table.count("{") == table.count("}") and r"Theirs\_\&co" in table
    if shutil.which("pdflatex"):  # CI has no LaTeX, and checks only the above.
        preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "a.tex").write_text(preamble + table + r"\end{document}")
        compiling = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
        result = subprocess.run(compiling, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0 and "Overfull" not in result.stdout, result.stdout


def test_a_run_without_stored_references_or_counts_gives_the_same_table(study, copy):
    """That is how version 0.1.0 left a run."""
    for run in copy.glob("head=*/*"):
        shutil.rmtree(run / "references")
        (run / "counts.json").unlink()
    old, new = (gather(systems(each), split="test", significance=True) for each in (copy, study))
    assert old.json() == new.json()


def test_the_corpus_of_a_strangers_old_run_is_not_imported(copy):
    run = copy / "head=cky/0"
    shutil.rmtree(run / "references")
    config = (run / "config.yaml").read_text()
    (run / "config.yaml").write_text(config.replace("neural_rst.data.corpus.", "stranger."))
    with pytest.raises(RSTError, match="no copy of its references"):
        gather({"A": run, "B": copy / "theirs"}, split="test")


def test_runs_need_neither_their_corpus_nor_their_relation_file(tmp_path, study):
    corpus = shutil.copytree(SAMPLE, tmp_path / "corpus")
    labels = {arc.relation for path in SAMPLE.rglob("*.json") for arc in read(path).arcs}
    (corpus / "two.tsv").write_text("".join(f"{label}\tc{len(label) % 2}\n" for label in labels))
    train(tmp_path / "run", f"data.root={corpus}", f"data.relations={corpus / 'two.tsv'}")
    shutil.rmtree(corpus)
    table = gather({"A": tmp_path / "run", "B": study / "theirs"}, split="test", metrics=["R"])
    assert table.rows["B"].figures["R"].mean == 100 and "rel:two.tsv#" in table.rows["B"].signature


def test_another_relation_set_is_refused_by_name(command, study, tmp_path, capsys):
    train(tmp_path / "coarse", "data.relations=gum-coarse")
    capsys.readouterr()
    folders = study / "head=cky", tmp_path / "coarse"
    code, out, err = command("gather", f"A={folders[0]}", f"B={folders[1]}")
    assert (code, out) == (1, "")
    assert "A and B differ in the relation set (rel:fine against rel:gum-coarse)" in err
    sweep = command("gather", *folders)
    assert "cannot be compared" in sweep.err and "*" not in sweep.out
    assert command("gather", *folders, "--significance").code == 1


def test_trees_over_other_edus_are_refused(copy):
    whole = Document.from_edus([GOLD[0].text]).with_arcs([Arc(ROOT)])
    write(whole, copy / f"theirs/{GOLD[0].name}.dis")
    with pytest.raises(RSTError, match=r"the EDUs \(edus:gold against edus:predicted\)"):
        gather(systems(copy), split="test")


def test_a_missing_tree_is_refused_and_a_missing_answer_is_wrong(copy):
    (copy / "llm").mkdir()
    for document in GOLD[1:]:
        (copy / f"llm/{document.name}.txt").write_text(f"Sure: {dumps(document, 'tree')}")
    (copy / f"theirs/{GOLD[0].name}.dis").unlink()
    with pytest.raises(
        RSTError, match=r"no prediction for 1 reference .* needs the test documents"
    ):
        gather(systems(copy), split="test")
    table = gather({"A": copy / "head=cky", "LLM": copy / "llm"}, split="test", lenient=True)
    sizes = [len(document.edus) for document in GOLD]
    assert table.rows["LLM"].figures["UAS"].mean == pytest.approx(100 * sum(sizes[1:]) / sum(sizes))
    assert "lenient:failed=1" in table.signature


def test_a_name_given_twice_joins_the_seeds_of_another_parser(command, study):
    theirs = [f"B={study}/head=cky/{seed}/predictions/test" for seed in (0, 1)]
    result = json.loads(command("gather", f"A={study}/head=cky", *theirs, *PAPER, "--json").out)
    ours, others = result["groups"].values()
    assert (others["runs"], others["F p"], others["S mean"]) == (2, 1, ours["S mean"])


def test_another_parsers_own_config_does_not_make_a_run(copy):
    (copy / "theirs/config.yaml").write_text(yaml.safe_dump({"lr": 1}))
    assert gather(systems(copy), split="test").rows["Theirs_&co"].runs == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("All={0}", "differ in more than the seed (head="),
        ("A={0}/theirs B={0}/theirs", "no finished run gives the references"),
        ("{0}/theirs", "name it, as in Theirs=DIR"),
        ("A={0}/nowhere", "no such folder"),
        ("{0} --metrics S,X", "unknown metric 'X'"),
        ("{0} --metrics signals:F", "no system has the metric"),
        ("{0}/head=cky --significance", "needs two systems"),
        ("{0} --split test-text", "no scores for test-text, only dev, test"),
    ],
)
def test_mistakes_are_explained(command, study, line, message):
    code, out, err = command("gather", *line.format(study).split())
    assert (code, out) == (1, "") and message in err
