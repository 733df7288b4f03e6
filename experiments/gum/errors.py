"""Where the errors are, before and after adapting the backbone: by level, relation and genre."""

from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.render.tables import Cell, Table
from neural_rst.scoring import Scores, breakdown
from neural_rst.scoring.scores import Count

SYSTEMS = ("frozen-shift-reduce", "bundled")


def _totals(scores: Scores, by: str, metrics: str) -> dict[str, list[Count]]:
    return {
        name: [Count.total(part.counts["parseval"][metric]) for metric in metrics]
        for name, part in scores.by(by).items()
    }


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(SYSTEMS)


def tables(study: Study) -> list[Table]:
    systems = study.systems(SYSTEMS)
    scores = {name: study.score(trees) for name, trees in systems.items()}

    def table(title: str, metrics: str, counts: list[dict[str, list[Count]]]) -> Table:
        missed = sum(own[-1].gold - own[-1].correct for own in counts[0].values())
        rows: list[list[Cell]] = [
            [key, own[-1].gold, 100 * (own[-1].gold - own[-1].correct) / missed]
            + [count.f1 for system in counts for count in system.get(key, [Count()])]
            for key, own in counts[0].items()
            if own[-1].gold
        ]
        columns = [f"{name} {metric}" for name in systems for metric in metrics]
        header = ["", "gold spans", f"% of {SYSTEMS[0]}'s misses", *columns]
        return Table(title, header, rows, study.signatures(scores))

    levels = [_totals(each, "paragraph", "SNF") for each in scores.values()]
    relations = [
        {relation: [count] for relation, count in breakdown.by_relation(each).items()}
        for each in scores.values()
    ]
    return [
        table("Parseval by level", "SNF", levels),
        table("Parseval by relation", "R", relations),
        table("Parseval by genre", "F", [_totals(each, "genre", "F") for each in scores.values()]),
    ]


if __name__ == "__main__":
    main("errors", __doc__, tables, plan=plan)
