"""Sampled trees, against enumeration."""

import pytest
import torch
from torch.nn import functional as F

from neural_rst import RSTError
from neural_rst.decoding import cky_sample, eisner_sample
from tests.decoding.enumeration import binary_trees, dependency_trees, tree_scores

DRAWS = 3000


def arc_matrices(scores, lengths, k, generator):
    return F.one_hot(eisner_sample(scores, lengths, k, generator), scores.shape[1]).bool()


@pytest.mark.parametrize(
    ("sample", "all_trees", "first_row"),
    [(cky_sample, binary_trees, 0), (arc_matrices, dependency_trees, 1)],
)
def test_trees_are_drawn_as_often_as_they_are_likely(sample, all_trees, first_row):
    generator = torch.Generator().manual_seed(0)
    scores, lengths = torch.randn(3, 5, 5, generator=generator), [4, 1, 3]
    scores[0, 1, 3] = -torch.inf
    drawn = sample(scores, lengths, DRAWS, generator)
    for document, length in enumerate(lengths):
        trees = all_trees(length)
        expected = tree_scores(trees, scores[document]).softmax(0)
        samples = drawn[document, :, None, first_row : length + 1, : length + 1]
        counts = (samples == trees[:, first_row:]).flatten(2).all(2).sum(0)
        assert counts.sum() == DRAWS
        assert not counts[expected == 0].any()
        torch.testing.assert_close(counts.double() / DRAWS, expected, atol=0.03, rtol=0)


def test_scores_without_a_tree_are_refused():
    with pytest.raises(RSTError, match="no tree is possible"):
        cky_sample(torch.full((1, 4, 4), -torch.inf), None, 1)
