"""Scores for all arcs and for all spans of a document, with no n^2 x hidden tensor."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.models.encoders.document import Encoded
from neural_rst.models.encoders.sequence import Dropout
from neural_rst.models.heads.base import UNLIKELY, LabelOutput
from neural_rst.models.heads.distances import FEATURES, arc_features, span_features


def projection(inputs: int, size: int, dropout: float) -> nn.Module:
    return nn.Sequential(nn.Linear(inputs, size), nn.GELU(), Dropout(dropout))


def _zero_linear(inputs: int, outputs: int) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.zeros_(layer.weight)
    nn.init.zeros_(layer.bias)
    return layer


def grid(encoded: Encoded, size: int) -> tuple[Tensor, Tensor, Tensor]:
    """Document, row and column indices that broadcast to [batch, size, size]."""
    documents = torch.arange(len(encoded.lengths), device=encoded.lengths.device)
    positions = torch.arange(size, device=documents.device)
    return documents[:, None, None], positions[:, None], positions[None, :]


class _Biaffine(nn.Module):
    """[batch, row, column] scores: a bilinear term, and each side's opinion of their distances."""

    def __init__(self, inputs: int, size: int, dropout: float) -> None:
        super().__init__()
        self.rows = projection(inputs, size, dropout)
        self.columns = projection(inputs, size, dropout)
        self.bilinear = _zero_linear(size, size)
        self.row_terms = _zero_linear(size, FEATURES)
        self.column_terms = _zero_linear(size, FEATURES)

    def forward(self, states: Tensor, features: list[Tensor]) -> Tensor:
        rows, columns = self.rows(states), self.columns(states)
        scores = (self.bilinear(rows) @ columns.mT).float() / rows.shape[2] ** 0.25
        row_terms, column_terms = self.row_terms(rows), self.column_terms(columns).mT
        for feature in features:
            scores = scores + row_terms.gather(2, feature) + column_terms.gather(1, feature)
        return scores


class ArcScorer(nn.Module):
    """[batch, dependent, head], with 0 as the root. Padding and self-loops are UNLIKELY."""

    def __init__(self, hidden: int, size: int, dropout: float) -> None:
        super().__init__()
        self.pairs = _Biaffine(hidden, size, dropout)
        self.root = nn.Linear(hidden, 1)

    def forward(self, encoded: Encoded) -> Tensor:
        document, dependent, head = grid(encoded, encoded.edus.shape[1])
        scores = self.pairs(encoded.edus, arc_features(encoded, document, dependent, head))
        scores = scores.masked_fill((dependent == head) | ~encoded.real[:, None], UNLIKELY)
        with_root = torch.cat([self.root(encoded.edus).float(), scores], dim=2)
        return F.pad(with_root, (0, 0, 1, 0))  # The root is no dependent, so its row is unused.


class SpanScorer(nn.Module):
    """[batch, start, end] over fenceposts. Single EDUs are in every tree, and score 0."""

    def __init__(self, hidden: int, size: int, dropout: float) -> None:
        super().__init__()
        self.pairs = _Biaffine(2 * hidden, size, dropout)

    def forward(self, encoded: Encoded) -> Tensor:
        document, start, end = grid(encoded, encoded.edus.shape[1] + 1)
        return self.pairs(encoded.posts, span_features(encoded, document, start, end)).triu(2)


class ArcLabeller(nn.Module):
    """A biaffine scorer of labels, for one head of each EDU."""

    def __init__(self, hidden: int, size: int, labels: int, dropout: float) -> None:
        super().__init__()
        self.dependents = projection(hidden, size, dropout)
        self.heads = projection(hidden, size, dropout)
        self.distances = nn.Embedding(FEATURES, size)
        nn.init.normal_(self.distances.weight, std=0.1)
        # The bilinear term has low rank: a full one has more weights than a treebank has arcs.
        self.left = nn.Linear(size, size)
        self.right = nn.Linear(size, size)
        self.output = LabelOutput(3 * size, labels)

    def forward(self, encoded: Encoded, heads: Tensor) -> Tensor:
        """[batch, edu, label] for the [batch, edu] `heads`, which count EDUs from 1."""
        head = (heads - 1).clamp(min=0)
        document, dependent, _ = grid(encoded, head.shape[1])
        features = arc_features(encoded, document[:, 0], dependent.T, head)
        dependent_states = self.dependents(encoded.edus)
        head_states = self.heads(encoded.edus).take_along_dim(head.unsqueeze(2), 1)
        return self._logits(dependent_states, head_states, features)

    def of_arcs(self, encoded: Encoded, dependents: Tensor, heads: Tensor) -> Tensor:
        """[arc, label] for any arcs of the first document, between [arc] EDUs that count from 0."""
        features = arc_features(encoded, torch.zeros_like(heads), dependents, heads)
        edus = encoded.edus[0]
        return self._logits(self.dependents(edus)[dependents], self.heads(edus)[heads], features)

    def _logits(self, dependents: Tensor, heads: Tensor, features: list[Tensor]) -> Tensor:
        heads = heads + self.distances(torch.stack(features)).sum(0)
        products = self.left(dependents) * self.right(heads)
        return self.output(torch.cat([dependents, heads, products], dim=-1))
