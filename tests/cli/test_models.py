"""The commands that need a model."""

import json
import shutil
from pathlib import Path

import pytest
import typer

from neural_rst import Parser, RSTError, read
from neural_rst.catalogue import SHIPPED
from neural_rst.cli import app
from neural_rst.formats import loads
from neural_rst.models.locating import locate
from tests.builders import SAMPLE

TEXT = "Café closed.\r\n\r\nAlthough it rained, we left. The road was empty.\r\n"


@pytest.fixture
def run(command, run_dir):
    return lambda name, *rest, **options: command(
        name, *rest, "--model", run_dir / "model", **options
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_parse_standard_input(run, parser, encoding):
    assert loads(run("parse", "-", stdin=TEXT.encode(encoding)).out) == parser(TEXT)


def test_parse_keeps_the_edus_of_other_formats(run):
    found = loads(run("parse", SAMPLE / "dev/key.json", "--to", "rs3").out)
    assert found.edus == read(SAMPLE / "dev/key.json").edus


def test_a_folder_goes_on_after_bad_files_and_skips_what_is_done(run, tmp_path):
    files = {
        "a.txt": b"Fine.",
        "b.txt": b"",
        "c.txt": bytes(99),
        "d.txt": b"a\n\n" * 4,
        "e.edus": b"x\ny\n",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    code, _, err = run("parse", tmp_path, "-o", tmp_path / "out", "--max-edus", 3)
    assert sorted(path.name for path in (tmp_path / "out").glob("[!.]*")) == ["a.json", "e.json"]
    assert code == 1
    for line, cause in zip(
        err.splitlines(),
        ("b.txt: the input is empty", "c.txt: this is a binary", "--max-edus"),
        strict=True,
    ):
        assert cause in line
    assert (
        "2 of 5 inputs are done"
        in run("parse", tmp_path, "-o", tmp_path / "out", "--skip-done").err
    )
    assert len(read(tmp_path / "out/d.json").edus) == 4


def test_a_document_that_proves_too_long_does_not_take_its_batch_along(command, bundled, tmp_path):
    # One short sentence passes the estimate that is made before segmenting.
    clauses = "If it rains, we stay, because the road floods."
    for name, text in (("a", "Fine."), ("b", clauses), ("c", "Good.")):
        (tmp_path / f"{name}.txt").write_text(text)
    outcome = command(
        "parse", tmp_path, "-o", tmp_path / "out", "--max-edus", 2, "--model", "english-fast"
    )
    assert "b.txt: the document has 3 EDUs" in outcome.err
    assert sorted(path.name for path in (tmp_path / "out").glob("[!.]*")) == ["a.json", "c.json"]


def test_k_best(run, tmp_path):
    run("parse", SAMPLE / "dev/key.json", "--k-best", 3, "-o", tmp_path)
    probabilities = [
        read(tmp_path / f"key{rank}.json").probability for rank in ("", ".rank2", ".rank3")
    ]
    assert 1 >= probabilities[0] >= probabilities[1] >= probabilities[2] > 0


def test_segment(run, parser):
    assert run("segment", "-", stdin=TEXT.encode()).out == parser.segment(TEXT).dumps("edus")


def test_view_and_summarize_parse_raw_text(run, parser):
    assert run("view", "-", stdin=TEXT.encode()).out == f"{parser(TEXT)}\n"
    assert run("summarize", "-", "--ratio", 1, stdin=TEXT.encode()).out.split() == TEXT.split()


@pytest.mark.parametrize(
    "name",
    ["parse", "segment", "label", "chunk", "summarize", "view", "serve"],
)
def test_every_command_loads_a_model_with_the_same_options(name):
    known = {each.name for each in typer.main.get_command(app).commands[name].params}
    assert {"model", "device", "precision", "batch_size", "max_edus", "trust_code"} <= known
    assert name == "serve" or {"language", "inventory", "lines", "main_text"} <= known


@pytest.mark.parametrize("line", ["chunk --words 9", "summarize --ratio 1", "view", "parse"])
def test_every_command_batches(run, monkeypatch, line):
    sizes, analyse = [], Parser.analyse

    def counting(parser, batch, options):
        sizes.append(len(batch))
        return analyse(parser, batch, options)

    monkeypatch.setattr(Parser, "analyse", counting)
    assert run(*line.split(), "-", "--batch-size", 3, stdin=b'{"text": "Go."}\n' * 5).code == 0
    assert sizes == [3, 2]


def test_a_missing_model_is_said_once(command):
    code, _, err = command("parse", SAMPLE / "dev", "--model", "/no/such.ckpt")
    assert (code, err) == (1, "error: /no/such.ckpt: no such model folder or checkpoint\n")


def test_models_are_listed_with_what_they_load_as(command, bundled):
    listed = {each["name"]: each for each in json.loads(command("models", "--json").out)}
    assert listed["english"]["relations"] == bundled.relations
    assert listed["english"]["languages"] == bundled.languages
    table = command("models").out
    for name, model in listed.items():
        card = Path(model["card"]).read_text()
        assert name in table and model["licence"] in card
        assert all(f"{score:.1f}" in card for score in model["accuracy"].values())


def test_all_shipped_weights_fit_in_a_wheel():
    assert sum(file.stat().st_size for file in SHIPPED.glob("*/*")) < 95_000_000


def test_a_path_that_exists_comes_before_a_name(run_dir, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert locate("english") == SHIPPED / "english"
    shutil.copytree(run_dir / "model", "english")
    assert locate("english") == Path("english") and locate(None) == SHIPPED / "english"


@pytest.mark.slow
def test_the_multilingual_model_gives_each_language_its_own_relations(bundled):
    with pytest.raises(RSTError, match="use --model multilingual"):
        bundled(german := "Obwohl es gestern stark geregnet hat, sind wir nach Hause gegangen.")
    parser = Parser.load("multilingual", device="cpu")
    texts = {
        "pcc": german,
        "rrt": "Хотя вчера шёл сильный дождь, мы пошли домой пешком.",
        "gcdt": "虽然昨天下了很大的雨，我们还是走路回家了。",
        "rststb": "Aunque ayer llovió mucho en la ciudad, volvimos a casa caminando.",
    }
    for corpus, tree in zip(texts, parser.pipe(texts.values()), strict=True):
        satellite, _ = tree.arcs
        assert satellite.head == 1 and satellite.relation in parser.inventories[corpus]
    assert parser(german, inventory="gum").arcs[0].relation == "adversative-concession"


def test_the_fast_model_parses_text_and_finds_signals(bundled):
    parser = Parser.load("english-fast", device="cpu")
    tree = parser("Although it rained, we left.", signals=True)
    assert [edu.text for edu in tree.edus] == ["Although it rained,", "we left."]
    assert tree.arcs[0].relation == "adversative-concession" and tree.annotations.signals
    assert parser.relations == bundled.relations
