"""The distribution of the heads that have a CRF over spans."""

from typing import TYPE_CHECKING

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding import cky_log_partition, cky_marginals, cky_sample, eisner_marginals
from neural_rst.models.heads.distribution import (
    Distribution,
    draw_labels,
    log_probability_of_labels,
)
from neural_rst.models.heads.merges import build_trees, merges_of
from neural_rst.models.labels import Gold
from neural_rst.trees import Arcs

if TYPE_CHECKING:
    from neural_rst.models.heads.cky import CKY
    from neural_rst.models.heads.joint import Joint

_SPANS_PER_DRAW = 2**24  # Samples are drawn in groups whose span masks have this many cells.


class SpanDistribution(Distribution):
    """A binary tree is drawn from the CRF, and then each node's label from the labeller."""

    head: "CKY"

    def _scores(self) -> Tensor:
        """[1, start, end]. They are made anew, so that each result has its own graph."""
        forbidden = self.head.forbidden(self.encoded)
        return self.head.spans(self.encoded).masked_fill(forbidden, -torch.inf)

    def spans(self) -> Tensor:
        return cky_marginals(self._scores())[0]

    def log_probability(self, gold: Gold, labelled: bool) -> Tensor:
        scores = self._scores()
        document, start, _, end, labels = gold.merges.unbind(1)
        total = scores[document, start, end].sum() - cky_log_partition(scores)[0]
        if not labelled:
            return total
        logits = self.head.labeller(self.encoded)(gold.merges[:, :4])
        return total + log_probability_of_labels(logits, labels)

    def sample(self, k: int, generator: torch.Generator) -> list[Arcs]:
        scores, labeller = self._scores(), self.head.labeller(self.encoded)
        length = scores.shape[1] - 1
        group_size = max(1, _SPANS_PER_DRAW // scores.numel())
        trees: list[Arcs] = []
        while len(trees) < k:
            count = min(group_size, k - len(trees))
            # The first column numbers the samples, which are all of document 0.
            merges = merges_of(cky_sample(scores, None, count, generator)[0])
            labels = draw_labels(labeller(F.pad(merges[:, 1:], (1, 0))), generator)
            trees += build_trees(self.head.labels, [length] * count, merges, labels)
        return trees


class JointDistribution(SpanDistribution):
    """Beside the CRF, the distribution over projective trees that the arc scorer defines."""

    head: "Joint"

    def arcs(self) -> Tensor:
        return eisner_marginals(self.head.arcs(self.encoded).log_softmax(2))[0]

    def arc_labels(self, dependents: Tensor, heads: Tensor) -> Tensor:
        return self.head.arc_labeller.of_arcs(self.encoded, dependents, heads)
