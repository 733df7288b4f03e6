"""Corpus statistics as tables."""

from collections import Counter
from collections.abc import Mapping

from neural_rst.render.tables import Cell, Table
from neural_rst.scoring.statistics import SchemeStatistics


def labels_by_frequency(schemes: Mapping[str, SchemeStatistics]) -> list[str]:
    totals = sum((each.labels for each in schemes.values()), Counter[str]())
    return sorted(totals, key=lambda label: (-totals[label], label))


def scheme_tables(schemes: Mapping[str, SchemeStatistics]) -> dict[str, Table]:
    if not schemes:
        return {}
    summaries = [each.summary() for each in schemes.values()]
    labels: list[list[Cell]] = [
        [label, *(each.labels[label] for each in schemes.values())]
        for label in labels_by_frequency(schemes)
    ]
    shapes: list[list[Cell]] = [
        [name, *(summary[name] for summary in summaries)] for name in summaries[0]
    ]
    return {
        "labels": Table("Arcs by label", ["label", *schemes], labels),
        "shape": Table("Shape of the dependency trees", ["property", *schemes], shapes),
    }
