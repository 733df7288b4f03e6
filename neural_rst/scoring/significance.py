"""Confidence intervals and paired tests of micro F1, with documents and seeds as the units."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from neural_rst.scoring.scores import Count

SAMPLES = 10_000
LEVEL = 0.05
# Below this, a bootstrap interval is far too narrow, and a t-test rests on its assumptions alone.
ENOUGH_DOCUMENTS = 10
_TINY = 1e-9
_AT_ONCE = 1_000  # Permutations, which bounds their memory.

Run = Sequence[Count]  # One model's counts in each document.


class Comparison(NamedTuple):
    """A difference in micro F1, its 95% interval, and two-sided p-values."""

    difference: float
    low: float | None
    high: float | None
    p_permutation: float
    p_t_test: float | None


def _f1(totals: np.ndarray) -> np.ndarray:
    """From [..., 3] totals of correct, gold and predicted items."""
    return 200 * totals[..., 0] / np.maximum(totals[..., 1] + totals[..., 2], 1)


class Bootstrap:
    """Resamples documents. Every system sees the same resamples, which pairs the intervals."""

    def __init__(self, documents: int, samples: int = SAMPLES, seed: int = 0) -> None:
        self.samples, self.seed = samples, seed
        random, chances = np.random.default_rng(seed), np.full(documents, 1 / documents)
        # [sample, document]: how often each document was drawn.
        self.draws = random.multinomial(documents, chances, samples).astype(float)

    def resampled(self, counts: Run) -> np.ndarray:
        """[sample]: the micro F1 of each resample."""
        return _f1(self.draws @ np.array(counts, dtype=float))

    def interval(self, counts: Run) -> tuple[float | None, float | None]:
        """The 95% percentile interval of micro F1."""
        return _middle(self.resampled(counts), counts)

    def compare(self, first: Run, second: Run) -> Comparison:
        difference = (Count.total(first).f1 or 0.0) - (Count.total(second).f1 or 0.0)
        low, high = _middle(self.resampled(first) - self.resampled(second), first)
        p_value = permutation_test(first, second, self.samples, self.seed)
        return Comparison(difference, low, high, p_value, t_test(first, second))


def _middle(values: np.ndarray, counts: Run) -> tuple[float | None, float | None]:
    """None with too few documents, or where resampling shows no variation."""
    documents = sum(count.f1 is not None for count in counts)
    if documents < ENOUGH_DOCUMENTS or np.ptp(values) < _TINY:
        return None, None
    low, high = np.percentile(values, [2.5, 97.5])
    return float(low), float(high)


def permutation_test(first: Run, second: Run, samples: int = SAMPLES, seed: int = 0) -> float:
    """The two-sided p-value of the paired permutation test, valid for any number of documents.

    If the systems are equal, it is chance which of a document's two predictions is whose. All
    ways to swap them are tried if there are at most `samples`, and else that many at random.
    """
    ours, theirs = np.array(first, dtype=float), np.array(second, dtype=float)  # [document, 3]
    observed = abs(_f1(ours.sum(0)) - _f1(theirs.sum(0)))

    def count_as_large(swaps: np.ndarray) -> int:
        moved = swaps @ (theirs - ours)  # [permutation, 3]
        differences = _f1(ours.sum(0) + moved) - _f1(theirs.sum(0) - moved)
        return int((abs(differences) >= observed - _TINY).sum())

    if 2 ** len(ours) <= samples:
        swaps = np.array(list(product((0, 1), repeat=len(ours))))
        return count_as_large(swaps) / len(swaps)
    random = np.random.default_rng(seed)
    sizes = (min(_AT_ONCE, samples - start) for start in range(0, samples, _AT_ONCE))
    as_large = sum(count_as_large(random.integers(2, size=(size, len(ours)))) for size in sizes)
    return (as_large + 1) / (samples + 1)  # The observed assignment is one of them.


def t_test(first: Run, second: Run) -> float | None:
    """CODRA's test: a two-sided paired t-test of the documents' F1. None with too few of them."""
    from scipy.stats import ttest_1samp

    pairs = [(a.f1, b.f1) for a, b in zip(first, second, strict=True)]
    differences = [a - b for a, b in pairs if a is not None and b is not None]
    if len(differences) < ENOUGH_DOCUMENTS or np.ptp(differences) < _TINY:
        return None
    return float(ttest_1samp(differences, 0).pvalue)


def seeds_and_documents_test(first: Sequence[Run], second: Sequence[Run]) -> float:
    """The two-sided p-value for a difference in micro F1, averaged over each system's runs.

    This is a t-test in which both documents and seeds are random samples. The variance of the
    difference is the sum of what each contributes, as in Clark's min F'. Two single runs show
    nothing about seeds, so they get the permutation test.
    """
    ours, theirs = np.array(first, dtype=float), np.array(second, dtype=float)  # [run, document, 3]
    # A document without items is no observation.
    has_items = ours[..., 1:].any((0, 2)) | theirs[..., 1:].any((0, 2))
    ours, theirs = ours[:, has_items], theirs[:, has_items]
    documents, seed_freedom = ours.shape[1], len(ours) + len(theirs) - 2
    if documents < 2:
        return 1.0

    # The jackknife: how the difference varies as each document in turn is left out.
    left_out = [_f1(runs.sum(1, keepdims=True) - runs).mean(0) for runs in (ours, theirs)]
    document_variance = (documents - 1) * (left_out[0] - left_out[1]).var()
    if seed_freedom == 0 or document_variance < _TINY:
        return permutation_test(ours.mean(0).tolist(), theirs.mean(0).tolist())

    # The variance between seeds is pooled, so a single run is taken to vary as its rival's do.
    scores = [_f1(runs.sum(1)) for runs in (ours, theirs)]
    pooled = sum(len(values) * values.var() for values in scores) / seed_freedom
    seed_variance = pooled * (1 / len(ours) + 1 / len(theirs))
    difference = scores[0].mean() - scores[1].mean()
    return _cochran_cox(
        difference, [document_variance, seed_variance], [documents - 1, seed_freedom]
    )


def _cochran_cox(difference: float, variances: list[float], freedoms: list[int]) -> float:
    """The level at which t equals the mean of the parts' critical values, weighted by variance.

    Satterthwaite's degrees of freedom, the usual choice, give too many false alarms with few seeds.
    """
    from scipy.optimize import brentq
    from scipy.special import stdtr, stdtrit

    statistic = abs(difference) / np.sqrt(sum(variances))
    weights = np.array(variances) / sum(variances)

    def excess(level: float) -> float:
        return float(weights @ -stdtrit(freedoms, level / 2) - statistic)

    # The answer lies between the p-values that each part's degrees of freedom would give.
    least, most = sorted(np.maximum(2 * stdtr(freedoms, -statistic), 1e-12))
    if excess(least) <= 0:
        return float(least)
    return float(most if excess(most) >= 0 else brentq(excess, least, most, xtol=1e-12))
