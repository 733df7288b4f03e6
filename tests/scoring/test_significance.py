import json

import numpy as np
import pytest
from scipy import stats

from experiments.significance import WORLDS, World, share_significant, simulate
from neural_rst import write
from neural_rst.scoring.scores import Count
from neural_rst.scoring.significance import (
    Bootstrap,
    permutation_test,
    seeds_and_documents_test,
    t_test,
)
from tests.builders import document


def counts(correct, sizes):
    return [Count(right, size, size) for right, size in zip(correct, sizes, strict=True)]


def two_systems(documents):
    chance = np.random.default_rng(0)
    sizes = chance.integers(20, 80, documents)
    return *(chance.binomial(sizes, share) for share in (0.53, 0.5)), sizes


def test_the_interval_and_the_t_test_agree_with_scipy():
    first, second, sizes = two_systems(40)
    result = Bootstrap(40).compare(counts(first, sizes), counts(second, sizes))

    def difference(a, b, n, axis=-1):
        return 100 * (a.sum(axis) - b.sum(axis)) / n.sum(axis)

    expected = stats.bootstrap(
        (first, second, sizes), difference, paired=True, method="percentile", random_state=0
    )
    assert (result.low, result.high) == pytest.approx(tuple(expected.confidence_interval), abs=0.2)
    assert result.p_t_test == pytest.approx(stats.ttest_rel(first / sizes, second / sizes).pvalue)


@pytest.mark.parametrize(("documents", "tolerance"), [(2, 1e-9), (9, 1e-9), (40, 0.02)])
def test_the_permutation_test_agrees_with_scipy(documents, tolerance):
    first, second, sizes = two_systems(documents)
    expected = stats.permutation_test(
        (first, second),
        lambda a, b, axis: a.sum(axis) - b.sum(axis),
        permutation_type="samples",
        random_state=0,
    )
    p_value = permutation_test(counts(first, sizes), counts(second, sizes))
    assert p_value == pytest.approx(expected.pvalue, abs=tolerance)


def test_a_system_does_not_differ_from_itself():
    runs, _ = simulate(np.random.default_rng(0), World(0.1, 0.1), 20, (3, 3))
    assert permutation_test(runs[0], runs[0]) == seeds_and_documents_test(runs, runs) == 1
    assert t_test(runs[0], runs[0]) is None


def test_two_documents_give_no_interval_and_no_small_p(command, tmp_path):
    for name, relation in (("a", "(x:NS 2 3)"), ("b", "(cause:NS 2 3)")):
        write(document("(cause:NS 1 (cause:NS 2 3))"), tmp_path / f"gold/{name}.rs3")
        write(document(f"(x:NS 1 {relation})"), tmp_path / f"poor/{name}.rs3")
    gold, poor = tmp_path / "gold", tmp_path / "poor"
    outcome = command("score", gold, gold, poor, "--significance", "--json")
    result = json.loads(outcome.out)
    expected = {"difference": 75, "low": None, "high": None, "p permutation": 0.5, "p t-test": None}
    assert result["tests"]["gold vs poor"]["Parseval F"] == expected
    assert result["intervals"]["poor"]["Parseval F"]["low"] is None
    assert "need 10 documents" in outcome.err


def test_runs_that_do_not_vary_give_the_paired_t_test():
    first, second, _ = two_systems(12)
    ours, theirs = counts(first, [100] * 12), counts(second, [100] * 12)
    p_value = seeds_and_documents_test([ours] * 3, [theirs] * 2)
    assert p_value == pytest.approx(stats.ttest_rel(first, second).pvalue)


def test_documents_that_hardly_vary_give_the_t_test_of_seeds():
    first, second = [50_000, 52_000, 51_500], [49_000, 50_200, 48_000]
    ours = [counts([value - 1, value, value + 1], [100_000] * 3) for value in first]
    theirs = [counts([value] * 3, [100_000] * 3) for value in second]
    expected = stats.ttest_ind(first, second).pvalue
    assert seeds_and_documents_test(ours, theirs) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("documents", [5, 30])
@pytest.mark.parametrize("runs", [(3, 3), (3, 1)])
@pytest.mark.parametrize("world", ["seeds vary by 2", "documents suit one system"])
def test_false_alarms_are_rare(world, runs, documents):
    assert share_significant(WORLDS[world], documents, runs, trials=500) <= 6


def test_a_real_difference_is_found():
    assert share_significant(WORLDS["seeds vary by 0.5"], 30, (3, 3), trials=200, gain=6) > 80
