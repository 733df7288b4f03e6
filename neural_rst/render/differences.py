"""What one analysis has and another of the same text does not."""

from collections.abc import Iterator
from typing import NamedTuple

from neural_rst.trees import ROOT, Document, Span, attached, nodes_of
from neural_rst.trees.annotations import SecondaryEdge

# Something that the other side lacks, or has with another nuclearity or relation.
STRUCTURE, LABEL = "structure", "label"
SIGNS = {STRUCTURE: "! ", LABEL: "~ ", "": ""}
LEGEND = {
    STRUCTURE: "! a span, head or secondary edge that the other analysis lacks",
    LABEL: "~ the same one with another label",
}
Scaled = tuple[Document, list[int]]  # With its EDUs' boundaries on a scale that both share.
Place = Span | int | SecondaryEdge  # A node by its span, an arc by its EDU, or an edge.


class _Item(NamedTuple):
    """A node, arc or secondary edge. Its `position` is the same in any segmentation."""

    place: Place
    position: object
    label: object


def marks_between(ours: Scaled, theirs: Scaled) -> dict[Place, str]:
    """STRUCTURE or LABEL for each place of `ours` that differs."""
    their_items = {(item.position, item.label) for item in _items(*theirs)}
    their_positions = {position for position, _ in their_items}
    return {
        item.place: LABEL if item.position in their_positions else STRUCTURE
        for item in _items(*ours)
        if (item.position, item.label) not in their_items
    }


def _items(document: Document, bounds: list[int]) -> Iterator[_Item]:
    def scaled(span: Span) -> Span:
        return bounds[span[0]], bounds[span[1]]

    for node in nodes_of(document.trees):
        position = "node", scaled(node.span)
        yield _Item(node.span, position, (node.nuclear, node.relation.casefold()))
    for edu, arc in attached(document.arcs).items():
        head = None if arc.head == ROOT else scaled((arc.head, arc.head + 1))
        ends = "arc", scaled((edu, edu + 1)), head
        yield _Item(edu, ends, (arc.nuclear, arc.relation.casefold()))
    for edge in document.annotations.secondary_edges:
        ends = "edge", scaled(edge.source), scaled(edge.target)
        yield _Item(edge, ends, edge.relation.casefold())
