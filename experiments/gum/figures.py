"""The figures of a configuration over its seeds, with documents resampled for intervals."""

from collections.abc import Sequence
from statistics import mean, stdev

import numpy as np

from neural_rst.render.tables import Cell
from neural_rst.scoring import Scores
from neural_rst.scoring.scores import Count
from neural_rst.scoring.significance import Bootstrap

_PROTOCOLS = dict.fromkeys(["UAS", "LAS-R", "LAS-F"], "dependency") | {"all": "segmentation"}


def genre_of(document_name: str) -> str:
    """GUM's documents are named GUM_genre_title."""
    return document_name.split("_")[1] if "_" in document_name else "unknown"


def _counts(scores: Scores, metric: str) -> Sequence[Count]:
    """`metric` is one of Parseval's or of those above, or else `PROTOCOL/METRIC`."""
    protocol, _, name = metric.rpartition("/")
    return scores.counts[protocol or _PROTOCOLS.get(name, "parseval")][name]


def _pooled(runs: Sequence[Scores], metric: str) -> list[Count]:
    """For each document, its counts summed over the runs."""
    return [Count.total(own) for own in zip(*(_counts(run, metric) for run in runs), strict=True)]


def figure(runs: Sequence[Scores], metric: str) -> Cell:
    """Micro F1 over all the runs, and its standard deviation between them."""
    value = Count.total(_pooled(runs, metric)).f1
    each = [Count.total(_counts(run, metric)).f1 for run in runs]
    return value if len(runs) == 1 else f"{value:.1f} ± {stdev(each):.1f}"


def interval(runs: Sequence[Scores], metric: str) -> Cell:
    counts = _pooled(runs, metric)
    low, high = Bootstrap(len(counts)).interval(counts)
    return None if low is None else f"{low:.1f} to {high:.1f}"


def with_interval(scores: Scores, metric: str) -> Cell:
    value, bounds = f"{figure([scores], metric):.1f}", interval([scores], metric)
    return f"{value} ({bounds})" if bounds else value


def mean_with_interval(corpora: Sequence[tuple[Scores, str]]) -> Cell:
    """The mean of one metric of each corpus. Each corpus's documents are resampled on their own."""
    counts = [_counts(scores, metric) for scores, metric in corpora]
    samples = [Bootstrap(len(own), seed=seed).resampled(own) for seed, own in enumerate(counts)]
    low, high = np.percentile(np.mean(samples, axis=0), [2.5, 97.5])
    return f"{mean(Count.total(own).f1 for own in counts):.1f} ({low:.1f} to {high:.1f})"


def gain(runs: Sequence[Scores], baseline: Sequence[Scores], metric: str) -> Cell:
    """The difference from `baseline`, with its paired 95% interval."""
    first, second = _pooled(runs, metric), _pooled(baseline, metric)
    difference, low, high, *_ = Bootstrap(len(first)).compare(first, second)
    bounds = "" if low is None else f" ({low:+.1f} to {high:+.1f})"
    return f"{difference:+.1f}{bounds}"
