"""Eisner's algorithm: projective dependency trees with one root, in O(n^3) time and O(n^2) space.

`arc_scores` is [batch, dependent, head], with index 0 for the root and 1 to n for the EDUs.
`lengths` is [batch] and counts EDUs. A score of -inf forbids an arc.
"""

import torch
from torch import Tensor

from neural_rst.decoding import chart, drawing
from neural_rst.decoding.chart import Lengths
from neural_rst.decoding.grammar import EISNER, LEFT_ARC, RIGHT_ARC


def eisner(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The best tree's heads, [batch, dependent]; 0 at index 0 and in padding."""
    return eisner_k_best(arc_scores, lengths, 1)[0][:, 0]


def eisner_k_best(arc_scores: Tensor, lengths: Lengths, k: int) -> tuple[Tensor, Tensor]:
    """Heads, [batch, k, dependent], and scores, [batch, k], which are -inf once trees run out."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    cells, values = chart.k_best(EISNER, scores, lengths + 1, k)
    return _heads_of(cells, scores.shape[1]), values


def eisner_sample(
    arc_scores: Tensor, lengths: Lengths, k: int, generator: torch.Generator | None = None
) -> Tensor:
    """Heads, [batch, k, dependent], drawn in proportion to exp(score) with a CPU `generator`."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    return _heads_of(drawing.draw(EISNER, scores, lengths + 1, k, generator), scores.shape[1])


def _heads_of(cells: Tensor, positions: int) -> Tensor:
    """[batch, k, dependent] from [batch, k, cell, 3] derivations."""
    rule, start, end = cells.unbind(3)
    leftward = rule == LEFT_ARC
    # Cells that are no arc write to index 0.
    dependent = start.where(leftward, end) * (rule <= RIGHT_ARC)
    heads = cells.new_zeros(*cells.shape[:2], positions)
    return heads.scatter_(2, dependent, torch.where(leftward, end, start) * (dependent > 0))


def eisner_log_partition(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The log of the sum of exp(score) over all trees, [batch]. Differentiable."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    return chart.log_partition(EISNER, scores, lengths + 1)


def eisner_marginals(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The probability of each arc, [batch, dependent, head]. Differentiable."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    return chart.marginals(EISNER, scores, lengths + 1)
