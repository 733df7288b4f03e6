"""Comparing systems that each have several runs: the figures of a paper's table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, stdev
from typing import Any, NamedTuple

from neural_rst.errors import RSTError
from neural_rst.scoring.items import VIEWS
from neural_rst.scoring.scores import Count, signature_fields
from neural_rst.scoring.significance import LEVEL, seeds_and_documents_test

# Systems that differ in one of these fields of the signature cannot share a table. The other
# fields, such as `constraints`, describe a system and not the way that it was scored.
_CONDITIONS = {
    "corpus": "the corpus",
    "release": "the corpus's release",
    "split": "the documents",
    "docs": "the number of documents",
    "input": "the parser's input",
    "edus": "the EDUs",
    "rel": "the relation set",
    "ref": "the form of the references",
    "scheme": "the dependency scheme",
    "text": "the matching of text",
}
UNKNOWN_INPUT = "unknown"


class Metric(NamedTuple):
    protocol: str
    name: str


# Each metric under the names that `--metrics` takes.
_METRICS = {
    **{name: Metric("parseval", name) for name in VIEWS["parseval"]},
    **{f"Parseval {name}": Metric("parseval", name) for name in VIEWS["parseval"]},
    **{f"RST-{name}": Metric("rst_parseval", name) for name in VIEWS["rst_parseval"]},
    **{name: Metric("dependency", name) for name in VIEWS["dependency"]},
    "Segmentation": Metric("segmentation", "all"),
}


def metric_named(name: str) -> Metric:
    """From a name such as `F`, `RST-F` or `UAS`, or any `PROTOCOL:METRIC`."""
    if ":" in name:
        return Metric(*name.split(":", 1))
    for known, metric in _METRICS.items():
        if known.casefold() == name.casefold():
            return metric
    choices = "S, N, R, F, RST-S to RST-F, UAS, LAS-N, LAS-R, LAS-F, OUAS, Segmentation"
    raise RSTError(f"unknown metric {name!r}: choose from {choices}, or give PROTOCOL:METRIC")


@dataclass
class Result:
    """The scores of one run, or of one folder of trees.

    Attributes:
        scores: As `Scores` has them, by protocol, average and metric.
        load_counts: Gives what `Scores.by_document` does. Only a test needs that.
    """

    scores: Mapping[str, Any]
    signature: str
    load_counts: Callable[[], Mapping[str, Any]]

    def value(self, metric: Metric) -> float | None:
        return self.scores.get(metric.protocol, {}).get("micro", {}).get(metric.name)

    @cached_property
    def _counts(self) -> Mapping[str, Any]:
        return self.load_counts()

    def counts(self, metric: Metric) -> list[tuple[str, Count]]:
        """Each document's name and count, in the order of the names."""
        rows = self._counts["counts"][metric.protocol][metric.name]
        pairs = zip(self._counts["documents"], (Count(*row) for row in rows), strict=True)
        return sorted(pairs, key=lambda pair: pair[0])


@dataclass
class Figure:
    """One cell: a system's micro F1 in each of its runs.

    Attributes:
        is_best: No system has a higher mean.
        p: That of the difference from the first system, if it was tested.
    """

    values: list[float]
    is_best: bool = False
    p: float | None = None

    @property
    def mean(self) -> float | None:
        return fmean(self.values) if self.values else None

    @property
    def deviation(self) -> float | None:
        return stdev(self.values) if len(self.values) > 1 else None

    @property
    def is_significant(self) -> bool:
        return self.p is not None and self.p < LEVEL


Systems = Mapping[str, Sequence[Result]]


def default_metrics(systems: Systems) -> list[str]:
    results = [result for runs in systems.values() for result in runs]
    names = ["Parseval S", "Parseval F", "UAS", "LAS-F"]
    if any(signature_fields(result.signature).get("edus") != "gold" for result in results):
        names.append("Segmentation")
    scored = [n for n in names if any(r.value(metric_named(n)) is not None for r in results)]
    return scored or ["Segmentation"]


def column(systems: Systems, name: str, is_comparable: bool, tested: bool) -> dict[str, Figure]:
    """Each system's figure for the metric `name`."""
    metric, figures = metric_named(name), {}
    for system, runs in systems.items():
        values = [value for run in runs if (value := run.value(metric)) is not None]
        figures[system] = Figure(values if len(values) == len(runs) else [])
    means = {system: figure.mean for system, figure in figures.items() if figure.mean is not None}
    if not means:
        protocols = dict.fromkeys(
            p for runs in systems.values() for run in runs for p in run.scores
        )
        raise RSTError(
            f"no system has the metric {name}; they have scores of {', '.join(protocols)}"
        )
    baseline = next(iter(systems))
    for system, mean in means.items():
        figures[system].is_best = is_comparable and len(means) > 1 and mean == max(means.values())
        if tested and system != baseline and baseline in means:
            figures[system].p = _p_value(systems, baseline, system, metric)
    return figures


def _p_value(systems: Systems, first: str, second: str, metric: Metric) -> float:
    sides = [[run.counts(metric) for run in systems[name]] for name in (first, second)]
    documents = {tuple((name, count.gold) for name, count in run) for side in sides for run in side}
    if len(documents) > 1:
        raise RSTError(f"{first} and {second} were scored on other documents, or other references")
    ours, theirs = ([[count for _, count in run] for run in side] for side in sides)
    return seeds_and_documents_test(ours, theirs)


def differing_conditions(systems: Systems) -> list[str]:
    """A line for each way in which a system was not scored as the first was."""
    first, first_runs = next(iter(systems.items()))
    expected, lines = signature_fields(first_runs[0].signature), []
    for system, runs in systems.items():
        for run in runs:
            fields = signature_fields(run.signature)
            for key in _differing_keys(expected, fields):
                who = f"the runs of {first}" if system == first else f"{first} and {system}"
                values = " against ".join(f"{key}:{f.get(key, 'none')}" for f in (expected, fields))
                lines.append(f"{who} differ in {_CONDITIONS[key]} ({values})")
    return list(dict.fromkeys(lines))


def _differing_keys(first: Mapping[str, str], second: Mapping[str, str]) -> list[str]:
    ignored = set()
    if UNKNOWN_INPUT in (first.get("input"), second.get("input")):
        ignored.add("input")  # Another parser's trees show only whether they have the gold EDUs.
        answers = (fields for fields in (first, second) if "lenient" in fields)
        if any(fields.get("edus") == "predicted" for fields in answers):
            ignored.add("edus")  # A language model may miscopy the EDUs that it was given.
    else:
        ignored.add("edus")  # The input decides them, though a segmenter may get all right.
    return [key for key in _CONDITIONS if key not in ignored and first.get(key) != second.get(key)]
