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
    takes_constraints = True

    def __init__(self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3) -> None:
        super().__init__(hidden, labels, size, dropout)
        self.structure = MergeScorer(hidden, nn.Linear(size, 1), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        # Of all pairs of adjacent gold nodes, siblings are the positive examples.
        rows = []
        for index, document in enumerate(gold.binary):
            for node in inner_nodes(document.trees):
                for left, right in product(_edge(node.children[0], -1), _edge(node.children[1], 0)):
                    are_siblings = (left.start, right.end) == node.span
                    rows.append((index, *left.span, right.end, are_siblings))
        pairs = encoded.lengths.new_tensor(rows).view(-1, 5)
        logits = self.structure(encoded)(pairs[:, :4])[:, 0]
        structure = F.binary_cross_entropy_with_logits(logits, pairs[:, 4].float(), reduction="sum")
        return {"merges": structure, "labels": self.label_loss(encoded, gold)}

    def decode(self, encoded: Encoded) -> list[Arcs]:
        score, lengths = self.structure(encoded), encoded.lengths[:, None]
        document = torch.arange(len(lengths), device=lengths.device)[:, None]
        posts = torch.arange(encoded.marks.shape[1], device=lengths.device).expand(len(lengths), -1)
        # For each fencepost that still parts two spans: their outer ends, and their merge's logit.
        before, after = (posts - 1).clamp(min=0), (posts + 1).minimum(lengths)
        forbidden = self.forbidden(encoded)

        def merges_at(post: Tensor) -> Tensor:
            columns = document.expand_as(post), before[document, post], post, after[document, post]
            return torch.stack(columns, dim=2)

        def logits_at(post: Tensor) -> Tensor:
            logits = score(merges_at(post).flatten(0, 1)).view(post.shape)
            is_forbidden = forbidden[document, before[document, post], after[document, post]]
            return logits.masked_fill((post == 0) | (post >= lengths) | is_forbidden, -torch.inf)

        logits, merges, chosen = logits_at(posts), [], []
        for _ in range(posts.shape[1] - 1):
            logit, split = logits.max(1, keepdim=True)
            merges.append(merges_at(split))
            chosen.append(logit)
            start, end = before[document, split], after[document, split]
            after[document, start], before[document, end] = end, start
            logits[document, split] = -torch.inf
            ends = torch.cat([start, end], dim=1)
            logits[document, ends] = logits_at(ends).masked_fill(logit.isneginf(), -torch.inf)
        logit = torch.cat(chosen, dim=1)
        real = logit.isfinite()
        return self.label(encoded, torch.cat(merges, dim=1)[real], logit[real].sigmoid())
