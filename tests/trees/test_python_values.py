"""Documents and trees among the other objects of a user's program."""

import copy
import pickle

import numpy as np
import pytest

from neural_rst import ROOT, Arc, Document, RSTError
from neural_rst.formats import loads
from tests.builders import document

COPIES = [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]


def test_numpy_numbers_are_written_as_json():
    built = Document.from_offsets(
        "Ab. Cd.", np.array([[0, 3], [4, 7]]), np.array([0, 1]), [np.int32(1)]
    )
    arc = Arc(np.int64(0), "cause", np.False_, np.int64(1), np.float32(0.5))
    read_back = loads(built.with_arcs([Arc(ROOT), arc]).dumps("json"))
    assert (read_back.sentences, read_back.paragraphs) == ((0, 1), (0, 1))
    assert read_back.edus[1] == ("Cd.", 4, 7)
    assert read_back.arcs[1] == Arc(0, "cause", False, 1, 0.5)


@pytest.mark.parametrize("starts", [[1.0], ["1"], [True, False], np.array([True, False])])
def test_starts_that_are_no_indices_are_refused(starts):
    with pytest.raises(RSTError, match="sentence starts must be whole numbers"):
        Document.from_edus(["a", "b"], starts)


@pytest.mark.parametrize("copied", COPIES)
def test_a_deep_tree_is_copied_whole(copied):
    arcs = [Arc(ROOT), *(Arc(edu, "cause", False, 1, 0.25) for edu in range(4999))]
    chain = Document.from_edus(["word"] * 5000).with_arcs(arcs)
    tree = copied(chain.tree)
    assert tree is not chain.tree
    assert tree == chain.tree
    for node, original in zip(tree.walk(), chain.tree.walk(), strict=True):
        assert (node.head, node.confidence) == (original.head, original.confidence)
        assert (node.start_char, node.end_char) == (original.start_char, original.end_char)
        assert all(child.parent is node for child in node.children)


@pytest.mark.parametrize("copied", COPIES)
def test_nodes_that_are_copied_together_stay_in_one_tree(copied):
    original = document("(r:NS (q:SN 1 2) 3)").tree
    leaf, tree = copied([original.children[0].children[1], original])
    assert leaf is tree.children[0].children[1]
    assert leaf.parent.parent is tree is not original


def test_a_shallow_copy_of_a_node_shares_its_relatives():
    original = document("(r:NS (q:SN 1 2) 3)").tree.children[0]
    node = copy.copy(original)
    assert node is not original
    assert node.children is original.children
    assert node.parent is original.parent
