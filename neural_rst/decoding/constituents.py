"""CKY: binary trees over n EDUs, in O(n^3) time and O(n^2) space.

`span_scores` is [batch, start, end] over the n + 1 fenceposts; only `start < end` is read.
`lengths` is [batch] and counts EDUs. A tree's score sums its 2n - 1 spans, single EDUs included.
A score of -inf forbids a span.
"""

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding import chart, drawing
from neural_rst.decoding.chart import Lengths
from neural_rst.decoding.grammar import CKY


def _by_edu(span_scores: Tensor, lengths: Lengths) -> tuple[Tensor, Tensor]:
    """Scores as [batch, first EDU, last EDU]."""
    scores, lengths = chart.prepare(span_scores, lengths)
    return scores[:, :-1, 1:], lengths


def cky(span_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The best tree as a boolean index, [batch, start, end]; `nonzero()` lists its spans."""
    return cky_k_best(span_scores, lengths, 1)[0][:, 0]


def cky_k_best(span_scores: Tensor, lengths: Lengths, k: int) -> tuple[Tensor, Tensor]:
    """Trees, [batch, k, start, end], and scores, [batch, k], which are -inf once trees run out."""
    scores, lengths = _by_edu(span_scores, lengths)
    cells, values = chart.k_best(CKY, scores, lengths, k)
    return _spans_of(cells, lengths, values > -torch.inf), values


def cky_sample(
    span_scores: Tensor, lengths: Lengths, k: int, generator: torch.Generator | None = None
) -> Tensor:
    """Trees, [batch, k, start, end], drawn in proportion to exp(score) with a CPU `generator`."""
    scores, lengths = _by_edu(span_scores, lengths)
    cells = drawing.draw(CKY, scores, lengths, k, generator)
    return _spans_of(cells, lengths, cells.new_ones(cells.shape[:2], dtype=torch.bool))


def _spans_of(cells: Tensor, lengths: Tensor, exists: Tensor) -> Tensor:
    """[batch, k, start, end] from [batch, k, cell, 3] derivations, of which [batch, k] exist."""
    batch, k, inner_nodes, _ = cells.shape
    posts = inner_nodes + 2
    spans = cells.new_zeros(batch, k, posts, posts, dtype=torch.bool)
    spans.flatten(2).scatter_(2, cells[..., 1] * posts + cells[..., 2] + 1, True)
    real = torch.arange(posts - 1, device=lengths.device) < lengths[:, None, None]
    spans.diagonal(1, 2, 3).copy_(real & exists[..., None])
    return spans


def cky_log_partition(span_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The log of the sum of exp(score) over all trees, [batch]. Differentiable."""
    return chart.log_partition(CKY, *_by_edu(span_scores, lengths))


def cky_marginals(span_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The probability of each span, [batch, start, end]. Differentiable."""
    return F.pad(chart.marginals(CKY, *_by_edu(span_scores, lengths)), (1, 0, 0, 1))
