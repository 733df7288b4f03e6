"""Biaffine arc and label scores (Dozat and Manning 2017), decoded into a dependency tree."""

from typing import Any

from torch import Tensor, nn

from neural_rst.decoding import eisner, eisner_marginals, mst
from neural_rst.errors import RSTError, counted, warn
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.arc_distribution import ArcDistribution, ProjectiveDistribution
from neural_rst.models.heads.base import LABEL_SMOOTHING, Head, Losses, summed_cross_entropy
from neural_rst.models.heads.distribution import Distribution
from neural_rst.models.heads.order import OrderScorer
from neural_rst.models.heads.scorers import ArcLabeller, ArcScorer
from neural_rst.trees import ROOT, Arc, Arcs, dependency, ordering


class Biaffine(Head):
    """Projective trees, by Eisner's algorithm.

    Args:
        order: `learned`, or Morey et al.'s `heuristic`.
    """

    def __init__(
        self,
        hidden: int,
        labels: Labels,
        size: int = 256,
        dropout: float = 0.3,
        order: str = "learned",
    ) -> None:
        super().__init__(hidden, labels)
        if order not in ("learned", "heuristic"):
            raise RSTError(f"unknown head.order {order!r}: choose learned or heuristic")
        self.arcs = ArcScorer(hidden, size, dropout)
        self.labeller: nn.Module = ArcLabeller(hidden, size, len(labels), dropout)
        learned = order == "learned" and labels.ordered
        self.order = OrderScorer(hidden, size // 2, dropout) if learned else None

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        heads, labels = gold.arcs(gold.targets)
        losses = {"arcs": self.arc_loss(encoded, heads)}
        logits = self.labeller(encoded, heads)
        losses["arc_labels"] = summed_cross_entropy(logits, labels, LABEL_SMOOTHING)
        if self.order is not None:
            losses["order"] = self.order.loss(encoded, [tree.arcs for tree in gold.targets])
        return losses

    def arc_loss(self, encoded: Encoded, heads: Tensor) -> Tensor:
        return summed_cross_entropy(self.arcs(encoded)[:, 1:], heads)

    def attach(self, encoded: Encoded) -> tuple[Tensor, Tensor]:
        """Each EDU's head, and the probability of each head: [batch, edu], [batch, edu, head]."""
        # Minimum risk: the tree with the most correct arcs in expectation.
        marginals = eisner_marginals(self.arcs(encoded).log_softmax(2), encoded.lengths)
        return eisner(marginals, encoded.lengths)[:, 1:], marginals[:, 1:]

    def decode(self, encoded: Encoded) -> list[Arcs]:
        heads, head_probabilities = self.attach(encoded)
        label_probability, labels = self.towards(heads, self.labeller(encoded, heads)).max(2)
        head_probability = head_probabilities.gather(2, heads.unsqueeze(2)).squeeze(2).clamp(0, 1)
        confidences = (label_probability * head_probability).tolist()
        head_rows, label_rows = heads.tolist(), labels.tolist()
        trees: list[Arcs] = []
        for document, length in enumerate(encoded.lengths.tolist()):
            links = zip(
                head_rows[document], label_rows[document], confidences[document], strict=True
            )
            trees.append([self.arc(edu, *link) for edu, link in enumerate(links) if edu < length])
        return self.ranked(encoded, trees)

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        return self.towards(heads, self.labeller(encoded, heads))

    def distribution(self, encoded: Encoded) -> Distribution:
        return ProjectiveDistribution(self, encoded)

    def arc(self, edu: int, head: int, label: int, confidence: float | None = None) -> Arc:
        """`edu` counts from 0, and `head` from 1."""
        if head == 0:
            return Arc(ROOT)
        relation, nuclearity = self.labels[label]
        is_later_nucleus = nuclearity == "NN" and head <= edu
        rounded = None if confidence is None else round(confidence, 4)
        return Arc(head - 1, relation, is_later_nucleus, 0, rounded)

    def ranked(self, encoded: Encoded, trees: list[Arcs]) -> list[Arcs]:
        """With the order in which dependents attach, if the scheme stands for constituents."""
        if not self.labels.ordered:
            return trees
        lifted = [dependency.lift(arcs) for arcs in trees]
        if moved := sum(count for _, count in lifted):
            warn(f"lifted {counted(moved, 'non-projective arc')} to build constituents")
        projective = [arcs for arcs, _ in lifted]
        merge_nuclei = self.labels.scheme == "tree"
        if self.order is None:
            return [
                ordering.rank_by_heuristic(arcs, sentences, merge_nuclei=merge_nuclei)
                for arcs, sentences in zip(projective, encoded.sentences.tolist(), strict=True)
            ]
        latenesses = self.order(encoded, projective).tolist()
        return [
            ordering.rank_dependents(arcs, lateness.__getitem__, merge_nuclei=merge_nuclei)
            for arcs, lateness in zip(projective, latenesses, strict=True)
        ]


class SpanningTree(Biaffine):
    """Trees whose arcs may cross, for the `hirao` schemes and SciDTB.

    Args:
        single_root: Turn it off for the `hirao` schemes, in which each top nucleus is a root.
    """

    def __init__(
        self, hidden: int, labels: Labels, single_root: bool = True, **options: Any
    ) -> None:
        super().__init__(hidden, labels, **options)
        if labels.ordered and not single_root:
            reason = f"the scheme {labels.scheme} has one root"
            raise RSTError(f"{reason}, so head.single_root must be true")
        self.single_root = single_root

    def attach(self, encoded: Encoded) -> tuple[Tensor, Tensor]:
        scores = self.arcs(encoded).log_softmax(2)
        heads = mst(scores, encoded.lengths, single_root=self.single_root)
        return heads[:, 1:], scores[:, 1:].exp()

    def distribution(self, encoded: Encoded) -> Distribution:
        return ArcDistribution(self, encoded)
