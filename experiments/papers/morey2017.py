"""Morey, Muller and Asher 2017: micro against macro averages, and the two Parsevals."""

from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.render.tables import Table

SYSTEMS = ("hilda", "codra", "shift_reduce", "cky", "joint", "biaffine")


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(SYSTEMS)


def tables(study: Study) -> list[Table]:
    scores = study.scored(SYSTEMS)
    return [
        study.protocol_table(f"morey2017 {key}", title, scores, protocol, "SNRF", average)
        for key, title, protocol, average in (
            ("micro", "Table 2: RST-Parseval, micro F1", "rst_parseval", "micro"),
            ("macro", "Table 3: RST-Parseval, macro F1", "rst_parseval", "macro"),
            ("parseval", "Table 4: Parseval, micro F1", "parseval", "micro"),
        )
    ]


if __name__ == "__main__":
    main("morey2017", __doc__, tables, plan=plan)
