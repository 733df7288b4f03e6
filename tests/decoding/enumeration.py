"""All trees over a few EDUs, by brute force. A tree is a boolean [n + 1, n + 1] matrix."""

from functools import cache
from itertools import combinations, product

import torch


def _matrices(trees, length):
    matrices = torch.zeros(len(trees), length + 1, length + 1, dtype=torch.bool)
    for matrix, pairs in zip(matrices, trees, strict=True):
        matrix[tuple(zip(*pairs, strict=True))] = True
    return matrices


def _reaches_root(heads, edu):
    for _ in heads:
        edu = heads[edu]
    return edu == 0


def _crosses(arcs):
    spans = sorted(tuple(sorted(arc)) for arc in arcs)
    return any(a < c < b < d for (a, b), (c, d) in combinations(spans, 2))


@cache
def dependency_trees(length, projective=True, single_root=True):
    trees = []
    for choice in product(range(length + 1), repeat=length):
        arcs = list(enumerate(choice, 1))
        connected = all(_reaches_root((0, *choice), edu) for edu, _ in arcs)
        if (
            (choice.count(0) == 1 or not single_root)
            and connected
            and not (projective and _crosses(arcs))
        ):
            trees.append(arcs)
    return _matrices(trees, length)


def bracketings(start, end):
    if end - start == 1:
        return [[(start, end)]]
    return [
        [(start, end), *left, *right]
        for split in range(start + 1, end)
        for left in bracketings(start, split)
        for right in bracketings(split, end)
    ]


@cache
def binary_trees(length):
    return _matrices(bracketings(0, length), length)


def tree_scores(trees, scores):
    size = trees.shape[1]
    return scores[:size, :size].double().where(trees, 0).sum((1, 2))
