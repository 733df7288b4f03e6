"""Joty, Carenini and Ng 2015: segmentation, sentences, documents, k-best lists, confusion."""

import argparse
import json
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

import torch

from experiments import common
from experiments.everyday.trial import Trial
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst import Arc, Document, Parser, RSTError, score
from neural_rst.data.module import Treebank
from neural_rst.files import write_text
from neural_rst.models.heads.codra import LONGEST_SENTENCE
from neural_rst.render.plots import plot_confusion
from neural_rst.render.scores import confusion_table
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress
from neural_rst.scoring import Scores, breakdown
from neural_rst.scoring.scores import Count
from neural_rst.scoring.significance import t_test
from neural_rst.trees.layout import cut, squeezed_edus

SYSTEMS = ("codra", "codra_window", "crf_t", "crf_o", "hilda")
ABLATIONS = ("codra", "crf_t", "codra-no-context")
LIST_SIZES = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30)


def add_only(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--only",
        action="append",
        default=[],
        choices=SYSTEMS,
        help="make only Tables 3 to 6, for codra and this system; may be repeated",
    )


def systems_of(study: Study) -> list[str]:
    return list(dict.fromkeys(["codra", *(study.options.only or SYSTEMS)]))


def main_runs(study: Study) -> list[str]:
    """Those that `main_tables` needs."""
    return ["segmenter", *systems_of(study)]


def whole_sentences(document: Document) -> list[range]:
    """The sentences of several EDUs that are a subtree, and short enough to be parsed at once."""
    nodes = {(node.start, node.end) for tree in document.binarized().trees for node in tree.walk()}
    spans = pairwise([*(document.sentences or ()), len(document.edus)])
    return [range(a, b) for a, b in spans if 1 < b - a <= LONGEST_SENTENCE and (a, b) in nodes]


def sentences_of(documents: Sequence[Document], gold: Sequence[Document]) -> list[Document]:
    """The parts of `documents` that are whole sentences of `gold`, however they are segmented."""
    sentences = []
    for document, reference in zip(documents, gold, strict=True):
        tree, starts = document.binarized(), squeezed_edus(document)[1]
        bounds = squeezed_edus(reference)[1]
        for edus in whole_sentences(reference):
            first, end = (bisect_left(starts, bounds[edu]) for edu in (edus.start, edus.stop))
            sentences.append(tree.select(range(first, end)).named(""))
    return sentences


def in_gold_sentences(segmented: Document, gold: Document) -> Document:
    """The segmenter's EDUs in the reference's sentences and paragraphs, as the paper has them."""
    sentences, paragraphs = (
        [gold.edus[edu].start for edu in units or ()] for units in (gold.sentences, gold.paragraphs)
    )
    starts = sorted({*sentences, *paragraphs, *(edu.start for edu in segmented.edus)})
    layout = (list(map(starts.index, units)) or None for units in (sentences, paragraphs))
    return Document.from_offsets(gold.text, cut(gold.text, starts), *layout).named(gold.name)


def from_automatic_edus(study: Study, name: str) -> list[Document]:
    given = list(map(in_gold_sentences, study.predictions("segmenter", "text"), study.gold))
    return Trial(study, Parser.load(study.run(name))).parse(given, "Parsing the segmenter's EDUs")


def saved_k_best(study: Study) -> dict[str, list[list[list[Arc]]]]:
    """For each sentence and each document, the arcs of its best trees, kept beside the run."""
    path = study.run("codra") / "predictions" / f"{study.split}-k-best.json"
    if not path.exists():
        _predict_k_best(study, path)
    return {
        level: [[[Arc(*arc) for arc in tree] for tree in trees] for trees in units]
        for level, units in json.loads(path.read_text()).items()
    }


@torch.inference_mode()
def _predict_k_best(study: Study, path: Path) -> None:
    model, k = Parser.load(study.run("codra")).model, LIST_SIZES[-1]
    split = Treebank(study.treebank.corpus, model.tokens).encoded(study.split)
    lists: dict[str, list] = {"sentences": [], "documents": []}
    for index in progress(range(len(split)), "Listing the best trees"):
        gold, encoded = study.gold[index], model.encoder(model.read([split[index]]))
        lists["documents"].append([arcs for arcs, _ in model.head.k_best(encoded, k)[0]])
        runs = [(0, edus.start, edus.stop) for edus in whole_sentences(gold)]
        for (_, start, end), ranked in zip(
            runs, model.head.ranked_within(encoded, runs, k) if runs else [], strict=True
        ):
            trees = (gold.with_arcs(model.head.arcs_of(tree, len(gold.edus))) for _, tree in ranked)
            lists["sentences"].append([tree.select(range(start, end)).arcs for tree in trees])
    write_text(path, json.dumps(lists))


def oracle_table(study: Study) -> Table:
    gold = {"sentences": sentences_of(study.gold, study.gold), "documents": study.gold}
    rows: dict[str, list[Cell]] = {}
    for level, units in saved_k_best(study).items():
        counts = []
        for reference, trees in zip(gold[level], units, strict=True):
            copies = [reference.named("")] * len(trees)
            scores = score(copies, map(copies[0].with_arcs, trees), relations=study.relations)
            counts.append(scores.counts["rst_parseval"]["R"])
        rows[level] = [Count.total(max(own[:k]) for own in counts).f1 for k in LIST_SIZES]
    header = ["level", *(f"k = {k}" for k in LIST_SIZES)]
    title = "Tables 7 and 8: RST-Parseval R of the best of k trees"
    return study.table("codra oracle", title, header, rows, f"{study.corpus} {study.split}.")


class Pooled:
    """The documents of one study, or of all the folds of a cross-validation."""

    def __init__(self, studies: Sequence[Study]) -> None:
        self.studies, self.relations = studies, studies[0].relations
        self.gold = self.trees(lambda study: study.gold)
        if not any(map(whole_sentences, self.gold)):
            raise RSTError("CODRA needs sentences; `convert --layout` adds them to a treebank")

    def trees(self, find: Callable[[Study], list[Document]]) -> list[Document]:
        return [document for study in self.studies for document in find(study)]

    def systems(self, names: Sequence[str]) -> dict[str, list[Document]]:
        each = [study.systems(names) for study in self.studies]
        return {name: [tree for own in each for tree in own[name]] for name in each[0]}

    def documents(self, trees: Sequence[Document]) -> Scores:
        return self._score(self.gold, trees)

    def sentences(self, trees: Sequence[Document]) -> Scores:
        return self._score(sentences_of(self.gold, self.gold), sentences_of(trees, self.gold))

    def _score(self, gold: Sequence[Document], trees: Sequence[Document]) -> Scores:
        scores = score(gold, trees, relations=self.relations)
        scores.notes = self.studies[0].notes_for()
        return scores


def main_tables(pooled: Pooled) -> list[Table]:
    """Tables 3 to 6, and the tests of significance."""
    study, kinds = pooled.studies[0], ("precision", "recall", "micro")
    segmenter = pooled.documents(pooled.trees(lambda each: each.predictions("segmenter", "text")))
    values = segmenter["segmentation"]
    rows = {
        f"segmenter, {starts}": [values[kind][starts] for kind in kinds]
        for starts in values["micro"]
    }
    header, note = ["EDU starts", "precision", "recall", "F1"], study.signatures({"": segmenter})
    title = "Table 3: segmentation from raw text"
    result = [study.table("codra segmentation", title, header, rows, note)]

    systems = pooled.systems(systems_of(study))
    documents = {name: pooled.documents(trees) for name, trees in systems.items()}
    sentences = {
        name: pooled.sentences(trees)
        for name, trees in systems.items()
        if documents[name].same_edus
    }
    title = "Table 4: sentences that are a subtree, RST-Parseval"
    result.append(study.protocol_table("codra sentences", title, sentences, "rst_parseval", "SNR"))

    automatic = pooled.sentences(pooled.trees(lambda each: from_automatic_edus(each, "codra")))
    values = automatic["rst_parseval"]
    result.append(
        Table(
            "Table 5: those sentences from the segmenter's EDUs, RST-Parseval of codra",
            ["metric", "precision", "recall", "F1"],
            [[metric, *(values[kind][metric] for kind in kinds)] for metric in "SNR"],
            study.signatures({"": automatic}),
        )
    )

    title = "Table 6: documents, RST-Parseval"
    result.append(study.protocol_table("codra documents", title, documents, "rst_parseval", "SNR"))
    counts = {name: scores.counts["rst_parseval"] for name, scores in documents.items()}
    rivals = [(name, "codra") for name in counts if name != "codra"]
    if {"crf_o", "crf_t"} <= counts.keys():
        rivals.append(("crf_o", "crf_t"))  # The paper's evidence for two stages.
    tests = [
        [f"{a} vs {b}", *(t_test(counts[a][metric], counts[b][metric]) for metric in "SNR")]
        for a, b in rivals
    ]
    title = "Paired t-tests on documents: p"
    return [*result, Table(title, ["systems", *"SNR"], tests, decimals=3)]


def ablation_table(pooled: Pooled) -> Table:
    levels = {"sentences": pooled.sentences, "documents": pooled.documents}
    systems, rows = pooled.systems(ABLATIONS), []
    for name in ABLATIONS:
        scores = [level(systems[name])["rst_parseval"]["micro"] for level in levels.values()]
        rows.append([name, *(each[metric] for each in scores for metric in "SNR")])
    header = ["system", *(f"{level} {metric}" for level in levels for metric in "SNR")]
    return Table("Our own ablation, which is not in the paper: RST-Parseval", header, rows)


def plan(study: Study) -> list[PlannedRun]:
    ablations = () if study.options.only else ABLATIONS
    return study.plan(dict.fromkeys([*main_runs(study), *ablations]))


def tables(study: Study) -> list[Table]:
    pooled = Pooled([study])
    if study.options.only:
        return main_tables(pooled)
    result = [*main_tables(pooled), oracle_table(study), ablation_table(pooled)]
    scores = study.score(study.predictions("codra"))
    plot = common.RESULTS / f"codra-{study.corpus}.png"
    plot_confusion({"codra": breakdown.confusion(scores)}, plot)
    return [*result, confusion_table({"codra": scores}, numbered=True)]


if __name__ == "__main__":
    main("codra", __doc__, tables, add_only, plan=plan)
