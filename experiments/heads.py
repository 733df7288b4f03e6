"""Each head under one encoder and one trainer."""

import argparse

from experiments.gum.figures import interval
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst import score
from neural_rst.render.tables import Table

HEADS = ("biaffine", "mst", "shift_reduce", "cky", "joint", "top_down")


def add_heads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--head", action="append", help="an experiment or a variant, in place of the usual ones"
    )


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(study.options.head or HEADS)


def tables(study: Study) -> list[Table]:
    result = []
    for split in dict.fromkeys(["dev", study.split]):
        gold, rows = study.treebank.split(split).documents, []
        for head in study.options.head or HEADS:
            scores = score(gold, study.run(head) / "predictions" / split, relations=study.relations)
            scores.notes = study.notes_for("layout")
            parseval, arcs = scores["parseval"]["micro"], scores["dependency"]["micro"]
            figures = [parseval[metric] for metric in "SNRF"]
            rows.append([head, *figures, interval([scores], "F"), arcs["UAS"], arcs["LAS-F"]])
        header = ["head", *"SNRF", "F, 95% interval", "UAS", "LAS-F"]
        title = f"{study.corpus} {split}: Parseval and attachment"
        result.append(Table(title, header, rows, scores.signature))
    return result


if __name__ == "__main__":
    main("heads", __doc__, tables, add_heads, plan=plan)
