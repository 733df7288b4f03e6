"""Joty, Carenini and Ng 2015: segmentation, sentences, documents, k-best lists, an ablation."""

import json
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import torch

from experiments import common
from experiments.study import Study, main
from neural_rst import Arc, Document, Parser, score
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

SYSTEMS = ("codra", "codra_window", "hilda")
ABLATIONS = ("codra", "codra-no-chain", "codra-no-context")
LIST_SIZES = (1, 2, 3, 4, 5, 10, 15, 20, 25, 30)


def whole_sentences(document: Document) -> list[range]:
    """The sentences of several EDUs that are a subtree, and short enough to be parsed at once."""
    nodes = {(node.start, node.end) for tree in document.binarized().trees for node in tree.walk()}
    spans = pairwise([*(document.sentences or ()), len(document.edus)])
    return [range(a, b) for a, b in spans if 1 < b - a <= LONGEST_SENTENCE and (a, b) in nodes]


def sentences_of(documents: Sequence[Document], gold: Sequence[Document]) -> list[Document]:
    pairs = ((d.binarized(), whole_sentences(g)) for d, g in zip(documents, gold, strict=True))
    return [document.select(edus).named("") for document, own in pairs for edus in own]


def score_sentences(study: Study, predictions: Sequence[Document]) -> Scores:
    sides = (sentences_of(side, study.gold) for side in (study.gold, predictions))
    return score(*sides, relations=study.relations)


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


def tables(study: Study) -> list[Table]:
    segmenter = study.score(study.predictions("segmenter"))
    values = segmenter["segmentation"]
    rows = {
        f"segmenter, {starts}": [values[kind][starts] for kind in ("precision", "recall", "micro")]
        for starts in values["micro"]
    }
    header, note = ["EDU starts", "precision", "recall", "F1"], study.signatures({"": segmenter})
    result = [
        study.table("codra segmentation", "Table 3: segmentation from raw text", header, rows, note)
    ]

    systems = study.systems([*SYSTEMS, *ABLATIONS])
    documents = {name: study.score(each) for name, each in systems.items()}
    sentences = {
        name: score_sentences(study, each)
        for name, each in systems.items()
        if documents[name].same_edus
    }
    for key, title, scores in (
        ("sentences", "Table 4: sentences that are a subtree, RST-Parseval", sentences),
        ("documents", "Table 6: documents, RST-Parseval", documents),
    ):
        shown = {name: each for name, each in scores.items() if name not in ABLATIONS[1:]}
        result.append(study.protocol_table(f"codra {key}", title, shown, "rst_parseval", "SNR"))

    def counts(name: str, metric: str) -> list[Count]:
        return documents[name].counts["rst_parseval"][metric]

    tests = [
        [name, *(t_test(counts(name, metric), counts("codra", metric)) for metric in "SNR")]
        for name in documents
        if name != "codra"
    ]
    result.append(
        Table("Paired t-tests against codra on documents: p", ["system", *"SNR"], tests, decimals=3)
    )
    result.append(oracle_table(study))
    ablation = [
        [
            name,
            *(
                level[name]["rst_parseval"]["micro"][m]
                for level in (sentences, documents)
                for m in "SNR"
            ),
        ]
        for name in ABLATIONS
    ]
    header = [
        "system",
        *(f"{level} {metric}" for level in ("sentences", "documents") for metric in "SNR"),
    ]
    result.append(Table("Table 9: ablation, RST-Parseval", header, ablation))
    plot_confusion(
        {"codra": breakdown.confusion(documents["codra"])},
        common.RESULTS / f"codra-{study.corpus}.png",
    )
    return [*result, confusion_table({"codra": documents["codra"]}, numbered=True)]


if __name__ == "__main__":
    main("codra", __doc__, tables)
