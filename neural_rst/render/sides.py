"""A document as a view shows it: all of it or a part, with its signals and its differences."""

import re
import textwrap
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

from neural_rst.errors import RSTError, counted
from neural_rst.render.differences import Place, marks_between
from neural_rst.render.shapes import Runs
from neural_rst.render.tables import display_width, printable
from neural_rst.scoring.alignment import by_text
from neural_rst.trees import Document, Node, nodes_of
from neural_rst.trees.annotations import SecondaryEdge, Span
from neural_rst.trees.signals import Evidence


@dataclass(frozen=True)
class Side:
    """`bounds` are the n + 1 boundaries of the EDUs, on a scale that two sides share.

    Attributes:
        window: The EDUs that are shown.
        depth: Nodes this far below a root are folded.
    """

    document: Document
    bounds: list[int]
    window: range
    depth: int | None = None
    marks: dict[Place, str] = field(default_factory=dict)

    def mark(self, node: Node) -> str:
        return self.marks.get(node.span, "")

    @cached_property
    def held(self) -> dict[Span, str]:
        """How many differences lie below each node that has any, so that a fold can say it."""
        if not self.marks:
            return {}
        nodes = {node.span: node for node in nodes_of(self.document.trees)}
        counts: dict[Span, int] = {}
        for span, node in reversed(nodes.items()):
            below = (counts[child.span] + (child.span in self.marks) for child in node.children)
            counts[span] = sum(below)
        for edge in self.document.annotations.secondary_edges:
            if edge in self.marks:
                # A fold hides an edge if it holds either end.
                for span in {*_above(nodes.get(edge.source)), *_above(nodes.get(edge.target))}:
                    counts[span] += 1
        return {span: counted(count, "difference") for span, count in counts.items() if count}

    @cached_property
    def forest(self) -> list[Node]:
        """The largest nodes in the window, and unattached EDUs, in text order."""
        loose = [edu for edu, arc in enumerate(self.document.arcs) if arc is None]
        pending = [*self.document.trees, *(Node.leaf(edu).set_role(True, "") for edu in loose)]
        roots = []
        while pending:
            node = pending.pop()
            if node.start in self.window and node.end - 1 in self.window:
                roots.append(node)
            elif node.start < self.window.stop and node.end > self.window.start:
                pending += node.children
        return sorted(roots, key=lambda node: node.start)

    @cached_property
    def depths(self) -> dict[Span, int]:
        """Of the nodes that are shown."""
        depths, pending = {}, [(root, 0) for root in self.forest]
        while pending:
            node, depth = pending.pop()
            depths[node.span] = depth
            pending += [(child, depth + 1) for child in node.children if depth != self.depth]
        return depths

    @cached_property
    def nodes(self) -> dict[Span, Node]:
        """Those that are shown, parents first."""
        return {node.span: node for node in nodes_of(self.forest) if node.span in self.depths}

    def is_unit(self, node: Node) -> bool:
        """Whether it is an EDU or folded, and so shows the text of its head EDU."""
        return node.is_leaf or self.depths[node.span] == self.depth

    @cached_property
    def units(self) -> list[Node]:
        return list(filter(self.is_unit, self.nodes.values()))

    @cached_property
    def signals(self) -> dict[tuple[Span, Span | None], list[Evidence]]:
        """By their node, and the target if they are a secondary edge's."""
        found: dict[tuple[Span, Span | None], list[Evidence]] = {}
        signals = self.document.annotations.signals
        for signal, each in zip(signals, self.document.signals(), strict=True):
            found.setdefault(signal[:2], []).extend([each] if each.ranges else [])
        return found

    @cached_property
    def signalled(self) -> dict[int, list[Span]]:
        """For each character of a signal, the nodes whose relations it signals."""
        found: dict[int, list[Span]] = {}
        for (source, _), own in self.signals.items():
            for at in (at for each in own for word in each.ranges for at in range(*word)):
                found.setdefault(at, []).append(source)
        return found

    def signal_words(self, source: Span, target: Span | None = None) -> str:
        own = self.signals.get((source, target), ())
        return printable(" ".join(f"‹{each.text}›" for each in own))

    @cached_property
    def edges(self) -> list[SecondaryEdge]:
        """The secondary edges between nodes that are shown."""
        edges, spans = self.document.annotations.secondary_edges, self.nodes.keys()
        return [edge for edge in edges if edge.source != edge.target and {*edge[:2]} <= spans]

    def rows(self, unit: Node, columns: int | None = None) -> list[Runs]:
        """The text of a unit, wrapped at `columns`."""
        edu = self.document.edus[unit.head]
        words = list(re.finditer(r"\S+", edu.text))
        text = printable(edu.text) + " …" * (unit.end - unit.start > 1)
        places = [edu.start + at for word in words for at in range(word.start(), word.end() + 1)]
        room = columns and max(2, columns * len(text) // max(1, display_width(text)))
        rows, start = list[Runs](), 0
        for row in textwrap.wrap(text, room) if room else [text]:
            start = text.index(row, start)
            marked = [at in self.signalled for at in places[start : start + len(row)]]
            pairs = zip(row, marked + [False] * len(row), strict=False)
            runs = groupby(pairs, lambda pair: pair[1])
            rows.append([("".join(char for char, _ in run), is_on) for is_on, run in runs])
            start += len(row)
        return rows


def _above(node: Node | None) -> Iterator[Span]:
    while node is not None and (node := node.parent) is not None:
        yield node.span


def sides_of(
    document: Document,
    other: Document | None = None,
    edus: tuple[int, int] | None = None,
    depth: int | None = None,
) -> list[Side]:
    """`edus` are the first and the last of `document` to show, counted from 1."""
    count = len(document.edus)
    if edus and not 1 <= edus[0] <= min(edus[1], count):
        raise RSTError(f"there are no EDUs {edus[0]} to {edus[1]}: the document has 1 to {count}")
    if depth is not None and depth < 0:
        raise RSTError(f"a depth is 0 or more, not {depth}")
    window = range(edus[0] - 1, min(edus[1], count)) if edus else range(count)
    if other is None:
        return [Side(document, list(range(count + 1)), window, depth)]
    ours, theirs = by_text(document, other).bounds
    start, stop = ours[window.start], ours[window.stop]
    beside = range(bisect_right(theirs, start) - 1, bisect_left(theirs, stop))
    windows = window, beside if edus else range(len(other.edus))
    pairs = (document, ours), (other, theirs)
    return [
        Side(*own, shown, depth, marks_between(own, opposed))
        for own, opposed, shown in zip(pairs, pairs[::-1], windows, strict=True)
    ]
