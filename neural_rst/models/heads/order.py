"""The learned order in which dependents attach to their head."""

from collections.abc import Sequence

from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.models.encoders.document import Encoded
from neural_rst.models.heads.merges import MergeScorer
from neural_rst.trees import Arcs
from neural_rst.trees.dependency import attached, dependents_of, relations_of, subtree_spans


class OrderScorer(nn.Module):
    """Gives each dependent a lateness, from its subtree and what lies between that and its head."""

    def __init__(self, hidden: int, size: int, dropout: float) -> None:
        super().__init__()
        self.merges = MergeScorer(hidden, nn.Linear(size, 2), dropout)

    def forward(self, encoded: Encoded, trees: Sequence[Arcs]) -> Tensor:
        """[batch, edu], for projective `trees`."""
        rows = []
        for document, arcs in enumerate(trees):
            spans = subtree_spans(arcs)
            for edu, arc in relations_of(arcs).items():
                start, end = spans[edu]
                is_after_head = edu > arc.head
                # The subtree, and the stretch from it up to and including the head.
                bounds = (arc.head, start, end) if is_after_head else (start, end, arc.head + 1)
                rows.append((document, *bounds, edu, is_after_head))
        table = encoded.lengths.new_tensor(rows).view(-1, 6)
        merges, dependents, sides = table[:, :4], table[:, 4], table[:, 5:]
        scores = self.merges(encoded)(merges).gather(1, sides).squeeze(1)
        lateness = scores.new_zeros(encoded.edus.shape[:2])
        return lateness.index_put((merges[:, 0], dependents), scores)

    def loss(self, encoded: Encoded, trees: Sequence[Arcs]) -> Tensor:
        """Over the choices that a greedy merge of a head's two sides meets in the gold order."""
        choices = []
        for document, arcs in enumerate(trees):
            ranks = {edu: arc.rank for edu, arc in attached(arcs).items()}
            for head, dependents in enumerate(dependents_of(arcs)[:-1]):
                # On each side, the dependent that is nearest to the head comes last.
                left = [edu for edu in dependents if edu < head]
                right = [edu for edu in reversed(dependents) if edu > head]
                while left and right:
                    first, second = sorted((right, left), key=lambda side: ranks[side[-1]])
                    if ranks[first[-1]] < ranks[second[-1]]:
                        choices.append((document, first[-1], second[-1]))
                    first.pop()
        lateness = self(encoded, trees)
        documents, earlier, later = encoded.lengths.new_tensor(choices).view(-1, 3).unbind(1)
        return F.softplus(lateness[documents, earlier] - lateness[documents, later]).sum()
