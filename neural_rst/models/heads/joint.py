"""Span and arc losses on one encoder, decoded together into one head-ordered tree."""

import torch
from torch import Tensor

from neural_rst.decoding import cky_marginals
from neural_rst.decoding.headed import headed_cky
from neural_rst.models.encoders.document import Encoded
from neural_rst.models.heads.base import summed_cross_entropy
from neural_rst.models.heads.cky import CKY, likely_merges
from neural_rst.models.heads.merges import build_trees
from neural_rst.models.heads.scorers import ArcLabeller, ArcScorer
from neural_rst.models.labels import Gold, Labels
from neural_rst.trees import Arcs


class Joint(CKY):
    """Finds the tree with the most correct spans, nuclearities and arcs in expectation.

    Its k-best lists are those of its span model alone.

    Args:
        arc_weight: What a correct arc is worth beside a correct span.
        threshold: Spans with a lower marginal are pruned, except those of the best span tree.
        beam: The heads kept for each span.
    """

    def __init__(
        self,
        hidden: int,
        labels: Labels,
        size: int = 256,
        dropout: float = 0.3,
        arc_weight: float = 1.0,
        threshold: float = 0.005,
        beam: int = 8,
    ) -> None:
        super().__init__(hidden, labels, size, dropout)
        self.arc_weight, self.threshold, self.beam = arc_weight, threshold, beam
        self.arcs = ArcScorer(hidden, size, dropout)
        self.arc_labeller = ArcLabeller(hidden, size, len(labels), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Tensor:
        heads, labels = gold.arcs(gold.binary)
        arcs = summed_cross_entropy(self.arcs(encoded)[:, 1:], heads)
        relations = summed_cross_entropy(self.arc_labeller(encoded, heads), labels, smoothing=0.05)
        return super().loss(encoded, gold) + arcs + relations

    def decode(self, encoded: Encoded) -> list[Arcs]:
        marginals = cky_marginals(self.spans(encoded), encoded.lengths)
        arcs, labeller = self.arcs(encoded).softmax(2), self.labeller(encoded)
        lengths = encoded.lengths.tolist()
        candidates = likely_merges(marginals, encoded.lengths, self.threshold)
        chosen = torch.cat(
            [
                self._search(rows, labeller(rows), marginals[at], arcs[at, : n + 1, : n + 1])
                for at, (rows, n) in enumerate(zip(candidates, lengths, strict=True))
            ]
        )
        merges, (side, head, dependent) = chosen[:, :4], chosen[:, 4:].unbind(1)
        document = merges[:, 0]
        heads = torch.zeros_like(encoded.real, dtype=torch.long)
        heads[document, dependent - 1] = head
        # Two opinions of each label: from the spans that are merged, and from their head EDUs.
        logits = (labeller(merges) + self.arc_labeller(encoded, heads)[document, dependent - 1]) / 2
        confidence, label = self.facing(logits, side.bool()).softmax(1).max(1)
        confidence = confidence * marginals[document, merges[:, 1], merges[:, 3]]
        return build_trees(self.labels, lengths, merges, label, confidence)

    def _search(self, merges: Tensor, logits: Tensor, marginals: Tensor, arcs: Tensor) -> Tensor:
        """A document's chosen `merges`, each with its head's side, its head and its dependent."""
        rightward = logits.softmax(1)[:, self.head_is_right].sum(1)
        sides = torch.stack([1 - rightward, rightward], dim=1)
        gains = marginals[merges[:, 1], merges[:, 3], None] * (1 + sides)
        tensors = merges[:, 1:], gains, self.arc_weight * arcs
        rows, scores, links = (tensor.detach().cpu().contiguous().numpy() for tensor in tensors)
        found = torch.from_numpy(headed_cky(rows, scores, links, self.beam)).to(merges.device)
        return torch.cat([merges[found[:, 0]], found[:, 1:]], dim=1)
