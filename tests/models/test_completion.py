"""Trees that are completed around given nodes and spans."""

import random
from dataclasses import replace

import numpy as np
import pytest
import torch

from neural_rst import Document, RSTError, read
from neural_rst.decoding.sampling import shift_reduce_marginals
from neural_rst.formats import loads
from neural_rst.models.heads.given import Given
from neural_rst.models.heads.shift_reduce import reductions_of
from neural_rst.options import Options
from neural_rst.trees import inner_nodes
from neural_rst.trees.annotations import Annotations, SecondaryEdge, Signal
from neural_rst.trees.partial import PartialTree
from tests.builders import SAMPLE, document, notation, rs3
from tests.decoding.enumeration import bracketings
from tests.models.random_parsers import edus, random_parser, spans_of

HEADS = ["head=cky", "head=cky head.decoder=viterbi", "head=joint", "head=consensus"]


@pytest.fixture(scope="module", params=HEADS)
def any_parser(request):
    return random_parser(*request.param.split())


@pytest.fixture(scope="module")
def consensus():
    return random_parser("head=consensus")


def forest(tree_notation, length):
    return edus(length).with_trees(document(tree_notation).trees)


def roles(node):
    return [(child.head, child.nuclear, child.relation) for child in node.children]


def random_forest(chance, length):
    """With n-ary nodes, relations that no model has, and nodes that skip unattached EDUs."""
    trees = [str(edu) for edu in range(1, length + 1) if chance.random() < 0.75] or ["1"]
    for _ in range(chance.randrange(len(trees))):
        nuclearity = chance.choice(["NS", "SN", "NN", "NNN", "SNS", "NSS", "SSN", "NNNN"])
        if len(nuclearity) <= len(trees):
            first = chance.randrange(len(trees) - len(nuclearity) + 1)
            children = slice(first, first + len(nuclearity))
            trees[children] = [
                f"(own{chance.randrange(3)}:{nuclearity} {' '.join(trees[children])})"
            ]
    return forest(" ".join(trees), length)


def test_with_nothing_given_it_is_the_parse(any_parser):
    completed, parsed = any_parser.complete(edus(9)), any_parser(edus(9))
    assert completed == parsed
    assert completed.head_confidences == parsed.head_confidences


def test_every_given_node_is_kept(any_parser):
    chance = random.Random(0)
    forests = [random_forest(chance, chance.randint(2, 12)) for _ in range(60)]
    results = any_parser.attempts(enumerate(forests), Options(complete=True))
    for given, (_, (completed,)) in zip(forests, results, strict=True):
        assert completed.tree.span == (0, len(given.edus))
        nodes = {node.span: node for node in completed.tree.walk()}
        for node in inner_nodes(given.trees):
            assert roles(nodes[node.span]) == roles(node), notation(given)
        assert loads(completed.dumps("json")) == completed


def test_every_given_span_is_a_constituent(any_parser):
    chance = random.Random(1)
    for tree in chance.sample(bracketings(0, 8), 20):
        spans = chance.sample(tree, 4)
        assert set(spans) <= spans_of(any_parser.complete(edus(8), spans).tree)


@pytest.mark.parametrize("spans", [[(1, 3)], [(0, 4), (2, 4)], [(1, 5)], [(0, 2), (4, 6)]])
def test_the_rest_is_the_best_tree_that_has_the_spans(spans):
    parser = random_parser("head=cky", "head.decoder=viterbi")
    ranked = (spans_of(tree.tree) for tree in parser.k_best(edus(6), 42))
    best = next(tree for tree in ranked if set(spans) <= tree)
    assert spans_of(parser.complete(edus(6), spans).tree) == best


@torch.inference_mode()
def test_the_marginals_of_both_parsers_are_of_trees_that_have_the_spans(consensus):
    head, spans = consensus.model.head, [(1, 5), (3, 5)]
    _, encoded = consensus.model.encode([consensus.prepare(edus(7), Options())])
    given = Given.of([PartialTree(edus(7), spans)], encoded.edus.device)
    possible = {span for tree in bracketings(0, 7) if set(spans) <= set(tree) for span in tree}
    assert set(map(tuple, (~given.crossing[0]).triu(1).nonzero().tolist())) == possible
    network, bounds = reductions_of(head.actions, encoded), (given.first_start, given.last_end)
    by_stack = shift_reduce_marginals(network, encoded.lengths, 64, bounds)[0]
    for marginals in (by_stack, head.span_marginals(encoded, given)[0]):
        assert set(map(tuple, marginals.nonzero().tolist())) <= possible
        assert [marginals[span].item() for span in spans] == pytest.approx([1, 1], abs=1e-5)


def test_a_whole_tree_is_unchanged(consensus):
    tree = read(SAMPLE / "dev/key.json")
    assert consensus.complete(tree).tree == tree.tree


def test_given_relations_are_certain_and_the_others_are_not(consensus):
    completed = consensus.complete(forest("(own:NS 2 3)", 4))
    assert completed.arcs[2].confidence == completed.head_confidences[2] == 1
    others = [arc.confidence for edu, arc in enumerate(completed.arcs) if arc.rank and edu != 2]
    assert len(others) == 2
    assert max(others) < 1


def test_a_parse_is_parsed_again_around_a_span(consensus):
    parse = consensus(edus(6))
    span = next(
        (start, start + 2) for start in range(5) if (start, start + 2) not in spans_of(parse.tree)
    )
    assert consensus.complete(parse, np.array([span])) == consensus.complete(edus(6), [span])


def test_merging_chains_spares_the_given_nodes():
    parser = random_parser("head=cky", nary=True)
    output = parser.model.head.labeller.output[-1]
    output.bias.data[parser.model.labels.items.index(("list", "NN"))] = 100
    completed = parser.complete(forest("(list:NN 2 (list:NN 3 4))", 4))
    assert notation(completed) == "(list:NN 1 (list:NN 2 (list:NN 3 4)))"
    assert notation(parser.complete(edus(3), [(0, 3)])) == notation(parser(edus(3)))


def test_a_given_span_overrules_hard_constraints():
    parser = random_parser("head=joint")
    parser.model.constrain("sentences")
    text = edus(6, sentences=[2, 4])
    assert {(0, 2), (2, 4), (4, 6), (2, 6)} <= spans_of(parser.complete(text, [(2, 6)]).tree)
    assert (1, 3) in spans_of(parser.complete(text, [(1, 3)]).tree)


def test_signals_and_secondary_edges_are_kept(consensus):
    signal = Signal((3, 4), None, {"type": "dm", "subtype": "dm", "tokens": "4"})
    edge = SecondaryEdge((0, 1), (3, 4), "also")
    annotations = Annotations((("own", "rst"),), (), (signal,), (edge,))
    completed = consensus.complete(replace(forest("(own:NS 1 4)", 4), annotations=annotations))
    assert completed.annotations.secondary_edges == (edge,)
    assert [(each.text, each.relation.name) for each in completed.signals()] == [("word4", "own")]
    assert {("own", "rst"), ("list", "multinuc")} <= set(completed.annotations.relations)


def test_a_forest_as_rstweb_saves_it(consensus):
    given = loads(
        rs3("1 a; 2 b 6 span; 3 c 2 reason; 4 d 7 joint; 5 e 7 joint; 6 span; 7 multinuc")
    )
    completed = notation(consensus.complete(given))
    assert "(reason:NS 2 3)" in completed
    assert "(joint:NN 4 5)" in completed


@pytest.mark.parametrize(
    ("given", "spans", "message"),
    [
        (edus(5), [(0, 3), (2, 5)], r"spans \(0, 3\) \(EDUs 1-3\) and \(2, 5\) \(EDUs 3-5\) cross"),
        (forest("(r:NS 2 3)", 5), [(0, 2)], r"\(0, 2\) .* crosses the given node \(1, 3\)"),
        (document("(r:NS 1 (r:NS 2 3))"), [(0, 2)], r"crosses the given node \(1, 3\)"),
        (document("(r:NNN 1 2 3)"), [(0, 2)], r"regroups the children of the given node \(0, 3\)"),
        (document("(r:NNN 1 2 3)"), [(1, 3)], r"regroups the children of the given node \(0, 3\)"),
        (edus(5), [(3, 6)], "no range of the document's 5 EDUs"),
        (edus(5), [(2, 2)], "no range"),
        (edus(5), [(-2, 5)], "no range"),
        (edus(5), (0, 3), "must be pairs"),
        (edus(5), [(0, 2.5)], "whole numbers"),
        ("It rained, so we left.", [(0, 2)], "segment or parse it first"),
    ],
)
def test_spans_that_cannot_be_are_refused(consensus, given, spans, message):
    with pytest.raises(RSTError, match=message):
        consensus.complete(given, spans)


def test_a_head_without_a_chart_says_so():
    with pytest.raises(RSTError, match=r"\(Biaffine\) cannot complete a tree"):
        random_parser("head=biaffine").complete(edus(3), [(0, 2)])


def test_a_long_document_keeps_a_span_across_its_parts(parser):
    long = Document.from_edus(["it rained and so we left the old town"] * 420)
    assert (100, 400) in spans_of(parser.complete(long, [(100, 400)]).tree)
