"""The bundled recipe under each input, with bootstrap intervals."""

from experiments.gum.figures import figure, interval
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.render.tables import Table

INPUTS = {
    "layout": "gold EDUs, sentences and paragraphs",
    "edus": "gold EDUs alone",
    "text": "raw text",
}


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(["bundled"], study.options.seeds)


def tables(study: Study) -> list[Table]:
    scores = {condition: study.over_seeds("bundled", condition) for condition in INPUTS}
    note = f"Seeds: {study.options.seeds}. " + study.signatures(
        {INPUTS[condition]: runs[0] for condition, runs in scores.items()}
    )
    metrics = [*"SNRF", "UAS", "LAS-F"]
    result = []
    for title, cell in (("Micro F1", figure), ("95% intervals", interval)):
        rows = [
            [
                INPUTS[condition],
                *(cell(runs, metric) for metric in metrics),
                cell(runs, "all") if condition == "text" else None,
            ]
            for condition, runs in scores.items()
        ]
        result.append(Table(title, ["input", *metrics, "segmentation"], rows, note))
    return result


if __name__ == "__main__":
    main("scores", __doc__, tables, plan=plan)
