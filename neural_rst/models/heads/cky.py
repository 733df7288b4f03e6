"""A span scorer that is a conditional random field (CRF) over binary trees."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding import cky, cky_k_best, cky_log_partition, cky_marginals
from neural_rst.decoding.effort import suited
from neural_rst.decoding.headed import merges_among
from neural_rst.errors import RSTError
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import UNLIKELY, Losses
from neural_rst.models.heads.distribution import Distribution
from neural_rst.models.heads.given import Given
from neural_rst.models.heads.merges import MergeHead, build_trees, merges_of, ranked_lists
from neural_rst.models.heads.scorers import SpanScorer
from neural_rst.models.heads.span_distribution import SpanDistribution
from neural_rst.trees import Arcs

_LEAST_MARGINAL = 0.01
SPAN_WORTH = 0.2  # What a correct span is worth by itself, beside one with its correct label.


def has_float64(device: torch.device) -> bool:
    return device.type != "mps"


def likely_merges(marginals: Tensor, lengths: Tensor, threshold: float) -> list[Tensor]:
    """Each document's [merge, 4] rows among the spans of at least this marginal, narrowest first.

    The spans of the best tree are kept too, so that the merges always hold a whole tree.
    """
    is_kept = ((marginals >= threshold) | cky(marginals, lengths)).cpu()
    merges = []
    for document, length in enumerate(lengths.tolist()):
        spans = is_kept[document, : length + 1, : length + 1].contiguous().numpy()
        rows = torch.from_numpy(suited(merges_among, length)(spans))
        merges.append(F.pad(rows, (1, 0), value=document).to(marginals.device))
    return merges


def at_spans(values: Tensor, merges: Tensor) -> Tensor:
    """[merge]: the [batch, start, end] values at the span that each merge makes."""
    document, start, _, end = merges.unbind(1)
    return values[document, start, end]


def _flat_indices(merges: Tensor, posts: int) -> Tensor:
    """Where each merge's span is in a flattened [batch, start, end] tensor."""
    document, start, _, end = merges.unbind(1)
    return (document * posts + start) * posts + end


class SpanLabels(NamedTuple):
    """The labels of spans, whatever their splits."""

    flat_indices: Tensor  # [span], ascending: its place in a flattened [batch, start, end] tensor
    span_of_merge: Tensor  # [merge]
    probabilities: Tensor  # [span, label]


def span_labels(merges: Tensor, probabilities: Tensor, marginals: Tensor) -> SpanLabels:
    """The mean of [merge, label] probabilities over each span's splits, which Parseval ignores."""
    document, start, split, end = merges.unbind(1)
    # A split counts by how likely both of its halves are.
    weights = marginals[document, start, split] * marginals[document, split, end] + 1e-20
    flat_indices = _flat_indices(merges, marginals.shape[1])
    flat_indices, span_of_merge = flat_indices.unique(return_inverse=True)
    votes = probabilities.new_zeros(len(flat_indices), probabilities.shape[1])
    votes = votes.index_add(0, span_of_merge, probabilities * weights[:, None])
    return SpanLabels(flat_indices, span_of_merge, votes / votes.sum(1, keepdim=True))


class CKY(MergeHead):
    """Chooses a tree's spans, then labels them.

    Args:
        objective: `crf` for the likelihood of the tree, or `margin` for a structured hinge.
        decoder: `min_risk` for the most correct labelled spans in expectation, or `viterbi`.
    """

    takes_constraints = True

    def __init__(
        self,
        hidden: int,
        labels: Labels,
        size: int = 256,
        dropout: float = 0.3,
        objective: str = "crf",
        decoder: str = "min_risk",
    ) -> None:
        super().__init__(hidden, labels, size, dropout)
        if objective not in ("crf", "margin"):
            raise RSTError(f"unknown head.objective {objective!r}: choose crf or margin")
        if decoder not in ("min_risk", "viterbi"):
            raise RSTError(f"unknown head.decoder {decoder!r}: choose min_risk or viterbi")
        self.objective = objective
        self.decoder = decoder
        self.spans = SpanScorer(hidden, size, dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        scores = self.spans(encoded)
        document, start, _, end, _ = gold.merges.unbind(1)
        is_gold = torch.zeros_like(scores, dtype=torch.bool)
        is_gold[document, start, end] = True
        if self.objective == "crf":
            rival_score = cky_log_partition(scores, encoded.lengths).sum()
        else:
            # The rival is the best tree when each wrong span earns one point more.
            with_cost = scores + (~is_gold).triu(2)
            rival_score = (with_cost * cky(with_cost, encoded.lengths)).sum()
        gold_score = (scores * is_gold).sum()
        return {"spans": rival_score - gold_score, "labels": self.label_loss(encoded, gold)}

    def decode(self, encoded: Encoded) -> list[Arcs]:
        return self.complete(encoded, None)

    def complete(self, encoded: Encoded, given: Given | None) -> list[Arcs]:
        forbidden = self.forbidden(encoded, given)
        scores = self.spans(encoded).masked_fill(forbidden, -torch.inf)
        marginals = cky_marginals(scores, encoded.lengths)
        if self.decoder == "viterbi":
            return self._label_spans(encoded, cky(scores, encoded.lengths), marginals, given)

        possible = marginals.masked_fill(forbidden, -torch.inf)
        candidates = torch.cat(likely_merges(possible, encoded.lengths, _LEAST_MARGINAL))
        logits = self.merge_logits(encoded, candidates, given)
        spans = span_labels(candidates, logits.softmax(1), marginals)
        label_probability, label = spans.probabilities.max(1)
        span_probability = marginals.flatten()[spans.flat_indices]

        # Single EDUs gain nothing, and the spans that were pruned are impossible.
        gains = torch.full_like(marginals, -torch.inf).triu(2)
        gains.view(-1)[spans.flat_indices] = span_probability * (SPAN_WORTH + label_probability)
        merges = merges_of(cky(gains, encoded.lengths))
        chosen = torch.searchsorted(spans.flat_indices, _flat_indices(merges, scores.shape[1]))
        confidence = (span_probability * label_probability)[chosen]
        return build_trees(self.labels, encoded.lengths.tolist(), merges, label[chosen], confidence)

    def merge_logits(self, encoded: Encoded, merges: Tensor, given: Given | None) -> Tensor:
        """[merge, label], without the labels whose head is on a side that `given` rules out."""
        logits = self.labeller(encoded)(merges)
        if given is None:
            return logits
        is_wrong = given.wrong_sides_of(merges)[:, self.head_is_right.long()]
        return logits.masked_fill(is_wrong, UNLIKELY)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The likeliest structures, each with its likeliest labels."""
        scores = self.spans(encoded).masked_fill(self.forbidden(encoded), -torch.inf)
        marginals = cky_marginals(scores, encoded.lengths)
        # Close rivals in a long document need float64, which Apple's MPS does not have.
        if has_float64(scores.device):
            scores = scores.double()
        trees, totals = cky_k_best(scores, encoded.lengths, k)
        by_rank = [self._label_spans(encoded, spans, marginals) for spans in trees.unbind(1)]
        log_partition = cky_log_partition(scores, encoded.lengths)
        return ranked_lists(by_rank, totals - log_partition[:, None])

    def distribution(self, encoded: Encoded) -> Distribution:
        if self.objective != "crf":  # A margin's scores are no log-probabilities.
            return Distribution(self, encoded)
        return SpanDistribution(self, encoded)

    def _label_spans(
        self, encoded: Encoded, spans: Tensor, marginals: Tensor, given: Given | None = None
    ) -> list[Arcs]:
        merges = merges_of(spans)
        probability, label = self.merge_logits(encoded, merges, given).softmax(1).max(1)
        confidence = probability * at_spans(marginals, merges)
        return build_trees(self.labels, encoded.lengths.tolist(), merges, label, confidence)
