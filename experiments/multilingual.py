"""`multilingual` on each of its corpora, on Chinese without spaces, and beside training alone."""

import argparse
import re
from pathlib import Path

from experiments.common import publish, record_facts
from experiments.everyday.trial import Trial
from experiments.gum.figures import figure, gain, mean_with_interval, with_interval
from experiments.shipped import COARSE
from experiments.study import Study, add_run_options
from neural_rst import Document, Parser, entry, score
from neural_rst.catalogue import shipped_names
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import plain_warnings
from neural_rst.scoring import Scores
from neural_rst.training.evaluation.predicting import predict

FOLDERS = {"gum": "gum", "pcc_disrpt": "pcc", "rrt": "rrt", "gcdt": "gcdt", "prstc": "prstc"}
FOLDERS |= dict.fromkeys(["rststb", "cstn", "ert", "nldt"], "disrpt") | {"rrg": "rrg"}
# The corpora that each mean is over. UniRST has figures for the first four.
MEANS = {
    "PCC, Russian, GCDT and Persian": ["pcc_disrpt", "rrt", "gcdt", "prstc"],
    "all but Dutch and the Russian GUM": [each for each in FOLDERS if each not in ("nldt", "rrg")],
}
INPUTS = {"text": "raw text", "layout": "gold EDUs, and the corpus's own layout"}
# Running Chinese has spaces only between words of other scripts.
_TOKEN_SPACE = re.compile(r"(?<![A-Za-z0-9À-ž]) | (?![A-Za-z0-9À-ž])")


def coarse_scores(study: Study, trees: list[Document]) -> Scores | None:
    return score(study.gold, trees, relations="gum-coarse") if study.corpus in COARSE else None


def corpus_row(
    study: Study, trees: list[Document], scores: Scores, coarse: Scores | None
) -> list[Cell]:
    return [
        study.treebank.title,
        len(trees),
        with_interval(scores, "F") if "parseval" in scores else None,
        with_interval(coarse, "F") if coarse else None,
        *(figure([scores], metric) for metric in ("UAS", "LAS-R")),
        None if scores.same_edus else with_interval(scores, "all"),
    ]


def means(from_text: dict[str, Scores]) -> Table:
    def headline(corpus: str) -> tuple[Scores, str]:
        return from_text[corpus], "F" if "parseval" in from_text[corpus] else "LAS-R"

    rows = [
        [title, mean_with_interval(list(map(headline, corpora)))]
        for title, corpora in MEANS.items()
        if from_text.keys() >= set(corpora)
    ]
    note = "F, with coarse labels where there are any; LAS-R for a corpus of dependencies."
    return Table("Means, from raw text", ["corpora", "mean"], rows, note)


def without_spaces(study: Study, trial: Trial, spaced: Scores) -> Table:
    texts = [Document(_TOKEN_SPACE.sub("", each.text), name=each.name) for each in study.gold]
    # Through the parser's own call, which also detects the language.
    found = {"as in GCDT": spaced, "without spaces": study.score(list(trial.parser.pipe(texts)))}
    rows = [[name, figure([each], "F"), figure([each], "all")] for name, each in found.items()]
    return Table("Chinese, from text", ["text", "F", "segmentation"], rows, decimals=2)


def study_of(options: argparse.Namespace, corpus: str) -> Study:
    overrides = [f"data={corpus}", f"data.root={options.treebanks / FOLDERS[corpus]}"]
    return Study(argparse.Namespace(**vars(options) | {"overrides": overrides}))


def beside_alone(options: argparse.Namespace) -> list[Table]:
    study, rows = study_of(options, "pcc_disrpt"), []
    study.run("multilingual-alone")
    trial = Trial(study, Parser.load(options.model, precision=options.precision))
    for condition, title in INPUTS.items():
        alone = study.score(study.predictions("multilingual-alone", condition))
        joint = study.score(predict(trial.parser, trial.treebank, study.split, condition))
        rows.append(
            [title, figure([alone], "F"), figure([joint], "F"), gain([joint], [alone], "F")]
        )
    header = ["input", "alone", "with the other corpora", "gain"]
    return [Table(f"{study.treebank.title}: F of the recipe", header, rows)]


def tables(options: argparse.Namespace) -> list[Table]:
    parser = Parser.load(options.model, precision=options.precision)
    rows, notes = ({condition: [] for condition in INPUTS} for _ in range(2))
    further, accuracy, from_text = [], {}, {}
    for corpus in FOLDERS:
        study = study_of(options, corpus)
        # A model has no relations of a corpus that it did not learn from.
        is_learned = study.treebank.title in parser.inventories
        if not (is_learned and study.treebank.files.get(study.split)):
            continue
        trial, found = Trial(study, parser), {}
        for condition in INPUTS:
            trees = predict(parser, trial.treebank, study.split, condition)
            found[condition] = study.score(trees)
            coarse = coarse_scores(study, trees)
            rows[condition].append(corpus_row(study, trees, found[condition], coarse))
            notes[condition].append(f"{study.treebank.title}: {found[condition].signature}")
            if condition == "text":
                from_text[corpus] = coarse or found[condition]
        if "parseval" in found["text"]:
            accuracy[study.treebank.title] = round(found["text"]["parseval"]["micro"]["F"], 1)
        if corpus == "gcdt":
            further.append(without_spaces(study, trial, found["text"]))
    if options.model in shipped_names() and options.split == "test":
        record_facts(options.model, accuracy=accuracy)
    header = ["corpus", "trees", "F", "F, coarse labels", "UAS", "LAS-R", "segmentation"]
    return [
        *(
            Table(f"From {title}", header, rows[key], "; ".join(notes[key]))
            for key, title in INPUTS.items()
        ),
        means(from_text),
        *further,
    ]


def results_name(options: argparse.Namespace) -> str:
    """Another model's results never take the place of the shipped one's."""
    parts = ["multilingual"]
    if options.alone:
        parts.append("alone")
    if options.split == "dev":
        parts.append("dev")
    if options.model != "multilingual":
        parts.append(Path(options.model).name)
    return "-".join(parts)


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("treebanks", type=Path, help="has a folder for each corpus")
    arguments.add_argument("--model", default="multilingual", help="a name or a path")
    arguments.add_argument("--precision", default="fp32", help="of the backbone")
    arguments.add_argument(
        "--alone", action="store_true", help="compare with training on PCC alone"
    )
    options = add_run_options(arguments).parse_args()
    with plain_warnings():
        found = beside_alone(options) if options.alone else tables(options)
        publish(results_name(options), found, also=options.also)


if __name__ == "__main__":
    entry.run(main)
