"""Corpus statistics as tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.render.tables import Cell, Table, printable
from neural_rst.scoring.statistics import CorpusStatistics, SchemeStatistics


def labels_by_frequency(schemes: Mapping[str, SchemeStatistics]) -> list[str]:
    totals = sum((each.labels for each in schemes.values()), Counter[str]())
    return sorted(totals, key=lambda label: (-totals[label], label))


def scheme_tables(schemes: Mapping[str, SchemeStatistics]) -> dict[str, Table]:
    if not schemes:
        return {}
    summaries, names = [each.summary() for each in schemes.values()], labels_by_frequency(schemes)
    labels: list[list[Cell]] = [[n, *(own.labels[n] for own in schemes.values())] for n in names]
    shapes: list[list[Cell]] = [[key, *(own[key] for own in summaries)] for key in summaries[0]]
    by_label = Table("Arcs by label", ["label", *schemes], labels)
    by_shape = Table("Shape of the dependency trees", ["property", *schemes], shapes)
    return {"labels": by_label, "shape": by_shape}


def corpus_figures(corpus: CorpusStatistics) -> dict[str, Any]:
    if not corpus.counts:
        raise RSTError("there are no documents to count")
    tables = {key: table.nested(1) for key, table in scheme_tables(corpus.schemes).items()}
    depths = {name: each.nodes_by_depth() for name, each in corpus.schemes.items()}
    return {"counts": corpus.counts, **tables, "nodes_by_depth": depths}


def groups_table(rows: Sequence[Mapping[str, Any]]) -> Table:
    """With each group's largest effects first."""
    header = ["group", "measure", "mean", "other_mean", "difference", "low", "high", "effect"]
    ranked = sorted(rows, key=lambda row: (row["group"], -abs(row["effect"])))
    cells = [[*(row[key] for key in header), f"{row['adjusted_p']:.4f}"] for row in ranked]
    note = "Rates are in 100 EDUs, low to high is a 95% interval, and effects are in deviations."
    groups = {row["group"] for row in rows}
    subject = rows[0]["group"] if len(groups) == 1 else "Each group"
    title = printable(f"{subject} against {rows[0]['other']}")
    return Table(title, [*header, "adjusted_p"], cells, note, 2)
