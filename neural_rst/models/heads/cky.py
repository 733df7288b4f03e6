"""A span scorer that is a conditional random field over binary trees."""

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding import cky, cky_k_best, cky_log_partition, cky_marginals
from neural_rst.decoding.effort import suited
from neural_rst.decoding.headed import merges_among
from neural_rst.errors import RSTError
from neural_rst.models.heads import Encoded, Gold, Labels
from neural_rst.models.heads.base import Losses
from neural_rst.models.heads.merges import MergeHead, build_trees, merges_of, ranked_lists
from neural_rst.models.heads.scorers import SpanScorer
from neural_rst.trees import Arcs

_LEAST_MARGINAL = 0.01
SPAN_WORTH = 0.2  # What a correct span is worth by itself, beside one with its correct label.


def has_float64(device: torch.device) -> bool:
    return device.type != "mps"


def likely_merges(marginals: Tensor, lengths: Tensor, threshold: float) -> list[Tensor]:
    """Each document's [merge, 4] rows among the spans of at least this marginal, narrowest first.

    The spans of the best tree are kept too, so that the merges always hold a whole tree.
    """
    kept = ((marginals >= threshold) | cky(marginals, lengths)).cpu()
    merges = []
    for document, size in enumerate(lengths.tolist()):
        own = kept[document, : size + 1, : size + 1].contiguous().numpy()
        rows = torch.from_numpy(suited(merges_among, size)(own))
        merges.append(F.pad(rows, (1, 0), value=document).to(marginals.device))
    return merges


def _places(merges: Tensor, posts: int) -> Tensor:
    """Where each merge's span is in a flattened [batch, start, end] tensor."""
    return (merges[:, 0] * posts + merges[:, 1]) * posts + merges[:, 3]


def span_labels(merges: Tensor, labels: Tensor, marginals: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """The mean of [merge, label] probabilities over each span's splits, which Parseval ignores.

    Returns:
        The spans' places in the flattened `marginals`, each merge's span, and [span, label].
    """
    document, start, split, end = merges.unbind(1)
    weights = marginals[document, start, split] * marginals[document, split, end] + 1e-20
    spans, span_of = _places(merges, marginals.shape[1]).unique(return_inverse=True)
    votes = labels.new_zeros(len(spans), labels.shape[1])
    votes = votes.index_add(0, span_of, labels * weights[:, None])
    return spans, span_of, votes / votes.sum(1, keepdim=True)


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
        self.objective, self.decoder = objective, decoder
        self.spans = SpanScorer(hidden, size, dropout)

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        scores = self.spans(encoded)
        document, start, _, end, _ = gold.merges.unbind(1)
        right = torch.zeros_like(scores, dtype=torch.bool)
        right[document, start, end] = True
        if self.objective == "crf":
            rival = cky_log_partition(scores, encoded.lengths).sum()
        else:
            with_cost = scores + (~right).triu(2)
            rival = (with_cost * cky(with_cost, encoded.lengths)).sum()
        return {"spans": rival - (scores * right).sum(), "labels": self.label_loss(encoded, gold)}

    def decode(self, encoded: Encoded) -> list[Arcs]:
        scores = self.forbidding(encoded, self.spans(encoded))
        marginals = cky_marginals(scores, encoded.lengths)
        if self.decoder == "viterbi":
            return self._label_spans(encoded, cky(scores, encoded.lengths), marginals)
        possible = self.forbidding(encoded, marginals)
        merges = torch.cat(likely_merges(possible, encoded.lengths, _LEAST_MARGINAL))
        spans, _, shares = span_labels(merges, self.labeller(encoded)(merges).softmax(1), marginals)
        share, label = shares.max(1)
        certainty = marginals.flatten()[spans]
        gains = torch.full_like(marginals, -torch.inf).triu(2)
        gains.view(-1)[spans] = certainty * (SPAN_WORTH + share)
        merges = merges_of(cky(gains, encoded.lengths))
        chosen = torch.searchsorted(spans, _places(merges, scores.shape[1]))
        confidence = (certainty * share)[chosen]
        return build_trees(self.labels, encoded.lengths.tolist(), merges, label[chosen], confidence)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The likeliest structures, each with its likeliest labels."""
        scores = self.forbidding(encoded, self.spans(encoded))
        marginals = cky_marginals(scores, encoded.lengths)
        # Close rivals in a long document need float64, which Apple's MPS does not have.
        scores = scores.double() if has_float64(scores.device) else scores
        spans, totals = cky_k_best(scores, encoded.lengths, k)
        ranks = [self._label_spans(encoded, each, marginals) for each in spans.unbind(1)]
        return ranked_lists(ranks, totals - cky_log_partition(scores, encoded.lengths)[:, None])

    def _label_spans(self, encoded: Encoded, spans: Tensor, marginals: Tensor) -> list[Arcs]:
        merges = merges_of(spans)
        return self.label(encoded, merges, marginals[merges[:, 0], merges[:, 1], merges[:, 3]])
