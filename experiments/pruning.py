"""What the joint head's pruning loses against its exact chart."""

import time

import torch

from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst import Parser, score
from neural_rst.data.module import Treebank
from neural_rst.render.tables import Table

LONGEST = 130  # The exact chart takes time in the fifth power of this.


@torch.inference_mode()
def plan(study: Study) -> list[PlannedRun]:
    return study.plan(["joint"])


def tables(study: Study) -> list[Table]:
    model = Parser.load(study.run("joint")).model
    split = Treebank(study.treebank.corpus, model.tokens).encoded(study.split)
    chosen = [at for at, document in enumerate(study.gold) if len(document.edus) <= LONGEST]
    gold = [study.gold[at] for at in chosen]
    encoded = [model.encoder(model.read([split[at]])) for at in chosen]
    model.head.decode(encoded[0])  # Loads the compiled kernels.
    rows, exact = [], None
    for threshold, beam in (
        (0, LONGEST),
        (0.0005, 8),
        (model.head.threshold, model.head.beam),
        (0.05, 8),
        (0.05, 1),
    ):
        model.head.threshold, model.head.beam = threshold, beam
        start = time.perf_counter()
        trees = [
            g.with_arcs(model.head.decode(each)[0]) for g, each in zip(gold, encoded, strict=True)
        ]
        seconds, exact = time.perf_counter() - start, exact or trees
        scores, same = score(gold, trees, relations=study.relations), score(exact, trees)
        figures = scores["parseval"]["micro"]["F"], scores["dependency"]["micro"]["UAS"]
        name = f"threshold {threshold}, beam {beam}" if threshold else "exact"
        rows.append([name, *figures, same["parseval"]["micro"]["F+H"], seconds])
    header = ["chart", "Parseval F", "UAS", "nodes as in the exact tree, %", "seconds"]
    note = f"{study.corpus} {study.split}, documents of up to {LONGEST} EDUs: {scores.signature}"
    return [Table("Pruning the headed chart", header, rows, note, decimals=2)]


if __name__ == "__main__":
    main("pruning", __doc__, tables, plan=plan)
