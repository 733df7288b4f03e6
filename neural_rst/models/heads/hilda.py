"""HILDA (Hernault et al. 2010): merge the likeliest two adjacent spans, until one is left."""

from itertools import product

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import Losses
from neural_rst.models.heads.merges import MergeHead, MergeScorer
from neural_rst.trees import Arcs, Node, inner_nodes


def _edge(node: Node, side: int) -> list[Node]:
    """`node` and the nodes below it that share its first (0) or last (-1) EDU."""
    nodes = [node]
    while nodes[-1].children:
        nodes.append(nodes[-1].children[side])
    return nodes


class Hilda(MergeHead):
    """One classifier says whether two adjacent spans are siblings, and another labels them."""

    takes_constraints = True

    def __init__(self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3) -> None:
        super().__init__(hidden, labels, size, dropout)
        self.structure = MergeScorer(hidden, nn.Linear(size, 1), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        # Of all pairs of adjacent gold nodes, siblings are the positive examples.
        rows = []
        for index, document in enumerate(gold.binary):
            for node in inner_nodes(document.trees):
                left_child, right_child = node.children
                for left, right in product(_edge(left_child, -1), _edge(right_child, 0)):
                    are_siblings = (left.start, right.end) == node.span
                    rows.append((index, *left.span, right.end, are_siblings))
        pairs = encoded.lengths.new_tensor(rows).view(-1, 5)
        logits = self.structure(encoded)(pairs[:, :4])[:, 0]
        structure = F.binary_cross_entropy_with_logits(logits, pairs[:, 4].float(), reduction="sum")
        return {"merges": structure, "labels": self.label_loss(encoded, gold)}

    def decode(self, encoded: Encoded) -> list[Arcs]:
        score = self.structure(encoded)
        forbidden = self.forbidden(encoded)
        batch, post_count = encoded.marks.shape
        lengths = encoded.lengths[:, None]
        document = torch.arange(batch, device=lengths.device)[:, None]
        posts = torch.arange(post_count, device=lengths.device).expand(batch, -1)
        # [batch, post]: for each fencepost that still parts two spans, their outer ends.
        start_of = (posts - 1).clamp(min=0)
        end_of = (posts + 1).minimum(lengths)

        def merges_at(split: Tensor) -> Tensor:
            """[batch, split, 4] for [batch, split] fenceposts."""
            start, end = start_of[document, split], end_of[document, split]
            return torch.stack([document.expand_as(split), start, split, end], dim=2)

        def logits_at(split: Tensor) -> Tensor:
            logits = score(merges_at(split).flatten(0, 1)).view(split.shape)
            is_outer = (split == 0) | (split >= lengths)
            is_forbidden = forbidden[document, start_of[document, split], end_of[document, split]]
            return logits.masked_fill(is_outer | is_forbidden, -torch.inf)

        logits = logits_at(posts)
        merges, merge_logits = [], []
        for _ in range(post_count - 1):
            # A document that is finished has only -inf left.
            best_logit, split = logits.max(1, keepdim=True)
            merges.append(merges_at(split))
            merge_logits.append(best_logit)
            start, end = start_of[document, split], end_of[document, split]
            end_of[document, start] = end
            start_of[document, end] = start
            # Only the fenceposts at the two ends of the new span have a new merge to score.
            logits[document, split] = -torch.inf
            ends = torch.cat([start, end], dim=1)
            logits[document, ends] = logits_at(ends).masked_fill(best_logit.isneginf(), -torch.inf)
        chosen_logits = torch.cat(merge_logits, dim=1)
        is_real = chosen_logits.isfinite()
        rows = torch.cat(merges, dim=1)[is_real]
        return self.label(encoded, rows, chosen_logits[is_real].sigmoid())
