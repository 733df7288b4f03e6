"""A model's scores under each input, with intervals. On test, a shipped model records its own."""

import argparse

from experiments.common import record_facts
from experiments.everyday.trial import Trial, main
from experiments.gum.figures import with_interval
from experiments.study import Study
from neural_rst import score
from neural_rst.catalogue import DEFAULT, shipped_names
from neural_rst.render.tables import Table
from neural_rst.training.evaluation.predicting import predict

INPUTS = {
    "layout": "gold EDUs, sentences and paragraphs",
    "edus": "gold EDUs alone",
    "text": "raw text",
    "unbroken": "raw text without paragraph breaks",
}
COARSE = ("gum", "gcdt", "rrg")  # These have GUM's labels.


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--input", action="append", choices=INPUTS, help="by default all")


def tables(study: Study) -> list[Table]:
    trial, rows, found = Trial(study), [], {}
    is_ordered = all(document.is_ordered for document in study.gold)
    metrics = [*"SNRF", "UAS", "LAS-F"] if is_ordered else ["UAS", "LAS-R"]
    for condition in study.options.input or INPUTS:
        trees = predict(trial.parser, trial.treebank, study.split, condition)
        scores = found[condition] = study.score(trees, condition)
        rows.append([INPUTS[condition], *(with_interval(scores, metric) for metric in metrics)])
        if study.corpus in COARSE:
            rows[-1].append(with_interval(score(study.gold, trees, relations="gum-coarse"), "F"))
        rows[-1].append(None if scores.same_edus else with_interval(scores, "all"))
    name = study.options.model or DEFAULT
    if name in shipped_names() and study.split == "test" and is_ordered and "text" in found:
        accuracy = round(found["text"]["parseval"]["micro"]["F"], 1)
        record_facts(name, accuracy={study.treebank.title: accuracy})
    header = ["input", *metrics, *["F, coarse labels"] * (study.corpus in COARSE), "segmentation"]
    return [Table("Micro F1, with 95% intervals", header, rows, study.signatures(found))]


if __name__ == "__main__":
    main("shipped", __doc__, tables, add_inputs)
