"""Three parsers on one encoder, and the tree that they expect to be most correct together."""

from typing import Any

import torch
from torch import Tensor, nn

from neural_rst.decoding.sampling import shift_reduce_marginals
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import Losses
from neural_rst.models.heads.cky import SPAN_WORTH, span_labels
from neural_rst.models.heads.joint import Joint
from neural_rst.models.heads.merges import MergeScorer
from neural_rst.models.heads.shift_reduce import action_loss, reductions_of

_SAY_OF_HEADS = 0.3  # In a merge's label, beside that of its two spans.


class Consensus(Joint):
    """The joint head and a shift-reduce parser, whose errors differ from a chart's.

    Finds the tree with the most correct labelled spans and arcs in expectation.

    Args:
        samples: The shift-reduce parses that are drawn to estimate the probability of a span.
            With none, that parser only helps to train the encoder, and decoding is quicker.
    """

    def __init__(self, hidden: int, labels: Labels, samples: int = 32, **options: Any) -> None:
        options = {"arc_weight": 0.5, "threshold": 0.01, **options}
        super().__init__(hidden, labels, **options)
        self.samples = samples
        self.actions = MergeScorer(hidden, nn.Linear(self.labeller.size, 2), self.labeller.dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        return super().loss(encoded, gold) | {"actions": action_loss(self.actions, encoded, gold)}

    def span_marginals(self, encoded: Encoded) -> Tensor:
        if not self.samples:
            return super().span_marginals(encoded)
        network = reductions_of(self.actions, encoded)
        by_stack = shift_reduce_marginals(network, encoded.lengths, self.samples)
        return (super().span_marginals(encoded) + by_stack) / 2

    def weigh(self, merges: Tensor, logits: Tensor, marginals: Tensor) -> tuple[Tensor, Tensor]:
        _, span_of, shares = span_labels(merges, logits.softmax(1), marginals)
        best = [(shares * (self.head_is_right == right)).amax(1) for right in (False, True)]
        return SPAN_WORTH + torch.stack(best, dim=1)[span_of], shares[span_of]

    def blend(self, by_spans: Tensor, by_heads: Tensor) -> Tensor:
        return by_spans.lerp(by_heads.softmax(1), _SAY_OF_HEADS).clamp(min=1e-30).log()
