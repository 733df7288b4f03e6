"""The distributions of the biaffine heads."""

from typing import TYPE_CHECKING, cast

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding import eisner_log_partition, eisner_marginals, eisner_sample
from neural_rst.models.heads.distribution import (
    Distribution,
    draw_labels,
    log_probability_of_labels,
)
from neural_rst.models.heads.scorers import ArcLabeller
from neural_rst.models.labels import Gold
from neural_rst.trees import ROOT, Arcs
from neural_rst.trees.dependency import dependents_of, lift

if TYPE_CHECKING:
    from neural_rst.models.heads.biaffine import Biaffine


class ArcDistribution(Distribution):
    """Each EDU chooses its head by itself, so there is no distribution over trees."""

    head: "Biaffine"

    def _scores(self) -> Tensor:
        """[1, dependent, head]."""
        return self.head.arcs(self.encoded).log_softmax(2)

    def arcs(self) -> Tensor:
        return F.pad(self._scores()[0, 1:].exp(), (0, 0, 1, 0))

    def arc_labels(self, dependents: Tensor, heads: Tensor) -> Tensor:
        return cast(ArcLabeller, self.head.labeller).of_arcs(self.encoded, dependents, heads)


class ProjectiveDistribution(ArcDistribution):
    """Those choices, given that they make a projective tree; and then each arc's label.

    The order in which dependents attach is no part of it.
    """

    def arcs(self) -> Tensor:
        return eisner_marginals(self._scores())[0]

    def log_probability(self, gold: Gold, labelled: bool) -> Tensor:
        scores, arcs = self._scores(), gold.targets[0].arcs
        has_crossing_arcs = lift(arcs)[1] > 0
        if has_crossing_arcs or len(dependents_of(arcs)[ROOT]) != 1:
            return scores.new_tensor(-torch.inf)
        heads, labels = gold.arcs(gold.targets)
        total = scores[:, 1:].gather(2, heads[..., None]).sum() - eisner_log_partition(scores)[0]
        if not labelled:
            return total
        has_label = heads[0] > 0
        logits = self._label_logits(heads[0])
        return total + log_probability_of_labels(logits[has_label], labels[0, has_label])

    def sample(self, k: int, generator: torch.Generator) -> list[Arcs]:
        trees = []
        for heads in eisner_sample(self._scores(), None, k, generator)[0, :, 1:]:
            labels = draw_labels(self._label_logits(heads), generator)
            links = enumerate(zip(heads.tolist(), labels.tolist(), strict=True))
            arcs = [self.head.arc(edu, head, label) for edu, (head, label) in links]
            trees += self.head.ranked(self.encoded, [arcs])
        return trees

    def _label_logits(self, heads: Tensor) -> Tensor:
        """[edu, label] for [edu] heads, which count from 1."""
        logits = self.head.labeller(self.encoded, heads[None])[0]
        head_is_right = heads - 1 > torch.arange(len(heads), device=heads.device)
        return self.head.facing(logits, head_is_right)
