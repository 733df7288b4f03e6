"""The tree knapsack problem, solved exactly in O(EDUs x budget)."""

from collections.abc import Sequence

import numpy as np

from neural_rst.trees.dependency import Arcs, bottom_up, dependents_of


def tree_knapsack(
    arcs: Arcs, costs: Sequence[int], values: Sequence[float], budget: int
) -> list[int]:
    """The EDUs of most value within `budget`, in text order. Each needs its head to be chosen."""
    dependents = dependents_of(arcs)
    order = bottom_up(dependents)
    budget = min(budget, sum(costs))
    # In post-order, an EDU is either taken, or passed over with its whole subtree, which is the
    # run before it. `best[i]` is the most value for each budget among the first `i` EDUs.
    best = {0: np.zeros(budget + 1)}
    subtree_start: dict[int, int] = {}
    taken = []
    for index, edu in enumerate(order):
        below = dependents[edu]
        subtree_start[edu] = subtree_start[below[0]] if below else index
        without, cost = best[subtree_start[edu]], costs[edu]
        with_it = np.full(budget + 1, -np.inf)
        with_it[cost:] = best[index][: max(0, budget + 1 - cost)] + values[edu]
        taken.append(np.packbits(with_it >= without))
        best[index + 1] = np.maximum(with_it, without)
        for done in ([index] if below else []) + [subtree_start[other] for other in below[1:]]:
            del best[done]

    chosen, index = [], len(order)
    while index:
        edu = order[index - 1]
        if np.unpackbits(taken[index - 1])[budget]:
            chosen.append(edu)
            index, budget = index - 1, budget - costs[edu]
        else:
            index = subtree_start[edu]
    return sorted(chosen)
