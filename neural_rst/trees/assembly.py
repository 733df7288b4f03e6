"""Building nodes from what a file says, with the repairs that all readers share."""

from collections import Counter
from collections.abc import Sequence

from neural_rst.errors import warn
from neural_rst.trees.constituency import SPAN, UNKNOWN_RELATION, Node


def is_nameless(relation: str) -> bool:
    return relation.casefold() in ("", SPAN)


def assemble(children: Sequence[Node], place: str) -> Node | None:
    """The node over `children`, which are in text order. A unary node collapses."""
    if len(children) < 2:
        return children[0] if children else None
    nuclei = [child for child in children if child.nuclear]
    if not nuclei:
        warn(f"{place} has no nucleus; its first satellite was made one")
        children[0].nuclear = True
    elif len(nuclei) > 1:
        _share_one_name(nuclei, place)
    for child in children:
        if not child.nuclear and is_nameless(child.relation):
            warn(f"{place} has a satellite without a relation; it was named {UNKNOWN_RELATION!r}")
            child.relation = UNKNOWN_RELATION
    return Node.join(children)


def _share_one_name(nuclei: Sequence[Node], place: str) -> None:
    spellings = list(dict.fromkeys(node.relation for node in nuclei))
    if len(spellings) == 1 and not is_nameless(spellings[0]):
        return
    votes = Counter(node.relation.casefold() for node in nuclei if not is_nameless(node.relation))
    chosen = max(votes, key=votes.__getitem__, default=UNKNOWN_RELATION)
    strays = [node for node in nuclei if node.relation.casefold() != chosen]
    if strays:
        name = next((name for name in spellings if name.casefold() == chosen), chosen)
        found = ", ".join(map(repr, spellings))
        warn(f"{place} has nuclei named {found}; all were named {name!r}")
        for node in strays:
            node.relation = name
