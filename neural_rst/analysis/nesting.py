"""Which relations lie within others. Each question takes a binary search, whatever the depth."""

from bisect import bisect_right
from collections.abc import Iterable

from neural_rst.trees import Span
from neural_rst.trees.signals import Relation


class Nesting:
    """Relates any relation of a tree to the `chosen` ones."""

    def __init__(self, chosen: Iterable[Relation]) -> None:
        chosen = list(chosen)
        self._sides = _Ranges((side, relation) for relation in chosen for side in relation[:2])
        # With both ends negated, a range that lay within another covers it.
        self._extents = _Ranges((_negated(_extent(relation)), relation) for relation in chosen)

    def is_inside_one(self, relation: Relation) -> bool:
        """Whether one side of another, chosen relation has both sides of this one."""
        return self._sides.cover(_extent(relation), relation)

    def contains_one(self, relation: Relation) -> bool:
        """Whether one side of this relation has both sides of another, chosen one."""
        return any(self._extents.cover(_negated(side), relation) for side in relation[:2])


def _extent(relation: Relation) -> Span:
    ends = *relation.source, *relation.target
    return min(ends), max(ends)


def _negated(span: Span) -> Span:
    return -span[0], -span[1]


class _Ranges:
    """Ranges that each belong to a relation."""

    def __init__(self, ranges: Iterable[tuple[Span, Relation]]) -> None:
        self._starts: list[int] = []
        # For the ranges up to each start, the two relations that reach furthest, and how far.
        # Two are enough, because a question leaves out only one relation.
        self._furthest: list[dict[Relation, int]] = [{}]
        for (start, end), relation in sorted(ranges):
            ends = dict(self._furthest[-1])
            ends[relation] = max(end, ends.get(relation, end))
            if len(ends) > 2:
                del ends[min(ends, key=ends.__getitem__)]
            self._starts.append(start)
            self._furthest.append(ends)

    def cover(self, span: Span, apart_from: Relation) -> bool:
        """Whether the range of any other relation begins no later and ends no sooner."""
        furthest = self._furthest[bisect_right(self._starts, span[0])]
        return any(end >= span[1] for relation, end in furthest.items() if relation != apart_from)
