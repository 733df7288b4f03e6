"""Eisner and CKY as data, so that each implementation is written once.

A chart has a cell for each rule and each range `i..j` of positions, both ends included:

    cell[rule, i, j] = weight + best or sum, over k in i..j-1, of
                       cell[left, i, k + left_shift] + cell[right, k + right_shift, j]

A cell with `i == j` is its weight alone. The goal is the last rule over all positions.
"""

from typing import NamedTuple

UNWEIGHTED, BY_START, BY_END = range(3)  # The weight: 0, scores[i, j] or scores[j, i].

# Stands for -inf, so that differences are never NaN. Thousands of them still fit in float32.
FORBIDDEN = -1e30
IMPOSSIBLE = FORBIDDEN / 10


class Rule(NamedTuple):
    left: int
    right: int
    left_shift: int
    right_shift: int
    weight: int
    # A cell that starts at position 0 must end there or at the last position.
    whole_from_zero: bool = False


class Grammar(NamedTuple):
    """A derivation over `n` positions has `cells_per_step * (n - 1)` cells with `i < j`."""

    rules: tuple[Rule, ...]
    cells_per_step: int

    def repeats(self, index: int) -> bool:
        """Whether a rule has the same children as the one before, and can share its work."""
        return index > 0 and self.rules[index][:4] == self.rules[index - 1][:4]
