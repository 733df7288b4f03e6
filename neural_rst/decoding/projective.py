"""Eisner's algorithm: projective dependency trees with one root, in O(n^3) time and O(n^2) space.

`arc_scores` is [batch, dependent, head], with index 0 for the root and 1 to n for the EDUs.
`lengths` is [batch] and counts EDUs. A score of -inf forbids an arc.
"""

import torch
from torch import Tensor

from neural_rst.decoding import chart
from neural_rst.decoding.chart import Lengths
from neural_rst.decoding.grammar import BY_END, BY_START, UNWEIGHTED, Grammar, Rule

# An arc's cell joins two finished halves that face each other; a half ends with its outermost arc.
_LEFT_ARC, _RIGHT_ARC, _LEFT_HALF, _RIGHT_HALF = range(4)
_GRAMMAR = Grammar(
    (
        Rule(_RIGHT_HALF, _LEFT_HALF, 0, 1, BY_START),
        Rule(_RIGHT_HALF, _LEFT_HALF, 0, 1, BY_END),
        Rule(_LEFT_HALF, _LEFT_ARC, 0, 0, UNWEIGHTED),
        # The root's half cannot stop early, so it has exactly one arc.
        Rule(_RIGHT_ARC, _RIGHT_HALF, 1, 1, UNWEIGHTED, whole_from_zero=True),
    ),
    cells_per_step=2,
)


def eisner(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The best tree's heads, [batch, dependent]; 0 at index 0 and in padding."""
    return eisner_k_best(arc_scores, lengths, 1)[0][:, 0]


def eisner_k_best(arc_scores: Tensor, lengths: Lengths, k: int) -> tuple[Tensor, Tensor]:
    """Heads, [batch, k, dependent], and scores, [batch, k], which are -inf once trees run out."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    cells, values = chart.k_best(_GRAMMAR, scores, lengths + 1, k)
    rule, start, end = cells.unbind(3)
    leftward = rule == _LEFT_ARC
    # Cells that are no arc write to index 0.
    dependent = start.where(leftward, end) * (rule <= _RIGHT_ARC)
    heads = cells.new_zeros(len(scores), k, scores.shape[1])
    return heads.scatter_(2, dependent, torch.where(leftward, end, start) * (dependent > 0)), values


def eisner_log_partition(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The log of the sum of exp(score) over all trees, [batch]. Differentiable."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    return chart.log_partition(_GRAMMAR, scores, lengths + 1)


def eisner_marginals(arc_scores: Tensor, lengths: Lengths = None) -> Tensor:
    """The probability of each arc, [batch, dependent, head]. Differentiable."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    return chart.marginals(_GRAMMAR, scores, lengths + 1)
