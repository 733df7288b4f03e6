"""Each figure that the README and the cards repeat, against its one source."""

import re
from pathlib import Path

import pytest

from neural_rst.catalogue import DEFAULT, shipped_models

ROOT = Path(__file__).parent.parent
README, MANUAL = ((ROOT / name).read_text() for name in ("README.md", "docs/results.md"))
MODELS = {model.name: model for model in shipped_models()}


def table_of(text):
    """The first table: each row's cells by their columns, under its first cell."""
    lines = re.search(r"(?:^\|.*\n)+", text, re.MULTILINE)[0].splitlines()
    header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def results(name):
    return (ROOT / f"experiments/results/{name}.md").read_text()


def number(cell):
    return float(re.match(r"[\d.]+", cell)[0])


def shipped(model, split=""):
    return table_of(results(f"shipped-gum{split}" + ("" if model == DEFAULT else f"-{model}")))


def accuracy(model):
    if len(MODELS[model].languages) == 1:
        return {"gum": number(shipped(model)["raw text"]["F"])}
    rows = table_of(results(model))
    return {corpus: number(row["F"]) for corpus, row in rows.items() if row["F"] != "–"}


@pytest.mark.parametrize("name", MODELS)
def test_the_facts_are_those_of_the_results(name):
    assert MODELS[name].accuracy == accuracy(name)
    assert MODELS[name].speed == number(table_of(results("models"))[name]["over english"])


@pytest.mark.parametrize("name", MODELS)
def test_the_readme(name):
    (row,) = (row for first, row in table_of(README).items() if f"`{name}`" in first)
    _, _, score, speed, download = row.values()
    assert number(score) == MODELS[name].accuracy["gum"]
    assert number(speed) == round(MODELS[name].speed, 1)
    assert number(download) == pytest.approx(MODELS[name].download / 1000, rel=0.03)


@pytest.mark.parametrize("name", MODELS)
def test_the_cards(name):
    model, card = MODELS[name], MODELS[name].card.read_text()
    megabytes = (model.card.parent / "model.safetensors").stat().st_size / 1e6
    assert f"weights take {megabytes:.0f} MB" in card
    for points in re.findall(r"scores (\d+) points of F less", card):
        assert int(points) == round(MODELS[DEFAULT].accuracy["gum"] - model.accuracy["gum"])
    for relations in re.findall(r"(\d+) fine relations", card):
        assert int(relations) == len(model.relations)


def test_the_figures_for_gentle_are_those_of_the_manual():
    rows = table_of(MANUAL.partition("## On other kinds of text")[2])
    base, large = rows["`english`"], rows["`english-large`"]
    for text, expected in (
        (README, [base["GUM test"], base["GENTLE"], large["GENTLE"]]),
        (MODELS["english"].card.read_text(), [base["GUM test"], base["GENTLE"]]),
        (MODELS["english-large"].card.read_text(), [large["GENTLE"], base["GENTLE"]]),
    ):
        (line,) = (line for line in text.splitlines() if "GENTLE" in line)
        assert re.findall(r"\d+\.\d", line) == expected


@pytest.mark.parametrize(("split", "title"), [("", "| Input |"), ("-dev", "| Input, on dev |")])
def test_the_manuals_scores_of_the_shipped_models(split, title):
    rows = table_of(MANUAL[MANUAL.index(title) :])
    assert {"raw text", "gold EDUs, sentences and paragraphs"} <= rows.keys()
    for given in filter(None, rows):
        for column, cell in list(rows[given].items())[2:]:
            assert number(cell) == number(shipped(column.strip("`"), split)[given]["F"])


def test_no_signature_stands_for_two_inputs():
    for path in (ROOT / "experiments/results").glob("shipped-*.md"):
        text = path.read_text()
        assert len(set(re.findall(r"avg:[^;\s]+", text))) == len(table_of(text))


@pytest.mark.parametrize("page", ["results", "papers"])
def test_a_figure_that_links_to_a_results_file_is_in_it(page):
    text = (ROOT / f"docs/{page}.md").read_text()
    links = re.findall(r"\[(\d+\.\d)\b[^]×]*\]\(\.\./experiments/results/(\S+?)\.md\)", text)
    assert links
    for figure, name in links:
        in_file = {f"{float(each):.1f}" for each in re.findall(r"\d+\.\d+", results(name))}
        assert figure in in_file, name


def test_similarity_to_the_reference_is_the_score():
    """Morey et al.'s Tables 6 and 7 repeat a column of Tables 1 to 3."""
    _, *tables = results("morey2018-gum").split("**Table")
    columns = {"RST-Parseval S": (0, "S"), "Parseval S": (1, "S"), "Dependency UAS": (2, "UAS")}
    rows = re.findall(r"^\| ([\w -]+) \| (\w+) \|.* ([\d.]+) \|$", tables[5], re.MULTILINE)
    assert len(rows) == 27
    for metric, system, figure in rows:
        table, column = columns[metric]
        assert figure == table_of(tables[table])[system][column]
