"""Shift-reduce parsing, which decides structure from the two spans on top of the stack."""

from typing import cast

import torch
from torch import Tensor, nn

from neural_rst.decoding.sampling import Reductions
from neural_rst.decoding.transitions import REDUCE, SHIFT, Parse, gold_choices, shift_reduce
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import CONSTRAINTS, Losses, summed_cross_entropy
from neural_rst.models.heads.distances import span_features
from neural_rst.models.heads.merges import MergeHead, MergeScorer, ranked_lists
from neural_rst.models.heads.scorers import grid
from neural_rst.trees import Arcs


def action_loss(actions: MergeScorer, encoded: Encoded, gold: Gold) -> Tensor:
    # A state is three fenceposts, so all states of all documents are scored in one call.
    rows = []
    for index, document in enumerate(gold.binary):
        spans = {(node.start, node.end) for tree in document.trees for node in tree.walk()}
        rows += [(index, *choice) for choice in gold_choices(spans, len(document.edus))]
    choices = encoded.lengths.new_tensor(rows).view(-1, 5)
    return summed_cross_entropy(actions(encoded)(choices[:, :4]), choices[:, 4])


def reductions_of(actions: MergeScorer, encoded: Encoded) -> Reductions:
    """What `actions` computes for REDUCE less SHIFT, as tables for `decoding.sampling`."""
    posts, totals, masses = actions.tables(encoded)
    extents = span_features(encoded, *grid(encoded, posts.shape[1]))
    output = cast(nn.Linear, actions.output[-1])
    return Reductions(
        posts=posts.float(),
        totals=totals,
        masses=masses.squeeze(2),
        extents=torch.stack([feature.short() for feature in extents], dim=3),
        features=actions.features.weight.float().unflatten(0, (2, -1)),
        weights=(output.weight[REDUCE] - output.weight[SHIFT]).float(),
        bias=(output.bias[REDUCE, None] - output.bias[SHIFT]).float(),
    )


class ShiftReduce(MergeHead):
    """Builds a tree from left to right, and then labels it.

    Args:
        beam: The partial parses that are kept in each step; 1 is greedy.
    """

    takes_constraints = True

    def __init__(
        self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3, beam: int = 1
    ) -> None:
        super().__init__(hidden, labels, size, dropout)
        self.beam = beam
        self.actions = MergeScorer(hidden, nn.Linear(size, 2), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        actions = action_loss(self.actions, encoded, gold)
        return {"actions": actions, "labels": self.label_loss(encoded, gold)}

    def _search(self, encoded: Encoded, k: int) -> list[Parse]:
        actions = self.actions(encoded)
        # [batch, post]: how strong a break each fencepost is, of those that the constraints name.
        strongest = max(CONSTRAINTS[self.constraints], default=0)
        breaks = encoded.boundaries.clamp(max=strongest)

        def score(states: Tensor) -> Tensor:
            # No shift leaves a unit that is in pieces, and no reduction takes a part of the next.
            document, _, split, end = states.unbind(1)
            between, after = breaks[document, split], breaks[document, end]
            is_illegal = torch.stack([between < after, between > after], dim=1)
            return actions(states).masked_fill(is_illegal, -torch.inf)

        return shift_reduce(score, encoded.lengths, max(k, self.beam), k)

    def decode(self, encoded: Encoded) -> list[Arcs]:
        (parse,) = self._search(encoded, 1)
        return self.label(encoded, parse.merges, parse.certainty)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The structures that a beam of at least `k` finds, each with its likeliest labels."""
        parses = self._search(encoded, k)
        ranks = [self.label(encoded, parse.merges, parse.certainty) for parse in parses]
        log_probabilities = torch.stack([parse.log_probability for parse in parses], dim=1)
        return ranked_lists(ranks, log_probabilities)
