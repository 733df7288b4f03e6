"""Three parsers on one encoder, and the tree that they expect to be most correct together."""

from typing import Any

import torch
from torch import Tensor, nn

from neural_rst.decoding.sampling import shift_reduce_marginals
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import Losses
from neural_rst.models.heads.cky import SPAN_WORTH, span_labels
from neural_rst.models.heads.given import Given
from neural_rst.models.heads.joint import Joint
from neural_rst.models.heads.merges import MergeScorer
from neural_rst.models.heads.shift_reduce import action_loss, reductions_of

_SAY_OF_HEADS = 0.3  # The weight of a merge's head EDUs in its label; its spans have the rest.


class Consensus(Joint):
    """The joint head and a shift-reduce parser, whose errors differ from a chart's.

    Finds the tree with the most correct labelled spans and arcs in expectation.

    Args:
        samples: The shift-reduce parses that are drawn to estimate the probability of a span.
            With none, that parser only helps to train the encoder, and decoding is quicker.
    """

    def __init__(self, hidden: int, labels: Labels, samples: int = 32, **options: Any) -> None:
        defaults: dict[str, Any] = {"arc_weight": 0.5, "threshold": 0.01}
        super().__init__(hidden, labels, **(defaults | options))
        self.samples = samples
        shift_or_reduce = nn.Linear(self.labeller.size, 2)
        self.actions = MergeScorer(hidden, shift_or_reduce, self.labeller.dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        return super().loss(encoded, gold) | {"actions": action_loss(self.actions, encoded, gold)}

    def span_marginals(self, encoded: Encoded, given: Given | None = None) -> Tensor:
        by_chart = super().span_marginals(encoded, given)
        if not self.samples:
            return by_chart
        network = reductions_of(self.actions, encoded)
        bounds = None if given is None else (given.first_start, given.last_end)
        by_stack = shift_reduce_marginals(network, encoded.lengths, self.samples, bounds)
        return (by_chart + by_stack) / 2

    def weigh(self, merges: Tensor, logits: Tensor, marginals: Tensor) -> tuple[Tensor, Tensor]:
        spans = span_labels(merges, logits.softmax(1), marginals)
        # On each side, a span is worth the probability of its best label.
        best_left = (spans.probabilities * ~self.head_is_right).amax(1)
        best_right = (spans.probabilities * self.head_is_right).amax(1)
        worth = SPAN_WORTH + torch.stack([best_left, best_right], dim=1)
        return worth[spans.span_of_merge], spans.probabilities[spans.span_of_merge]

    def blend(self, by_spans: Tensor, by_heads: Tensor) -> Tensor:
        probabilities = by_spans.lerp(by_heads.softmax(1), _SAY_OF_HEADS)
        return probabilities.clamp(min=1e-30).log()
