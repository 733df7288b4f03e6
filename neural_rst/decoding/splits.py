"""CKY where a score belongs to a span, its split and its label (Joty et al. 2015, section 4.2)."""

from collections.abc import Callable, Iterator

import numpy as np

from neural_rst.decoding.ranking import ranked_derivations

Merge = tuple[int, int, int, int, float]  # start, split, end, label, score
Span = tuple[int, int]


def all_merges(units: int) -> np.ndarray:
    """[merge, 3]: every (start, split, end), by width, then start, then split."""
    blocks = [np.empty((0, 3), dtype=np.int64)]
    for width in range(2, units + 1):
        start, offset = np.divmod(np.arange((units - width + 1) * (width - 1)), width - 1)
        blocks.append(np.stack([start, start + offset + 1, start + width], axis=1))
    return np.concatenate(blocks)


def ranked_trees(
    units: int, best: np.ndarray, by_label: Callable[[slice], np.ndarray], k: int
) -> Iterator[tuple[float, list[Merge]]]:
    """Up to `k` labelled trees with their scores, the best first.

    Args:
        best: [merge], the score of the best label for each row of `all_merges`.
        by_label: The [merge, label] scores of some of those rows.
    """
    if units == 1:
        yield 0.0, []
        return
    chart, first_row, row = np.zeros((units + 1, units + 1)), {}, 0
    for width in range(2, units + 1):
        start = np.arange(units - width + 1)[:, None]
        split = start + np.arange(1, width)
        first_row[width], row = row, row + split.size
        own = best[first_row[width] : row].reshape(split.shape)
        totals = own + chart[start, split] + chart[split, start + width]
        chart[start, start + width] = totals.max(1, keepdims=True)

    def options(span: Span) -> list[tuple[float, Merge]]:
        start, end = span
        splits = end - start - 1
        first = first_row[end - start] + start * splits
        own = by_label(slice(first, first + splits))
        totals = own + (chart[start, start + 1 : end] + chart[start + 1 : end, end])[:, None]
        ranked = (divmod(int(at), own.shape[1]) for at in np.argsort(-totals, axis=None)[:k])
        return [
            (totals[at, label], (start, start + 1 + at, end, label, float(own[at, label])))
            for at, label in ranked
        ]

    def children(_: Span, merge: Merge) -> list[Span]:
        return [span for span in (merge[0:2], merge[1:3]) if span[1] - span[0] > 1]

    derivations = ranked_derivations((0, units), options, children)
    for _, (loss, derivation) in zip(range(k), derivations, strict=False):
        yield chart[0, units] - loss, [merge for _, merge in derivation]
