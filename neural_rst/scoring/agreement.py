"""Agreement between two analyses by Iruskieta's method, as RST-Tace (Wan et al. 2019) has it."""

from collections import Counter
from collections.abc import Hashable, Sequence
from enum import IntEnum
from functools import lru_cache
from statistics import fmean
from typing import NamedTuple

import numpy as np

from neural_rst.errors import RSTError
from neural_rst.scoring.alignment import Alignment
from neural_rst.scoring.assignment import cheapest_assignment
from neural_rst.trees import Document, Node, Span, inner_nodes, relations_of

FACTORS = ("Nuclearity", "Relation", "Constituent", "Attachment point")
_MOST_RELATIONS = 10_000  # The time of pairing grows with their square.


class Row(NamedTuple):
    """One relation. `constituent` is the satellite or one nucleus; `attachment`, what it joins.

    Its central subconstituent is `members[position:]`. The rows of one multinuclear node share one
    tuple of `members`, since a copy for each would take quadratic memory.
    """

    members: tuple[Span, ...]
    position: int
    relation: str
    multinuclear: bool
    constituent: Span
    attachment: Span

    @property
    def direction(self) -> str:
        return "⟷" if self.multinuclear else "⟶" if self.constituent < self.attachment else "⟵"

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """What kappa compares, for each of `FACTORS`."""
        return self.direction, self.relation, self.constituent, self.attachment


class Match(IntEnum):
    """The value is the cost in the assignment."""

    SAME_CENTRAL = 0
    SAME_SPANS = 1
    SWAPPED_SPANS = 2
    SHARED_CENTRAL = 3
    NONE = 4


class Line(NamedTuple):
    """A line of the comparison. Without a match, one side is None and nothing agrees."""

    first: Row | None
    second: Row | None
    match: Match = Match.NONE
    agrees: tuple[bool, ...] = (False,) * len(FACTORS)


class Agreement(NamedTuple):
    """`ratios` and `kappas` have each of `FACTORS` and then their mean; None where undefined."""

    lines: list[Line]
    ratios: list[float | None]
    kappas: list[float | None]


def relation_rows(document: Document) -> list[Row]:
    """Mononuclear relations and then multinuclear ones, each in order of central subconstituent."""

    def nucleus(node: Node) -> Span:
        return node.nuclei[0].start, node.nuclei[-1].end

    def central(node: Node) -> Span:
        """The nucleus one level down, where a unary span counts as a level."""
        whole = node.start, node.end
        return nucleus(node) if node.satellites and whole not in document.unary_spans else whole

    if not document.has_tree:
        raise RSTError("there is no tree")
    rows = []
    for node in inner_nodes(document.trees):
        nuclei, all_nuclei = node.nuclei, nucleus(node)
        for child in node.satellites:
            relation = child.relation.lower()
            rows.append(Row((central(child),), 0, relation, False, child.span, all_nuclei))
        members = tuple(map(central, nuclei))
        for position, child in enumerate(nuclei[:-1]):
            rest = nuclei[position + 1].start, nuclei[-1].end
            rows.append(Row(members, position, child.relation.lower(), True, child.span, rest))
    return sorted(rows, key=_place_in_table)


def _place_in_table(row: Row) -> tuple[bool, int, int]:
    return row.multinuclear, row.members[row.position][0], row.members[-1][1]


def _measured(rows: Sequence[Row], bounds: Sequence[int]) -> list[Row]:
    """With ranges of EDUs turned into ranges of the units that two analyses share."""

    def measure(span: Span) -> Span:
        return bounds[span[0]], bounds[span[1]]

    members = {id(row.members): tuple(map(measure, row.members)) for row in _first_rows(rows)}
    return [
        row._replace(
            members=members[id(row.members)],
            constituent=measure(row.constituent),
            attachment=measure(row.attachment),
        )
        for row in rows
    ]


def _first_rows(rows: Sequence[Row]) -> list[Row]:
    """One row for each tuple of members."""
    return [row for row in rows if row.position == 0]


class _Costs:
    """The `Match` of a row with each of `others`. Only rows that share a span can match."""

    def __init__(self, rows: Sequence[Row], others: Sequence[Row]) -> None:
        self.rows, self.others = rows, others
        self._members = {id(row.members): row.members for row in rows}
        self._centrals = _numbered_centrals([*_first_rows(rows), *_first_rows(others)])
        self._by_central: dict[int, list[int]] = {}
        self._by_spans: dict[tuple[Span, Span], list[int]] = {}
        by_node: dict[int, list[int]] = {}
        for index, row in sorted(enumerate(others), key=lambda pair: pair[1].position):
            self._by_central.setdefault(self._central(row), []).append(index)
            self._by_spans.setdefault((row.constituent, row.attachment), []).append(index)
            by_node.setdefault(id(row.members), []).append(index)
        # A member is central in its own row and in the earlier rows of its node.
        self._by_member: dict[Span, list[np.ndarray]] = {}
        for indices in map(np.array, by_node.values()):
            for position, span in enumerate(others[indices[0]].members):
                self._by_member.setdefault(span, []).append(indices[: position + 1])
        self._last_shared = lru_cache(maxsize=256)(self._find_last_shared)

    def _central(self, row: Row) -> int:
        return self._centrals[id(row.members)][row.position]

    def _find_last_shared(self, node: int) -> np.ndarray:
        """[other row]: the position of the node's last member that is central there, or -1."""
        positions = np.full(len(self.others), -1, np.int32)
        for position, span in enumerate(self._members[node]):
            for indices in self._by_member.get(span, ()):
                positions[indices] = position
        return positions

    def __call__(self, index: int) -> np.ndarray:
        row = self.rows[index]
        costs = np.full(len(self.others), Match.NONE, np.int8)
        costs[self._last_shared(id(row.members)) >= row.position] = Match.SHARED_CENTRAL
        for match, others in (
            (Match.SWAPPED_SPANS, self._by_spans.get((row.attachment, row.constituent))),
            (Match.SAME_SPANS, self._by_spans.get((row.constituent, row.attachment))),
            (Match.SAME_CENTRAL, self._by_central.get(self._central(row))),
        ):
            for other in others or ():
                costs[other] = match
        return costs


def _numbered_centrals(first_rows: Sequence[Row]) -> dict[int, list[int]]:
    """For each tuple of members and each position, a number that equal central parts share."""
    numbers: dict[tuple[Span, int], int] = {}
    by_node = {}
    for row in first_rows:
        backward = [-1]
        for span in reversed(row.members):
            backward.append(numbers.setdefault((span, backward[-1]), len(numbers)))
        by_node[id(row.members)] = backward[::-1]
    return by_node


def _assigned(ours: Sequence[Row], theirs: Sequence[Row]) -> list[tuple[int, int, Match]]:
    """The cheapest pairs, in the order of `ours`, until one side has no rows left."""
    if len(ours) > len(theirs):
        return sorted((a, b, match) for b, a, match in _assigned(theirs, ours))
    costs = _Costs(ours, theirs)
    partners = cheapest_assignment(len(ours), len(theirs), costs)
    return [(a, b, Match(costs(a)[b])) for a, b in enumerate(partners)]


def check_size(*documents: Document) -> None:
    if any(len(relations_of(each.arcs)) > _MOST_RELATIONS for each in documents):
        raise RSTError(f"over {_MOST_RELATIONS:,} relations are too many to pair; use score")


def compare(first: Document, second: Document, alignment: Alignment) -> Agreement:
    """The documents must have passed `check_size`."""
    shown = relation_rows(first), relation_rows(second)
    ours, theirs = map(_measured, shown, alignment.bounds)
    assigned = _assigned(ours, theirs)
    pairs: list[tuple[int | None, int | None, Match]] = []
    for a, b, match in assigned:
        pairs += [(a, b, match)] if match < Match.NONE else [(a, None, match), (None, b, match)]
    if alignment.keeps_surplus:
        our_surplus = set(range(len(ours))) - {a for a, _, _ in assigned}
        their_surplus = set(range(len(theirs))) - {b for _, b, _ in assigned}
        pairs += [(a, None, Match.NONE) for a in sorted(our_surplus)]
        pairs += [(None, b, Match.NONE) for b in sorted(their_surplus)]

    lines, labels = [], []
    absent = (None,) * len(FACTORS)
    for i, j, match in pairs:
        our_labels = absent if i is None else ours[i].labels
        their_labels = absent if j is None else theirs[j].labels
        labels.append((our_labels, their_labels))
        line = Line(None if i is None else shown[0][i], None if j is None else shown[1][j])
        if i is not None and j is not None:
            same = [x == y for x, y in zip(our_labels, their_labels, strict=True)]
            # For the ratio, though not for kappa, a constituent must also have the same role.
            same[2] &= ours[i].multinuclear == theirs[j].multinuclear
            line = line._replace(match=match, agrees=tuple(same))
        lines.append(line)
    factors = range(len(FACTORS))
    ratios = [fmean(line.agrees[f] for line in lines) if lines else None for f in factors]
    kappas = [cohens_kappa([(a[f], b[f]) for a, b in labels]) for f in factors]
    return Agreement(lines, _with_mean(ratios), _with_mean(kappas))


def cohens_kappa(pairs: Sequence[tuple[Hashable, Hashable]]) -> float | None:
    """None where both sides use one and the same label throughout."""
    first, second = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    by_chance = sum(count * second[label] for label, count in first.items())
    observed, whole = len(pairs) * sum(a == b for a, b in pairs), len(pairs) ** 2
    return None if by_chance == whole else (observed - by_chance) / (whole - by_chance)


def _with_mean(values: list[float | None]) -> list[float | None]:
    known = [value for value in values if value is not None]
    return [*values, fmean(known) if len(known) == len(values) else None]
