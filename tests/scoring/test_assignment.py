"""The pairing of relations: SciPy's result, ties included, in little memory."""

import tracemalloc

import numpy as np
from hypothesis import given
from scipy.optimize import linear_sum_assignment

from neural_rst import Document
from neural_rst.render.agreement import analysis_table
from neural_rst.scoring import agreement
from neural_rst.scoring.alignment import by_text
from neural_rst.scoring.assignment import cheapest_assignment
from tests.builders import document, documents


def test_the_assignment_is_scipys_also_among_ties():
    random = np.random.default_rng(0)
    for _ in range(300):
        rows, columns = sorted(random.integers(0, 25, 2))
        chances = random.dirichlet([0.5, 0.5, 0.5, 1, 3])
        costs = random.choice(5, (rows, columns), p=chances).astype(np.int8)
        expected = linear_sum_assignment(costs)[1].tolist()
        assert cheapest_assignment(rows, columns, costs.__getitem__) == expected


def cost_by_definition(a, b):
    ours, theirs = a.members[a.position :], b.members[b.position :]
    tests = [
        ours == theirs,
        (a.constituent, a.attachment) == (b.constituent, b.attachment),
        (a.constituent, a.attachment) == (b.attachment, b.constituent),
        bool(set(ours) & set(theirs)),
        True,
    ]
    return tests.index(True)


@given(documents(mixed=True), documents(mixed=True))
def test_the_costs_follow_their_definition(first, second):
    ours, theirs = agreement.relation_rows(first), agreement.relation_rows(second)
    costs = agreement._Costs(ours, theirs)
    for index, row in enumerate(ours):
        assert costs(index).tolist() == [cost_by_definition(row, other) for other in theirs]


def long_list(length):
    return document(f"(list:{'N' * length} {' '.join(map(str, range(1, length + 1)))})")


def test_comparing_a_list_takes_less_than_a_byte_for_each_pair_of_rows():
    tree = long_list(3000)
    alignment = by_text(tree, tree)
    tracemalloc.start()
    result = agreement.compare(tree, tree, alignment)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.ratios == [1] * 5
    assert peak < 3000**2


def test_only_a_list_of_over_a_hundred_members_is_cut_short():
    first, second, *_ = (row[0] for row in analysis_table(long_list(101)).rows)
    assert first == "1|…|101"
    assert second == "|".join(map(str, range(2, 102)))


def test_a_staircase_of_costs_takes_few_steps_and_is_still_cheapest():
    size = 400
    # Each column is cheap for the first few rows only, so later rows displace earlier ones.
    widths = np.random.default_rng(0).integers(1, size, size)
    costs = np.where(np.arange(size)[:, None] < widths, 3, 4).astype(np.int8)
    asked = []
    columns = cheapest_assignment(size, size, lambda row: asked.append(row) or costs[row])
    assert sorted(columns) == list(range(size))
    assert costs[range(size), columns].sum() == costs[linear_sum_assignment(costs)].sum()
    assert 10_000 < len(asked) < 15_000


def test_a_long_text_with_an_edit_in_every_edu_and_a_long_insertion_is_aligned():
    texts = [f"Line {number} of the list" for number in range(1500)]
    first = Document.from_edus(texts)
    edited = [f"{text}!" for text in texts]
    edited[700] += "#" * 3000
    ours, theirs = by_text(first, Document.from_edus(edited)).bounds
    assert ours == theirs == by_text(first, first).bounds[0]
