"""Parsers with random weights and three labels, whose trees can all be listed."""

from itertools import product

import torch

from neural_rst import Document, Node, Parser
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import Labels
from neural_rst.models.model import DiscourseModel
from neural_rst.trees.relations import FINE
from tests.builders import document
from tests.tiny import settings_for

LABELS = [("cause", "NS"), ("cause", "SN"), ("list", "NN")]


def random_parser(*overrides, **options):
    trees = [document("(cause:NS (cause:SN 1 2) (list:NN 3 4))", sentences=[2])]
    labels = Labels.collect(trees, FINE, "chain")
    corpora = [Inventory.of("sample", trees, labels).to_json()]
    settings = {"segmenter": None, "signals": None, "calibration": {}, "languages": []}
    settings |= {"labels": labels.to_json(), "inventories": corpora}
    torch.manual_seed(0)
    model = DiscourseModel(settings | settings_for(*overrides))
    for weight in model.parameters():
        torch.nn.init.normal_(weight, std=0.3)
    return Parser(model, **options)


def edus(length, **layout):
    return Document.from_edus([f"word{number}" for number in range(1, length + 1)], **layout)


def labelled_trees(start, end):
    """Every binary tree over these EDUs, in the notation of `builders.document`."""
    if end - start == 1:
        return [str(end)]
    return [
        f"({relation}:{nuclearity} {left} {right})"
        for split in range(start + 1, end)
        for left, right in product(labelled_trees(start, split), labelled_trees(split, end))
        for relation, nuclearity in LABELS
    ]


def spans_of(tree: Node):
    return {node.span for node in tree.walk()}
