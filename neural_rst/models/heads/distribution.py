"""What a head believes about one document: probabilities of spans, arcs, labels and whole trees.

A distribution holds a head and the `Encoded` of a batch of one. Labels are the head's own.
"""

from typing import TYPE_CHECKING

import torch
from torch import Tensor

from neural_rst.errors import RSTError
from neural_rst.models.encoders.document import Encoded
from neural_rst.models.labels import IGNORED, Gold
from neural_rst.trees import Arcs

if TYPE_CHECKING:
    from neural_rst.models.heads.base import Head


class Distribution:
    """The base, which has no member. A head's own subclass overrides those that it can give."""

    def __init__(self, head: "Head", encoded: Encoded) -> None:
        self.head, self.encoded = head, encoded

    def spans(self) -> Tensor:
        """[start, end]: the probability of each span."""
        raise self._lacks("probabilities of spans", "cky (as a CRF), joint and consensus")

    def arcs(self) -> Tensor:
        """[dependent, head]: the probability of each arc, with 0 for the root."""
        raise self._lacks("probabilities of arcs", "biaffine, mst, joint and consensus")

    def arc_labels(self, dependents: Tensor, heads: Tensor) -> Tensor:
        """[arc, label] logits, for arcs between these [arc] EDUs, which count from 0."""
        raise self._lacks("relations of arcs", "biaffine, mst, joint and consensus")

    def log_probability(self, gold: Gold, labelled: bool) -> Tensor:
        """Of the one whole tree in `gold`."""
        raise self._lacks("probability of a tree", "biaffine, cky (as a CRF), joint and consensus")

    def sample(self, k: int, generator: torch.Generator) -> list[Arcs]:
        raise self._lacks("samples", "biaffine, cky (as a CRF), joint and consensus")

    def _lacks(self, member: str, heads: str) -> RSTError:
        name = type(self.head).__name__
        return RSTError(f"this model's head ({name}) gives no {member}; the heads {heads} do")


def log_probability_of_labels(logits: Tensor, labels: Tensor) -> Tensor:
    """The sum for [item, label] logits and [item] labels. One that is IGNORED is impossible."""
    chosen = logits.float().log_softmax(1).gather(1, labels.clamp(min=0)[:, None])[:, 0]
    return chosen.masked_fill(labels == IGNORED, -torch.inf).sum()


def draw_labels(logits: Tensor, generator: torch.Generator) -> Tensor:
    """[item] from [item, label]. They are drawn on the host, so a seed holds on every device."""
    probabilities = logits.float().softmax(1).cpu()
    return probabilities.multinomial(1, generator=generator)[:, 0].to(logits.device)
