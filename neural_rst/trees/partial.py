"""A partly built tree: what it demands of a parser, and how it returns into the parser's tree."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from neural_rst.errors import RSTError, counted
from neural_rst.trees.annotations import Annotations, onto_members
from neural_rst.trees.binarize import binarize, merge_chains
from neural_rst.trees.constituency import Node, Span, inner_nodes
from neural_rst.trees.dependency import relations_of
from neural_rst.trees.document import Document, whole_numbers

CERTAIN = 1.0  # The confidence of a relation that a person gave.


def as_spans(spans: Iterable[Any]) -> tuple[Span, ...]:
    """Pairs of Python's integers, from a list of pairs or an array."""
    pairs = []
    for span in spans:
        is_sequence = isinstance(span, Iterable) and not isinstance(span, str)
        numbers = whole_numbers(span, "the start and end of a span") if is_sequence else []
        if len(numbers) != 2:
            raise RSTError(f"spans must be pairs, as in spans=[(0, 3)], and {span!r:.40} is none")
        pairs.append((numbers[0], numbers[1]))
    return tuple(pairs)


class PartialTree:
    """The nodes of a document's forest, and further spans that must be constituents.

    A given node may skip unattached EDUs between two of its children, as rstWeb allows. Those EDUs
    then join either child, which stays the head of what it has grown into.

    Attributes:
        spans: The spans that a binary tree must have, since they are given or follow from that.
        head_is_right: For the spans whose nuclearity is settled, whether they are SN.
    """

    def __init__(self, document: Document, spans: Sequence[Span] = ()) -> None:
        if spans and _is_untouched_parse(document):
            document = document.without_tree()
        self.document = document
        self._nodes = {node.span: node for node in inner_nodes(document.trees)}
        self._named = {*self._nodes, *spans}
        self.head_is_right: dict[Span, bool] = {}
        # A node of three children or more is binarized. Its helpers are the nodes that this adds.
        self._helpers: set[Span] = set()
        # For each span that the forest demands, the given node that is the reason.
        reasons = {span: span for span in self._nodes}
        for node in inner_nodes(binarize(tree) for tree in document.trees):
            for span in self._require(node):
                reasons.setdefault(span, reasons[node.span])
        _check_ranges(spans, len(document.edus))
        for span in self._helpers.intersection(spans):
            raise _breaking(span, reasons[span])
        _check_nesting({*reasons, *spans}, reasons)
        self.spans = {*reasons, *spans}

    def _require(self, node: Node) -> list[Span]:
        """Note the sides that a node of the binarized forest demands; return the further spans."""
        left, right = node.children
        self.head_is_right[node.span] = not left.nuclear
        for end in range(left.end + 1, right.start + 1):
            self.head_is_right[left.start, end] = False
        for start in range(left.end, right.start):
            self.head_is_right[start, right.end] = True
        # A skipped EDU must join a child of the given node, so beside a helper it joins the other.
        for child, split in ((left, left.end), (right, right.start)):
            if child.children and child.span not in self._nodes:
                self._helpers.add(child.span)
                return [(node.start, split), (split, node.end)]
        return []

    def restored(self, parse: Document, nary: bool = False) -> Document:
        """A parse that meets the demands, with the given nodes' own children and relation names.

        Args:
            nary: Merge the parser's chains of one multinuclear relation, but no given node.
        """
        moved: dict[Span, Span] = {}  # Each given child, and what it has grown into.

        def join(children: list[Node]) -> Node:
            given = self._nodes.get((children[0].start, children[-1].end))
            if given is None:
                return Node.join(children)
            members = self._members(children)
            for member, child in zip(members, given.children, strict=True):
                member.set_role(child.nuclear, child.relation, CERTAIN)
                moved[child.span] = member.span
            return Node.join(members)

        tree = binarize(parse.tree).rebuild(join)
        if self.document.has_tree and self.document.trees[0].span == tree.span:
            tree.relation = self.document.trees[0].relation
        annotations = self._annotations(parse.annotations, moved)
        if nary:
            chains, tree = tree, merge_chains(tree, kept=self._named)
            annotations = onto_members(annotations, [chains], [tree])
        confidences = list(parse.head_confidences)
        if confidences:
            for edu in relations_of(self.document.arcs):
                confidences[edu] = CERTAIN
        parse = replace(parse, annotations=annotations, head_confidences=tuple(confidences))
        return parse.with_trees([tree])

    def _members(self, children: list[Node]) -> list[Node]:
        """The children, with each helper replaced by its own."""
        members, pending = [], children[::-1]
        while pending:
            node = pending.pop()
            if node.span in self._helpers:
                pending += node.children[::-1]
            else:
                members.append(node)
        return members

    def _annotations(self, of_model: Annotations, moved: dict[Span, Span]) -> Annotations:
        """The document's own, with the model's relations declared too."""
        annotations = self.document.annotations
        relations = tuple(sorted({*annotations.relations, *of_model.relations}))
        # The signal of a tree's relation stays with the node that has the relation.
        signals = tuple(
            signal._replace(source=moved[signal.source])
            if signal.target is None and signal.source in moved
            else signal
            for signal in annotations.signals
        )
        return annotations._replace(relations=relations, signals=signals)


def _is_untouched_parse(document: Document) -> bool:
    """Whether the tree is whole, and each of its relations is a parser's guess."""
    arcs = relations_of(document.arcs).values()
    is_whole = len(arcs) == len(document.edus) - 1
    return is_whole and all(arc.confidence not in (None, CERTAIN) for arc in arcs)


def _name(span: Span) -> str:
    """As Python counts, and as files and views do."""
    return f"{span} (EDUs {span[0] + 1}-{span[1]})"


def _check_ranges(spans: Sequence[Span], length: int) -> None:
    if spans and not length:
        raise RSTError("spans count EDUs, and this text has none yet; segment or parse it first")
    for start, end in spans:
        if not 0 <= start < end <= length:
            size = counted(length, "EDU")
            raise RSTError(f"the span {_name((start, end))} is no range of the document's {size}")


def _check_nesting(spans: Iterable[Span], reasons: dict[Span, Span]) -> None:
    """Refuse two spans that overlap without one holding the other."""
    enclosing: list[Span] = []
    for span in sorted(spans, key=lambda span: (span[0], -span[1])):
        while enclosing and enclosing[-1][1] <= span[0]:
            enclosing.pop()
        if enclosing and (earlier := enclosing[-1])[1] < span[1]:
            if earlier in reasons:
                raise _breaking(span, reasons[earlier])
            if span in reasons:
                raise _breaking(earlier, reasons[span])
            raise RSTError(f"the spans {_name(earlier)} and {_name(span)} cross; leave one out")
        enclosing.append(span)


def _breaking(span: Span, node: Span) -> RSTError:
    is_inside = node[0] <= span[0] and span[1] <= node[1]
    fault = "regroups the children of" if is_inside else "crosses"
    return RSTError(
        f"the span {_name(span)} {fault} the given node {_name(node)}; "
        "take that node apart, or leave the span out"
    )
