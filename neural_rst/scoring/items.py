"""What each protocol counts. This is the one definition, for the scorer and for training.

An item's key is its range in the text without white space, so segmentations may differ.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

from neural_rst.trees import ROOT, Document

Range = tuple[int, int]
# The head EDU's range, nuclearity, relation, and whether it was attached out of order.
Fields = tuple[Range, str, str, bool]
Items = dict[Range, Fields]
HEAD, NUCLEARITY, RELATION, ORDER = range(4)
NO_HEAD = (-1, -1)

_PLAIN = {"S": (), "N": (NUCLEARITY,), "R": (RELATION,), "F": (NUCLEARITY, RELATION)}
_PARSEVAL = _PLAIN | {f"{name}+H": (*fields, HEAD) for name, fields in _PLAIN.items()}
# For each protocol and metric, the fields that must agree beside the key.
VIEWS: dict[str, Mapping[str, tuple[int, ...]]] = {
    "parseval": _PARSEVAL,
    "rst_parseval": _PARSEVAL,
    "dependency": {
        "UAS": (HEAD,),
        "LAS-N": (HEAD, NUCLEARITY),
        "LAS-R": (HEAD, RELATION),
        "LAS-F": (HEAD, NUCLEARITY, RELATION),
        "OUAS": (HEAD, ORDER),
    },
}


def parseval_items(document: Document, edus: Sequence[Range]) -> Items:
    """The inner nodes of binary trees, each with the label of its two children."""
    items = {}
    for tree in document.trees:
        for node in tree.walk():
            if node.children:
                nuclearity, relation = node.label
                key = edus[node.start][0], edus[node.end - 1][1]
                items[key] = edus[node.head], nuclearity, relation.casefold(), False
    return items


def rst_parseval_items(document: Document, edus: Sequence[Range]) -> Items:
    """All nodes but roots, each with its role in its parent."""
    return {
        (edus[node.start][0], edus[node.end - 1][1]): (
            edus[node.head],
            "N" if node.nuclear else "S",
            node.relation.casefold(),
            False,
        )
        for tree in document.trees
        for node in tree.walk()
        if node is not tree
    }


def dependency_items(document: Document, edus: Sequence[Range]) -> Items:
    return {
        edu: (NO_HEAD, "", "root", False)
        if arc.head == ROOT
        else (edus[arc.head], "N" if arc.nuclear else "S", arc.relation.casefold(), False)
        for edu, arc in zip(edus, document.arcs, strict=True)
        if arc
    }


ITEMS = {
    "parseval": parseval_items,
    "rst_parseval": rst_parseval_items,
    "dependency": dependency_items,
}


def mark_misordered(
    gold: Items, predicted: Items, gold_ranks: Mapping[Range, int], ranks: Mapping[Range, int]
) -> None:
    """Flag, for each head, the fewest correctly attached dependents that must move."""
    siblings: dict[Range, list[Range]] = {}
    for edu, fields in predicted.items():
        if edu in gold and gold[edu][HEAD] == fields[HEAD] != NO_HEAD:
            siblings.setdefault(fields[0], []).append(edu)
    for edus in siblings.values():
        if len(edus) > 1 and any(gold_ranks[edu] != ranks[edu] for edu in edus):
            kept = _heaviest_chain(Counter((gold_ranks[edu], ranks[edu]) for edu in edus))
            for edu in edus:
                if (gold_ranks[edu], ranks[edu]) not in kept:
                    predicted[edu] = (*predicted[edu][:3], True)


def _heaviest_chain(weights: Mapping[tuple[int, int], int]) -> set[tuple[int, int]]:
    """The pairs of most weight that rise strictly in both ranks, by a Fenwick tree of maxima."""
    level = {rank: index for index, rank in enumerate(sorted({pair[1] for pair in weights}), 1)}
    start = (0, (0, 0))
    best_below = [start] * (len(level) + 1)
    previous, best = {}, start
    for pair in sorted(weights, key=lambda pair: (pair[0], -pair[1])):
        before, index = start, level[pair[1]] - 1
        while index:
            before, index = max(before, best_below[index]), index & (index - 1)
        previous[pair] = before[1]
        chain, index = (before[0] + weights[pair], pair), level[pair[1]]
        best = max(best, chain)
        while index < len(best_below):
            best_below[index], index = max(best_below[index], chain), index + (index & -index)
    kept, pair = set(), best[1]
    while pair != start[1]:
        kept.add(pair)
        pair = previous[pair]
    return kept
