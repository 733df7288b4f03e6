"""Biaffine arc and label scores (Dozat and Manning 2017), decoded into a dependency tree."""

from typing import Any

from torch import Tensor, nn

from neural_rst.decoding import eisner, eisner_marginals, mst
from neural_rst.errors import RSTError, counted, warn
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import Head, Losses, summed_cross_entropy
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
        losses["arc_labels"] = summed_cross_entropy(logits, labels, smoothing=0.05)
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
        heads, probabilities = self.attach(encoded)
        confidence, labels = self.towards(heads, self.labeller(encoded, heads)).max(2)
        confidence = confidence * probabilities.gather(2, heads.unsqueeze(2)).squeeze(2).clamp(0, 1)
        columns = heads.tolist(), labels.tolist(), confidence.tolist()
        trees: list[Arcs] = [
            [self.arc(edu, *row) for edu, row in enumerate(zip(*own, strict=True))][:length]
            for length, *own in zip(encoded.lengths.tolist(), *columns, strict=True)
        ]
        return self._rank(encoded, trees) if self.labels.ordered else trees

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        return self.towards(heads, self.labeller(encoded, heads))

    def arc(self, edu: int, head: int, label: int, confidence: float) -> Arc:
        if head == 0:
            return Arc(ROOT)
        relation, nuclearity = self.labels[label]
        return Arc(head - 1, relation, nuclearity == "NN" and head <= edu, 0, round(confidence, 4))

    def _rank(self, encoded: Encoded, trees: list[Arcs]) -> list[Arcs]:
        lifted = [dependency.lift(arcs) for arcs in trees]
        if moved := sum(count for _, count in lifted):
            warn(f"lifted {counted(moved, 'non-projective arc')} to build constituents")
        trees, merge = [arcs for arcs, _ in lifted], self.labels.scheme == "tree"
        if self.order is None:
            return [
                ordering.rank_by_heuristic(arcs, sentences, merge_nuclei=merge)
                for arcs, sentences in zip(trees, encoded.sentences.tolist(), strict=True)
            ]
        return [
            ordering.rank_dependents(arcs, lateness.__getitem__, merge_nuclei=merge)
            for arcs, lateness in zip(trees, self.order(encoded, trees).tolist(), strict=True)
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
