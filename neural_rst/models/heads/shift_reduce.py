"""Shift-reduce parsing, which decides structure from the two spans on top of the stack."""

import torch
from torch import Tensor, nn

from neural_rst.decoding.transitions import gold_choices, shift_reduce
from neural_rst.models.encoders.document import Encoded
from neural_rst.models.heads.base import summed_cross_entropy
from neural_rst.models.heads.merges import MergeHead, MergeScorer, ranked_lists
from neural_rst.models.labels import Gold, Labels
from neural_rst.trees import Arcs


def action_loss(actions: MergeScorer, encoded: Encoded, gold: Gold) -> Tensor:
    # A state is three fenceposts, so all states of all documents are scored in one call.
    rows = []
    for index, document in enumerate(gold.binary):
        spans = {(node.start, node.end) for tree in document.trees for node in tree.walk()}
        rows += [(index, *choice) for choice in gold_choices(spans, len(document.edus))]
    choices = encoded.lengths.new_tensor(rows).view(-1, 5)
    return summed_cross_entropy(actions(encoded)(choices[:, :4]), choices[:, 4])


class ShiftReduce(MergeHead):
    """A `beam` of 1 is greedy."""

    def __init__(
        self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3, beam: int = 1
    ) -> None:
        super().__init__(hidden, labels, size, dropout)
        self.beam = beam
        self.actions = MergeScorer(hidden, nn.Linear(size, 2), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Tensor:
        return action_loss(self.actions, encoded, gold) + self.label_loss(encoded, gold)

    def decode(self, encoded: Encoded) -> list[Arcs]:
        (parse,) = shift_reduce(self.actions(encoded), encoded.lengths, self.beam)
        return self.label(encoded, parse.merges, parse.certainty)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The structures that a beam of at least `k` finds, each with its likeliest labels."""
        parses = shift_reduce(self.actions(encoded), encoded.lengths, max(k, self.beam), k)
        ranks = [self.label(encoded, parse.merges, parse.certainty) for parse in parses]
        return ranked_lists(ranks, torch.stack([parse.log_probability for parse in parses], dim=1))
