"""What rs3 and rs4 files hold beside the tree. A node is named by its half-open range of EDUs."""

from typing import NamedTuple

Span = tuple[int, int]


class SecondaryEdge(NamedTuple):
    source: Span
    target: Span
    relation: str


class Signal(NamedTuple):
    """Evidence for the relation of the node `source`, or for its secondary edge to `target`.

    `attributes` are those of the rs4 element; `trees.words` says how they give its place.
    """

    source: Span
    target: Span | None
    attributes: dict[str, str]


class Annotations(NamedTuple):
    """`relations` has (name, `rst` or `multinuc`) as declared; `signal_types`, (type, subtypes)."""

    relations: tuple[tuple[str, str], ...] = ()
    signal_types: tuple[tuple[str, str], ...] = ()
    signals: tuple[Signal, ...] = ()
    secondary_edges: tuple[SecondaryEdge, ...] = ()
