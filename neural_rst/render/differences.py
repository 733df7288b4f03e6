"""What one analysis has and another of the same text does not."""

from dataclasses import dataclass, field
from typing import TypeVar

from neural_rst.scoring.alignment import by_text
from neural_rst.trees import ROOT, Document, Node
from neural_rst.trees.annotations import Span
from neural_rst.trees.dependency import attached

T = TypeVar("T")
# A span or head that the other side lacks, or the same one with another nuclearity or relation.
STRUCTURE, LABEL = "structure", "label"


@dataclass(frozen=True)
class Side:
    """A document to draw. `bounds` are its EDUs' n + 1 boundaries on a scale that sides share."""

    document: Document
    bounds: list[int]
    node_marks: dict[Span, str] = field(default_factory=dict)
    arc_marks: dict[int, str] = field(default_factory=dict)

    def mark(self, node: Node) -> str:
        return self.node_marks.get((node.start, node.end), "")

    def forest(self) -> list[Node]:
        """The trees and, as bare leaves, the unattached EDUs, in text order."""
        loose = [edu for edu, arc in enumerate(self.document.arcs) if arc is None]
        nodes = [*self.document.trees, *(Node.leaf(edu).set_role(True, "") for edu in loose)]
        return sorted(nodes, key=lambda node: node.start)


def sides_of(document: Document, other: Document | None) -> list[Side]:
    if other is None:
        return [Side(document, list(range(len(document.edus) + 1)))]
    sides = [
        Side(*each) for each in zip((document, other), by_text(document, other).bounds, strict=True)
    ]
    nodes, arcs = [_nodes(side) for side in sides], [_arcs(side) for side in sides]
    for own, side in enumerate(sides):
        side.node_marks.update(_marks(nodes[own], nodes[1 - own]))
        side.arc_marks.update(_marks(arcs[own], arcs[1 - own]))
    return sides


def _nodes(side: Side) -> dict[object, tuple[Span, object]]:
    return {
        (side.bounds[node.start], side.bounds[node.end]): (
            (node.start, node.end),
            (node.nuclear, node.relation.casefold()),
        )
        for tree in side.document.trees
        for node in tree.walk()
    }


def _arcs(side: Side) -> dict[object, tuple[int, object]]:
    def extent(edu: int) -> object:
        return edu if edu == ROOT else (side.bounds[edu], side.bounds[edu + 1])

    return {
        (extent(edu), extent(arc.head)): (edu, (arc.nuclear, arc.relation.casefold()))
        for edu, arc in attached(side.document.arcs).items()
    }


def _marks(
    own: dict[object, tuple[T, object]], other: dict[object, tuple[T, object]]
) -> dict[T, str]:
    return {
        place: LABEL if key in other else STRUCTURE
        for key, (place, label) in own.items()
        if key not in other or other[key][1] != label
    }
