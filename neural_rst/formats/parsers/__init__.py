"""What other parsers write. These formats are only read."""

import re
from collections.abc import Callable, Sequence

from neural_rst.errors import RSTError
from neural_rst.trees import Document, Node
from neural_rst.trees.constituency import ROOT_RELATION

_BRACKETS = {"LRB": "(", "RRB": ")", "LSB": "[", "RSB": "]", "LCB": "{", "RCB": "}"}


def unescaped(text: str) -> str:
    """Their tokens follow the Penn Treebank."""
    return re.sub(r"-([LR][RSC]B)-", lambda m: _BRACKETS[m[1].upper()], text, flags=re.IGNORECASE)


def numbered_edus(leaves: Sequence[str | int], companion: Callable[[], Document]) -> Document:
    """The EDUs that a tree's leaves stand for, if they count from 0 or from 1."""
    if list(leaves) not in (list(range(len(leaves))), list(range(1, len(leaves) + 1))):
        raise RSTError("the tree does not number its EDUs in order")
    document = companion()
    if len(leaves) != len(document.edus):
        raise RSTError(f"the tree has {len(leaves)} EDUs, and its text has {len(document.edus)}")
    return document


def over(document: Document, tree: Node) -> Document:
    """`document` with a tree that was written apart from it."""
    if tree.end != len(document.edus):
        raise RSTError(f"the tree has {tree.end} EDUs, and its text has {len(document.edus)}")
    return document.with_trees([tree.set_role(True, ROOT_RELATION)])
