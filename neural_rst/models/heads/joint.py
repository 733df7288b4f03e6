"""Span and arc losses on one encoder, decoded together into one head-ordered tree."""

import torch
from torch import Tensor

from neural_rst.decoding import cky_marginals, effort, headed
from neural_rst.models.heads import Encoded, Gold, Labels, cky
from neural_rst.models.heads.base import Losses, summed_cross_entropy
from neural_rst.models.heads.merges import build_trees
from neural_rst.models.heads.scorers import ArcLabeller, ArcScorer
from neural_rst.trees import Arcs


class Joint(cky.CKY):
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

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        heads, labels = gold.arcs(gold.binary)
        arcs = summed_cross_entropy(self.arcs(encoded)[:, 1:], heads)
        relations = summed_cross_entropy(self.arc_labeller(encoded, heads), labels, smoothing=0.05)
        return super().loss(encoded, gold) | {"arcs": arcs, "arc_labels": relations}

    def span_marginals(self, encoded: Encoded) -> Tensor:
        """[batch, start, end]."""
        return cky_marginals(self.forbidding(encoded, self.spans(encoded)), encoded.lengths)

    def weigh(self, merges: Tensor, logits: Tensor, marginals: Tensor) -> tuple[Tensor, Tensor]:
        """What each merge is worth with its head left and right, and its say in its label.

        Returns:
            [merge, 2], to be scaled by the marginal of the merge's span, and [merge, label].
        """
        rightward = logits.softmax(1)[:, self.head_is_right].sum(1)
        return 1 + torch.stack([1 - rightward, rightward], dim=1), logits

    def blend(self, by_spans: Tensor, by_heads: Tensor) -> Tensor:
        """[merge, label] logits, from `weigh`'s opinion and the logits of the head EDUs."""
        return (by_spans + by_heads) / 2

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        by_heads = self.towards(heads, self.arc_labeller(encoded, heads))
        return (super().label_links(encoded, heads, merges) + by_heads) / 2

    def decode(self, encoded: Encoded) -> list[Arcs]:
        marginals = self.span_marginals(encoded)
        possible = self.forbidding(encoded, marginals)
        candidates = cky.likely_merges(possible, encoded.lengths, self.threshold)
        rows, sizes = torch.cat(candidates), [len(own) for own in candidates]
        worth, opinions = self.weigh(rows, self.labeller(encoded)(rows), marginals)
        gains = (marginals[rows[:, 0], rows[:, 1], rows[:, 3], None] * worth).split(sizes)
        arcs, lengths = self.arcs(encoded).softmax(2), encoded.lengths.tolist()
        chosen, by_spans = [], []
        for at, (own, said) in enumerate(zip(candidates, opinions.split(sizes), strict=True)):
            found = self._search(own, gains[at], arcs[at, : lengths[at] + 1, : lengths[at] + 1])
            chosen.append(torch.cat([own[found[:, 0]], found[:, 1:]], dim=1))
            by_spans.append(said[found[:, 0]])
        merges, attachments = torch.cat(chosen).split([4, 3], dim=1)
        document, (side, head, dependent) = merges[:, 0], attachments.unbind(1)
        heads = torch.zeros_like(encoded.real, dtype=torch.long)
        heads[document, dependent - 1] = head
        by_heads = self.arc_labeller(encoded, heads)[document, dependent - 1].float()
        logits = self.facing(self.blend(torch.cat(by_spans), by_heads), side.bool())
        confidence, label = logits.softmax(1).max(1)
        confidence = confidence * marginals[document, merges[:, 1], merges[:, 3]]
        return build_trees(self.labels, lengths, merges, label, confidence)

    def link_chances(self, encoded: Encoded, trees: list[Arcs]) -> list[list[float]]:
        heads, labels = self.labels.of_arcs(trees, encoded.lengths.device)
        heads, labels = heads.clamp(min=0), labels.clamp(min=0)
        of_head = self.arcs(encoded)[:, 1:].softmax(2).gather(2, heads.unsqueeze(2))
        of_labels = self.towards(heads, self.arc_labeller(encoded, heads))
        return (of_head * of_labels.gather(2, labels.unsqueeze(2))).squeeze(2).tolist()

    def _search(self, merges: Tensor, gains: Tensor, arcs: Tensor) -> Tensor:
        """For each chosen merge of a document: its index, its head's side, head and dependent."""
        tensors = merges[:, 1:], gains, self.arc_weight * arcs
        rows, scores, links = (tensor.detach().cpu().contiguous().numpy() for tensor in tensors)
        found = effort.suited(headed.headed_cky, len(links))(rows, scores, links, self.beam)
        return torch.from_numpy(found).to(merges.device)
