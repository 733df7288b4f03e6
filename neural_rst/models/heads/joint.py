"""Span and arc losses on one encoder, decoded together into one head-ordered tree."""

import torch
from torch import Tensor

from neural_rst.decoding import cky_marginals
from neural_rst.decoding.effort import suited
from neural_rst.decoding.headed import headed_cky
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import LABEL_SMOOTHING, Losses, summed_cross_entropy
from neural_rst.models.heads.cky import CKY, at_spans, likely_merges
from neural_rst.models.heads.distribution import Distribution
from neural_rst.models.heads.given import Given
from neural_rst.models.heads.merges import build_trees
from neural_rst.models.heads.scorers import ArcLabeller, ArcScorer
from neural_rst.models.heads.span_distribution import JointDistribution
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
        self.arc_weight = arc_weight
        self.threshold = threshold
        self.beam = beam
        self.arcs = ArcScorer(hidden, size, dropout)
        self.arc_labeller = ArcLabeller(hidden, size, len(labels), dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        heads, labels = gold.arcs(gold.binary)
        arc_loss = summed_cross_entropy(self.arcs(encoded)[:, 1:], heads)
        label_logits = self.arc_labeller(encoded, heads)
        label_loss = summed_cross_entropy(label_logits, labels, LABEL_SMOOTHING)
        return super().loss(encoded, gold) | {"arcs": arc_loss, "arc_labels": label_loss}

    def span_marginals(self, encoded: Encoded, given: Given | None = None) -> Tensor:
        """[batch, start, end]."""
        scores = self.spans(encoded).masked_fill(self.forbidden(encoded, given), -torch.inf)
        return cky_marginals(scores, encoded.lengths)

    def weigh(self, merges: Tensor, logits: Tensor, marginals: Tensor) -> tuple[Tensor, Tensor]:
        """What each merge is worth if its span is right, and what its spans say of its label.

        Returns:
            [merge, 2], for a head on the left and on the right; and [merge, label], for `blend`.
        """
        rightward = logits.softmax(1)[:, self.head_is_right].sum(1)
        return 1 + torch.stack([1 - rightward, rightward], dim=1), logits

    def blend(self, by_spans: Tensor, by_heads: Tensor) -> Tensor:
        """[merge, label] logits, from `weigh`'s second result and the logits of the head EDUs."""
        return (by_spans + by_heads) / 2

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        by_spans = super().label_links(encoded, heads, merges)
        by_heads = self.towards(heads, self.arc_labeller(encoded, heads))
        return (by_spans + by_heads) / 2

    def complete(self, encoded: Encoded, given: Given | None) -> list[Arcs]:
        marginals = self.span_marginals(encoded, given)
        possible = marginals.masked_fill(self.forbidden(encoded, given), -torch.inf)
        candidates_by_document = likely_merges(possible, encoded.lengths, self.threshold)
        candidates = torch.cat(candidates_by_document)
        logits = self.merge_logits(encoded, candidates, given)
        worth, by_spans = self.weigh(candidates, logits, marginals)
        gains = at_spans(marginals, candidates)[:, None] * worth
        if given is not None:
            gains = gains.masked_fill(given.wrong_sides_of(candidates), -torch.inf)

        sizes = [len(rows) for rows in candidates_by_document]
        chosen, side, head, dependent = self._search(encoded, candidates, gains, sizes).unbind(1)
        merges = candidates[chosen]

        # The head EDUs are now known, so they have their say in each label too.
        document = merges[:, 0]
        heads = torch.zeros_like(encoded.real, dtype=torch.long)
        heads[document, dependent - 1] = head
        by_heads = self.arc_labeller(encoded, heads)[document, dependent - 1].float()
        logits = self.facing(self.blend(by_spans[chosen], by_heads), side.bool())
        label_probability, label = logits.softmax(1).max(1)
        confidence = label_probability * at_spans(marginals, merges)
        return build_trees(self.labels, encoded.lengths.tolist(), merges, label, confidence)

    def link_chances(self, encoded: Encoded, trees: list[Arcs]) -> list[list[float]]:
        heads, labels = self.labels.of_arcs(trees, encoded.lengths.device)
        heads, labels = heads.clamp(min=0), labels.clamp(min=0)
        head_probabilities = self.arcs(encoded)[:, 1:].softmax(2)
        label_probabilities = self.towards(heads, self.arc_labeller(encoded, heads))
        of_head = head_probabilities.gather(2, heads.unsqueeze(2))
        of_label = label_probabilities.gather(2, labels.unsqueeze(2))
        return (of_head * of_label).squeeze(2).tolist()

    def distribution(self, encoded: Encoded) -> Distribution:
        return JointDistribution(self, encoded)

    def _search(
        self, encoded: Encoded, candidates: Tensor, gains: Tensor, sizes: list[int]
    ) -> Tensor:
        """Each document's best tree among its candidate merges, of which it has `sizes`.

        Returns:
            [merge, 4]: the index in `candidates`, the side of the head, the head and the dependent.
        """
        arc_gains = self.arc_weight * self.arcs(encoded).softmax(2)
        tables = []
        first = 0
        for document, length in enumerate(encoded.lengths.tolist()):
            rows = slice(first, first + sizes[document])
            arcs = arc_gains[document, : length + 1, : length + 1]
            tensors = candidates[rows, 1:], gains[rows], arcs
            merges, merge_scores, arc_scores = (
                tensor.detach().cpu().contiguous().numpy() for tensor in tensors
            )
            table = suited(headed_cky, length + 1)(merges, merge_scores, arc_scores, self.beam)
            table[:, 0] += first
            tables.append(torch.from_numpy(table))
            first = rows.stop
        return torch.cat(tables).to(candidates.device)
