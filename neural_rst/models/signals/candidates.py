"""The relations that a signal in a given EDU may belong to, each described by a few classes."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import NamedTuple

from neural_rst.trees import Document, Node
from neural_rst.trees.signals import Relation, relations_in

# How far up the tree primary relations are sought; and secondary ones, on each side.
_LEVELS, _OWN_LEVELS, _OTHER_LEVELS = 10, 4, 6
_SIZES = (2, 3, 5, 9, 17)
# The first features are relations' names, and the others are classes below CLASSES.
NAMED, FEATURES, CLASSES = 3, 12, 16
ROLES = 4
UNKNOWN, NO_RELATION, FIRST_NAME = range(3)


class Candidate(NamedTuple):
    """`heads` are the head EDUs of the side that has the signal, and of the other.

    `role` says whether that side is the source, and whether it comes first.
    """

    relation: Relation
    heads: tuple[int, int]
    role: int
    features: tuple[int, ...]


class Candidates:
    """`number` gives a relation's name its index, from FIRST_NAME, or UNKNOWN."""

    def __init__(self, document: Document, number: Callable[[str], int]) -> None:
        self.number, self.sentence_of = number, document.sentence_of
        self.nodes = {(n.start, n.end): n for tree in document.trees for n in tree.walk()}
        self.under: dict[int, list[Relation]] = {}  # By the id of the node that joins both sides.
        for relation in (each for tree in document.trees for each in relations_in(tree)):
            self.under.setdefault(id(self.nodes[relation.source].parent), []).append(relation)
        self.of = cache(self._of)

    def _of(self, edu: int, may_stray: bool) -> list[Candidate]:
        primary = list(islice(self._primary(edu), _LEVELS))
        return [*primary, *self._secondary(edu)] if may_stray else primary

    def _above(self, edu: int) -> Iterator[Node]:
        node = self.nodes.get((edu, edu + 1))
        while node:
            yield node
            node = node.parent

    def _primary(self, edu: int) -> Iterator[Candidate]:
        level = 0
        for own in self._above(edu):
            for relation in self.under.get(id(own.parent), ()):
                is_source = relation.source == (own.start, own.end)
                if is_source or relation.target[0] <= edu < relation.target[1]:
                    assert own.parent is not None
                    nucleus = self.nodes.get(relation.target) or own.parent.nuclei[0]
                    other = nucleus if is_source else self.nodes[relation.source]
                    yield self._candidate(edu, relation, own, other, (level, 0), relation.name)
                    level += 1

    def _secondary(self, edu: int) -> Iterator[Candidate]:
        """Between a node over `edu` and one that touches it or is its sibling."""
        for level, own in enumerate(islice(self._above(edu), _OWN_LEVELS)):
            span, primary = (own.start, own.end), self.under.get(id(own.parent), ())
            names = {a if b == span else b: name for a, b, name, _ in primary if span in (a, b)}
            before = [n for n in self._near(own.start - 1) if n.end == own.start]
            after = [n for n in self._near(own.end) if n.start == own.end]
            others = {(n.start, n.end): at for side in (before, after) for at, n in enumerate(side)}
            others = dict.fromkeys(names.keys() & self.nodes.keys(), _OTHER_LEVELS) | others
            for other, height in sorted(others.items()):
                for ends in ((span, other), (other, span)):
                    levels, name = (level, height + 1), names.get(other)
                    relation = Relation(*ends, "")
                    yield self._candidate(edu, relation, own, self.nodes[other], levels, name)

    def _near(self, edu: int) -> Iterator[Node]:
        return islice(self._above(edu), _OTHER_LEVELS)

    def _candidate(
        self,
        edu: int,
        relation: Relation,
        own: Node,
        other: Node,
        levels: tuple[int, int],
        primary: str | None,
    ) -> Candidate:
        """`primary` names the relation that the tree has between the two nodes."""
        is_source, is_first = relation.source == (own.start, own.end), own.start < other.start
        sentence, span = self.sentence_of, (min(own.start, other.start), max(own.end, other.end))
        features = (
            NO_RELATION if primary is None else self.number(primary),
            self.number(own.relation),
            self.number(other.relation),
            _bits(relation.edu is None, is_source, is_first),
            _bits(edu == own.start, edu == own.end - 1, edu == own.head, is_source),
            _bits(own.nuclear, other.nuclear, primary is None, is_source),
            _bits(
                sentence[own.start] == sentence[own.end - 1],
                sentence[other.start] == sentence[other.end - 1],
                sentence[span[0]] == sentence[span[1] - 1],
                not other.start or sentence[other.start] != sentence[other.start - 1],
            ),
            *levels,
            bisect_right(_SIZES, own.end - own.start),
            bisect_right(_SIZES, other.end - other.start),
            bisect_right(_SIZES, edu - own.start + 1),
        )
        return Candidate(relation, (own.head, other.head), _bits(is_source, is_first), features)


def _bits(*flags: bool) -> int:
    return sum(flag << at for at, flag in enumerate(flags))
