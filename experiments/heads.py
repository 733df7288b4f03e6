"""Each head under one encoder and one trainer."""

from experiments.study import Study, main
from neural_rst import score
from neural_rst.render.tables import Table
from neural_rst.scoring.significance import Bootstrap

HEADS = ("biaffine", "mst", "shift_reduce", "cky", "joint")


def tables(study: Study) -> list[Table]:
    result = []
    for split in dict.fromkeys(["dev", study.split]):
        gold, rows = study.treebank.split(split).documents, []
        for head in HEADS:
            scores = score(gold, study.run(head) / "predictions" / split, relations=study.relations)
            low, high = Bootstrap(len(gold)).interval(scores.counts["parseval"]["F"])
            parseval, arcs = scores["parseval"]["micro"], scores["dependency"]["micro"]
            figures = [parseval[metric] for metric in "SNRF"]
            rows.append([head, *figures, f"{low:.1f} to {high:.1f}", arcs["UAS"], arcs["LAS-F"]])
        header = ["head", *"SNRF", "F, 95% interval", "UAS", "LAS-F"]
        result.append(
            Table(
                f"{study.corpus} {split}: Parseval and attachment", header, rows, scores.signature
            )
        )
    return result


if __name__ == "__main__":
    main("heads", __doc__, tables)
