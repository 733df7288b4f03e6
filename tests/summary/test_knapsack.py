from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neural_rst import ROOT, read
from neural_rst.summary import summarize
from neural_rst.summary.knapsack import tree_knapsack
from neural_rst.trees.layout import words_of
from neural_rst.trees.schemes import SCHEMES
from tests.builders import SAMPLE, chain, dependency_heads, document, documents, plain


def is_rooted(arcs, edus):
    return all(arcs[edu] and arcs[edu].head in (ROOT, *edus) for edu in edus)


@given(
    dependency_heads().map(lambda heads: plain(heads).arcs)
    | documents(forests=True, max_edus=8).map(lambda document: document.dependencies("hirao")),
    st.lists(st.integers(0, 6), min_size=8, max_size=8),
    st.lists(st.floats(0, 9), min_size=8, max_size=8),
    st.integers(0, 25),
)
def test_equals_enumeration(arcs, costs, values, budget):
    def total(numbers, edus):
        return sum(numbers[edu] for edu in edus)

    subsets = [
        edus for size in range(len(arcs) + 1) for edus in combinations(range(len(arcs)), size)
    ]
    allowed = [edus for edus in subsets if is_rooted(arcs, edus) and total(costs, edus) <= budget]
    chosen = tuple(tree_knapsack(arcs, costs, values, budget))
    assert chosen in allowed
    assert total(values, chosen) == pytest.approx(max(total(values, edus) for edus in allowed))


@pytest.mark.parametrize("scheme", SCHEMES)
def test_budgets_under_each_scheme(scheme):
    document = read(SAMPLE / "train/flatbread.json")
    chosen = summarize(document, ratio=0.5, scheme=scheme)
    used = sum(len(document.edus[edu].text.split()) for edu in chosen)
    assert 0 < used <= len(document.text.split()) / 2
    assert is_rooted(document.dependencies(scheme), chosen)
    assert len(summarize(document, ratio=1, scheme=scheme)) == len(document.edus)


def test_what_counts_as_a_word():
    assert words_of("Don't stop , co-op! 你好。") == ["don't", "stop", "co-op", "你", "好"]


def test_a_deep_tree():
    assert summarize(chain(20_000), words=3) == [0, 1, 2]


@pytest.mark.parametrize("scheme", ["hirao", "m-hirao", "chain", "tree"])
def test_conditions_attributions_and_same_units_come_with_their_nucleus(scheme):
    texts = [
        "If sales fall,",
        "we cut",
        "and we move,",
        "she said.",
        "Staff,",
        "who know,",
        "left.",
    ]
    shape = (
        "(joint:NN (attribution:NS (condition:SN 1 (list:NN 2 3)) 4) (same-unit:NN (r:NS 5 6) 7))"
    )
    tree = document(shape, texts, sentences=[4])
    found = [set(summarize(tree, words, scheme=scheme)) for words in range(1, 15)]
    assert all({0, 3} <= each for each in found if each & {1, 2})
    assert all((4 in each) == (6 in each) for each in found) and len(found[-1]) == 7
    assert summarize(tree, 2, scheme=scheme, keep_meaning=False) != summarize(
        tree, 2, scheme=scheme
    )
    whole = {
        tuple(summarize(tree, words, scheme=scheme, units="sentences")) for words in (9, 12, 14)
    }
    assert whole <= {(), (0, 1, 2, 3), (4, 5, 6), tuple(range(7))} and len(whole) > 1
