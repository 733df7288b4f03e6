"""Joty, Carenini and Ng 2015: Tables 3 to 6 by cross-validation, as for a small corpus."""

import argparse

from experiments.papers.codra import Pooled, add_only, main_runs, main_tables
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.render.tables import Table


def add_folds(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folds", type=int, default=10)
    add_only(parser)


def folds_of(study: Study) -> list[Study]:
    folds = study.options.folds
    return [
        study.varied(f"fold-{fold}-of-{folds}", f"data.folds={folds}", f"data.fold={fold}")
        for fold in range(folds)
    ]


def plan(study: Study) -> list[PlannedRun]:
    return [run for fold in folds_of(study) for run in fold.plan(main_runs(study))]


def tables(study: Study) -> list[Table]:
    folds = study.options.folds
    result = main_tables(Pooled(folds_of(study)))
    for table in result:
        table.title += f"; the items of {folds} folds together"
    return result


if __name__ == "__main__":
    main("codra-folds", __doc__, tables, add_folds, plan=plan)
