"""The cheapest assignment, with memory in proportion to the rows and columns, not their product.

SciPy's `linear_sum_assignment` needs all costs at once as floats, which is 200 MB for 5,000 rows.
This is the same method, shortest augmenting paths (Crouse 2016), but it asks for a row's costs when
it needs them. It breaks ties as SciPy does, because the figures of RST-Tace depend on that.

In SciPy's order of rows, a few shapes take cubic time, such as a long list against a deep chain.
There the rows are taken in a better order, which gives the same total cost but may break ties
otherwise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_FREE = -1
_FAR = np.iinfo(np.int32).max
# The documents of treebanks take one or two steps for each row.
_STEPS_FOR_ROW, _SPARE_STEPS = 5, 10_000


class _Step(NamedTuple):
    """How a search reached a column: at what distance from its start, and from which row."""

    distance: int
    row: int


def cheapest_assignment(
    rows: int, columns: int, costs_of: Callable[[int], np.ndarray]
) -> list[int]:
    """The column of each row. There must be no more rows than columns.

    Args:
        costs_of: Gives a row's costs as small integers, [column].
    """
    solver = _Solver(rows, columns, costs_of)
    for row in range(rows):
        solver.add_row(row)
        if solver.steps_taken > _SPARE_STEPS + _STEPS_FOR_ROW * rows:
            return _fewest_choices_first(rows, columns, costs_of)
    return solver.column_of


def _fewest_choices_first(
    rows: int, columns: int, costs_of: Callable[[int], np.ndarray]
) -> list[int]:
    """A row that has few cheap columns then finds them free, and need not move other rows."""
    solver = _Solver(rows, columns, costs_of)
    for row in sorted(range(rows), key=lambda row: -int(costs_of(row).sum())):
        solver.add_row(row)
    return solver.column_of


class _Solver:
    """Keeps the assignment of the rows so far optimal, with the prices that prove it."""

    def __init__(self, rows: int, columns: int, costs_of: Callable[[int], np.ndarray]) -> None:
        self.costs_of = costs_of
        self.column_of = [_FREE] * rows
        self.row_of = np.full(columns, _FREE, np.int32)
        self.row_prices = [0] * rows
        self.column_prices = np.zeros(columns, np.int32)
        self.steps_taken = 0

    def add_row(self, new_row: int) -> None:
        steps = self._search(new_row)
        self.steps_taken += len(steps)
        *passed, column = steps
        length = steps[column].distance
        self.row_prices[new_row] += length
        for taken in passed:
            saving = length - steps[taken].distance
            self.row_prices[self.row_of[taken]] += saving
            self.column_prices[taken] -= saving
        # Each row on the path moves to the next column, which frees its own for the row before.
        while column != _FREE:
            row = steps[column].row
            self.row_of[column] = row
            self.column_of[row], column = column, self.column_of[row]

    def _search(self, row: int) -> dict[int, _Step]:
        """Dijkstra's search: the columns from the nearest on, up to the first that is free."""
        # These are [open column], in the order that decides ties.
        columns = np.arange(len(self.row_of))[::-1].copy()
        prices = self.column_prices[::-1].copy()
        is_free = self.row_of[::-1] == _FREE
        distances = np.full(len(columns), _FAR, np.int32)
        from_rows = np.zeros(len(columns), np.int32)
        steps: dict[int, _Step] = {}
        distance = 0
        while row != _FREE:
            offers = self.costs_of(row)[columns] - prices + (distance - self.row_prices[row])
            is_shorter = offers < distances
            np.copyto(from_rows, row, where=is_shorter)
            np.minimum(distances, offers, out=distances)
            nearest = int(distances.argmin())
            distance = int(distances[nearest])
            if len(tied_and_free := np.flatnonzero((distances == distance) & is_free)):
                nearest = tied_and_free[-1]
            column = int(columns[nearest])
            steps[column] = _Step(distance, int(from_rows[nearest]))
            row = int(self.row_of[column])
            columns, prices, is_free, distances, from_rows = (
                _without(array, nearest)
                for array in (columns, prices, is_free, distances, from_rows)
            )
        return steps


def _without(array: np.ndarray, index: int) -> np.ndarray:
    """The last item takes the place of the one that goes."""
    array[index] = array[-1]
    return array[:-1]
