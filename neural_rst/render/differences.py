"""What one analysis has and another of the same text does not."""

from typing import TypeVar

from neural_rst.trees import ROOT, Document
from neural_rst.trees.annotations import Span
from neural_rst.trees.dependency import attached

T = TypeVar("T")
# A span or head that the other side lacks, or the same one with another nuclearity or relation.
STRUCTURE, LABEL = "structure", "label"
SIGNS = {STRUCTURE: "! ", LABEL: "~ ", "": ""}
LEGEND = {
    STRUCTURE: "! a span or head that the other analysis lacks",
    LABEL: "~ the same one with another label",
}
Scaled = tuple[Document, list[int]]  # With its EDUs' boundaries on a scale that both share.


def marks_between(own: Scaled, other: Scaled) -> tuple[dict[Span, str], dict[int, str]]:
    """For the nodes and the arcs of `own`."""
    return _marks(_nodes(*own), _nodes(*other)), _marks(_arcs(*own), _arcs(*other))


def _nodes(document: Document, bounds: list[int]) -> dict[object, tuple[Span, object]]:
    return {
        (bounds[node.start], bounds[node.end]): (
            (node.start, node.end),
            (node.nuclear, node.relation.casefold()),
        )
        for tree in document.trees
        for node in tree.walk()
    }


def _arcs(document: Document, bounds: list[int]) -> dict[object, tuple[int, object]]:
    def extent(edu: int) -> object:
        return edu if edu == ROOT else (bounds[edu], bounds[edu + 1])

    return {
        (extent(edu), extent(arc.head)): (edu, (arc.nuclear, arc.relation.casefold()))
        for edu, arc in attached(document.arcs).items()
    }


def _marks(
    own: dict[object, tuple[T, object]], other: dict[object, tuple[T, object]]
) -> dict[T, str]:
    return {
        place: LABEL if key in other else STRUCTURE
        for key, (place, label) in own.items()
        if key not in other or other[key][1] != label
    }
