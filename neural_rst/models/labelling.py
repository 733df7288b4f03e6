"""Predicting the relations of a given structure. Those that it has are never read."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from neural_rst.errors import RSTError
from neural_rst.models.examples import Example
from neural_rst.models.labels import Label
from neural_rst.models.model import DiscourseModel
from neural_rst.trees import ROOT, Document
from neural_rst.trees.constituency import UNKNOWN_RELATION
from neural_rst.trees.dependency import attached, lift
from neural_rst.trees.ordering import rank_by_heuristic

Link = tuple[int, int]  # A dependent EDU and its head.


def label_tree(model: DiscourseModel, example: Example) -> Document:
    """The example's tree with new relations. Plain dependencies get their nuclearity too."""
    tree, labels = example.document, model.labels_of(example.inventory)
    if not tree.has_tree:
        raise RSTError("there is no tree to label; `parse` makes one")
    arcs = {edu: arc for edu, arc in attached(tree.arcs).items() if arc.head != ROOT}
    is_ordered, nodes, blank = tree.is_ordered, defaultdict(list), list(tree.arcs)
    for edu, arc in arcs.items():
        blank[edu] = arc._replace(relation=UNKNOWN_RELATION, nuclear=arc.nuclear and is_ordered)
        # The later nuclei of one node share a relation.
        nodes[(arc.head, arc.rank) if is_ordered and arc.nuclear else edu].append(edu)
    # The heads learned binary trees, in which a later nucleus depends on the one before it.
    given = tree.with_arcs(blank).binarized() if is_ordered else tree.with_arcs(blank)
    links = [(edu, arc.head) for edu, arc in attached(given.arcs).items() if edu in arcs]
    found = link_probabilities(model, example._replace(document=given), links)
    by_edu = dict(zip(arcs, found.clamp(min=1e-30).log(), strict=True))
    for edus in nodes.values():
        scores = torch.stack([by_edu[edu] for edu in edus]).mean(0)
        if is_ordered:
            nuclearity = Label.of(edus[0], arcs[edus[0]]).nuclearity
            scores -= 1e4 * torch.tensor([each.nuclearity != nuclearity for each in labels.items])
        confidence, best = scores.softmax(0).max(0)
        relation, nuclearity = labels[int(best)]
        for edu in edus:
            nuclear = arcs[edu].nuclear if is_ordered else nuclearity == "NN"
            labelled = arcs[edu]._replace(relation=relation, nuclear=nuclear)
            blank[edu] = labelled._replace(confidence=round(float(confidence), 4))
    notes = tree.annotations._replace(relations=labels.inventory)
    return replace(tree.without_tree(), arcs=tuple(blank), annotations=notes)


@torch.inference_mode()
def link_probabilities(model: DiscourseModel, example: Example, links: Sequence[Link]) -> Tensor:
    """[link, label] on the CPU, over its inventory's labels. A link need not be one of its arcs."""
    if model.head is None:
        raise RSTError("this model only segments: it has no head to label with")
    _, encoded = model.encode([example])
    own = model.inventories[example.inventory].outputs
    merges, size = _merges(example.document), len(example.document.edus)
    # A head labels one link of each EDU at a time, so an EDU's second link waits for a second turn.
    seen, turns = Counter[int](), defaultdict(list)
    for at, (edu, _) in enumerate(links):
        turns[seen[edu]].append(at)
        seen[edu] += 1
    found = torch.zeros(len(links), len(model.labels))
    for turn in turns.values():
        rows = [(0, 0, 0, 0, 0)] * size
        for edu, head in (links[at] for at in turn):
            first, last = sorted((edu, head))
            rows[edu] = head + 1, 0, *merges.get((edu, head), (first, last, last + 1))
        table = encoded.lengths.new_tensor([rows])
        with model.only_labels_of(example.inventory):
            each = model.head.label_links(encoded, table[..., 0], table[..., 1:])
        found[turn] = each[0, [links[at][0] for at in turn]].cpu()
    return found[:, [model.labels.index(label) for label in own]]


def _merges(tree: Document) -> dict[Link, tuple[int, int, int]]:
    """The start, split and end of the two spans that each arc joins."""
    if not tree.is_ordered:
        tree = tree.with_arcs(rank_by_heuristic(lift(tree.arcs)[0], tree.sentence_of))
    merges = {}
    for node in (node for root in tree.trees for node in root.walk() if node.children):
        left, right = node.children
        dependent = right if left.head == node.head else left
        merges[dependent.head, node.head] = node.start, right.start, node.end
    return merges
