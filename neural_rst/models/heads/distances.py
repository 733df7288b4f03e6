"""Distances in EDUs, sentences and paragraphs, as indices into one table of features."""

from functools import cache

import torch
from torch import Tensor

from neural_rst.models.encoders.document import LAYOUTS, MARKS, Encoded

_BUCKET_STARTS = (1, 2, 3, 4, 5, 7, 10, 15, 24, 40, 70)
_FAR = _BUCKET_STARTS[-1]
# The table has a block for each layout: three signed distances, and then the edges of a span.
_SIGNED = 2 * len(_BUCKET_STARTS) + 1
_EDGES = MARKS**3
_PER_LAYOUT = 3 * _SIGNED + _EDGES
FEATURES = LAYOUTS * _PER_LAYOUT


@cache
def _bucket_table(device: torch.device) -> Tensor:
    steps = torch.arange(-_FAR, _FAR + 1, device=device)
    sizes = torch.bucketize(steps.abs(), steps.new_tensor(_BUCKET_STARTS), right=True)
    return sizes * steps.sign() + len(_BUCKET_STARTS)


def _bucket(distance: Tensor) -> Tensor:
    return _bucket_table(distance.device)[distance.clamp(-_FAR, _FAR) + _FAR]


def arc_features(encoded: Encoded, document: Tensor, edu: Tensor, other: Tensor) -> list[Tensor]:
    """The signed distances from `edu` to `other`. All index tensors broadcast together."""
    base = encoded.layout[document] * _PER_LAYOUT
    sentences = encoded.sentences[document, other] - encoded.sentences[document, edu]
    paragraphs = encoded.paragraphs[document, other] - encoded.paragraphs[document, edu]
    return [
        _bucket(other - edu).expand_as(sentences),
        # A model must not take "unknown" for "the same sentence", so each layout has its own rows.
        base + _SIGNED + _bucket(sentences),
        base + 2 * _SIGNED + _bucket(paragraphs),
    ]


def span_features(encoded: Encoded, document: Tensor, start: Tensor, end: Tensor) -> list[Tensor]:
    """A span's extent, and how its edges and the strongest break inside it fit the layout."""
    last = (end - 1).clamp(min=0)
    has_sentence_break = encoded.sentences[document, last] > encoded.sentences[document, start]
    has_paragraph_break = encoded.paragraphs[document, last] > encoded.paragraphs[document, start]
    mark_inside = has_sentence_break.long() + has_paragraph_break.long()
    # The three marks are the digits of one number.
    mark_before, mark_after = encoded.marks[document, start], encoded.marks[document, end]
    edges = (mark_before * MARKS + mark_after) * MARKS + mark_inside
    base = encoded.layout[document] * _PER_LAYOUT
    return [*arc_features(encoded, document, start, last), base + 3 * _SIGNED + edges]
