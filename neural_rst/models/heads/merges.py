"""Scoring the merge of two adjacent spans, and labelling binary trees with it."""

import math
from collections.abc import Callable, Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.models.encoders.document import Encoded
from neural_rst.models.encoders.sequence import Dropout
from neural_rst.models.heads.base import LABEL_SMOOTHING, Head, LabelOutput, summed_cross_entropy
from neural_rst.models.heads.distances import FEATURES, span_features
from neural_rst.models.labels import Gold, Labels
from neural_rst.trees import Arcs, Node
from neural_rst.trees.isomorphism import to_dependencies

_CHUNK = 16_384  # Merges scored at once, which bounds memory.


class MergeScorer(nn.Module):
    """Scores (document, start, split, end) rows, each in constant time whatever its length."""

    def __init__(self, hidden: int, output: nn.Linear, dropout: float) -> None:
        super().__init__()
        self.size = size = output.in_features
        self.dropout = dropout
        self.posts = nn.Linear(2 * hidden, 3 * size)
        self.contents = nn.Linear(hidden, 2 * size)
        self.salience = nn.Linear(hidden, 1)
        self.features = nn.EmbeddingBag(2 * FEATURES, size, mode="sum")
        nn.init.normal_(self.features.weight, std=0.1)
        self.output = nn.Sequential(nn.GELU(), Dropout(dropout), output)

    def tables(self, encoded: Encoded) -> tuple[Tensor, Tensor, Tensor]:
        """For each fencepost, its three states, and the sums of contents and masses before it.

        Returns:
            [batch, post, 3, size], [batch, post, side, size] and [batch, post, 1].
        """
        # A span's content is a mean weighted by salience, from prefix sums. The weights are
        # bounded so that the sums keep their precision in long documents.
        weights = (2 * self.salience(encoded.edus).float().tanh()).exp()
        contents = self.contents(encoded.edus).float() * weights
        totals = F.pad(contents.cumsum(1), (0, 0, 1, 0))
        masses = F.pad(weights.cumsum(1), (0, 0, 1, 0))
        posts = self.posts(encoded.posts)
        return posts.unflatten(2, (3, self.size)), totals.unflatten(2, (2, self.size)), masses

    def forward(self, encoded: Encoded) -> Callable[[Tensor], Tensor]:
        """A function from [merge, 4] rows to [merge, output] scores."""
        # Each table gets one row for each fencepost of each document.
        posts, totals, masses = (table.flatten(0, 1) for table in self.tables(encoded))
        as_start, as_split, as_end = posts.unbind(1)
        left_totals, right_totals = totals.unbind(1)
        # All of a merge's features, from the left span and then the right, are rows of one table.
        feature_offsets = torch.tensor([0, FEATURES], device=masses.device)[:, None]

        def sum_between(sums: Tensor, first: Tensor, last: Tensor) -> Tensor:
            return sums.index_select(0, last) - sums.index_select(0, first)

        def score(merges: Tensor) -> Tensor:
            document, bounds = merges[:, :1], merges[:, 1:]
            rows = bounds + document * encoded.marks.shape[1]
            start, split, end = rows.unbind(1)
            start_state = as_start.index_select(0, start)
            split_state = as_split.index_select(0, split)
            end_state = as_end.index_select(0, end)
            mass = masses[rows].diff(dim=1).clamp(min=0.1)  # [merge, side, 1]
            left = sum_between(left_totals, start, split) / mass[:, 0]
            right = sum_between(right_totals, split, end) / mass[:, 1]
            extents = span_features(encoded, document, bounds[:, :2], bounds[:, 1:])
            features = self.features((torch.stack(extents, 2) + feature_offsets).flatten(1))
            hidden = start_state + split_state + end_state + left + right + left * right + features
            return self.output(hidden).float()

        def score_in_chunks(merges: Tensor) -> Tensor:
            return torch.cat([score(chunk) for chunk in merges.split(_CHUNK)])

        return score_in_chunks


class MergeHead(Head):
    """A head that finds a binary tree as (document, start, split, end) rows; this labels them."""

    def __init__(self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3) -> None:
        super().__init__(hidden, labels)
        self.labeller = MergeScorer(hidden, LabelOutput(size, len(labels)), dropout)

    def label_loss(self, encoded: Encoded, gold: Gold) -> Tensor:
        logits = self.labeller(encoded)(gold.merges[:, :4])
        return summed_cross_entropy(logits, gold.merges[:, 4], LABEL_SMOOTHING)

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        logits = self.labeller(encoded)(merges.flatten(0, 1))
        return self.towards(heads, logits.unflatten(0, heads.shape))

    def label(self, encoded: Encoded, merges: Tensor, certainty: Tensor) -> list[Arcs]:
        """Trees from their [merge, 4] rows, each of which has the probability `certainty`."""
        probability, label = self.labeller(encoded)(merges).softmax(1).max(1)
        lengths = encoded.lengths.tolist()
        return build_trees(self.labels, lengths, merges, label, probability * certainty)


def build_trees(
    labels: Labels,
    lengths: Sequence[int],
    merges: Tensor,
    label: Tensor,
    confidence: Tensor | None = None,
) -> list[Arcs]:
    """The arcs of each document, from its [merge, 4] rows in any order and their [merge] labels."""
    rows, label_indices = merges.tolist(), label.tolist()
    confidences: Sequence[float | None] = [None] * len(rows)
    if confidence is not None:
        confidences = [round(value, 4) for value in confidence.clamp(0, 1).tolist()]
    # For each document, the subtrees that have been built so far, by their first EDU.
    subtrees = [{edu: Node.leaf(edu) for edu in range(length)} for length in lengths]
    widths = [end - start for _, start, _, end in rows]
    for index in sorted(range(len(rows)), key=widths.__getitem__):
        document, start, split, _ = rows[index]
        relation, nuclearity = labels[label_indices[index]]
        children = subtrees[document][start], subtrees[document].pop(split)
        for child, role in zip(children, nuclearity, strict=True):
            child.set_role(role == "N", relation, confidences[index])
        subtrees[document][start] = Node.join(children)
    return [
        to_dependencies(roots.values(), length)
        for roots, length in zip(subtrees, lengths, strict=True)
    ]


def merges_of(spans: Tensor) -> Tensor:
    """[merge, 4] rows from the boolean [batch, start, end] trees that `cky` gives."""
    listed = spans.nonzero()  # By start and then end, so a span directly follows its left child.
    inner = (listed[:, 2] - listed[:, 1] > 1).nonzero().squeeze(1)
    document, start, end = listed[inner].unbind(1)
    return torch.stack([document, start, listed[inner - 1, 2], end], dim=1)


def ranked_lists(
    ranks: Sequence[list[Arcs]], log_probabilities: Tensor
) -> list[list[tuple[Arcs, float]]]:
    """From the batch's trees at each rank, and [batch, rank] scores, to each document's list."""
    lists = []
    for document, scores in enumerate(log_probabilities.tolist()):
        ranked = []
        for trees, score in zip(ranks, scores, strict=True):
            if score > -math.inf:
                ranked.append((trees[document], min(1.0, math.exp(score))))
        lists.append(ranked)
    return lists
