"""From n-ary trees to binary ones, and back."""

from collections import deque
from collections.abc import Container

from neural_rst.errors import RSTError
from neural_rst.trees.constituency import Node, Span


def binarize(tree: Node, direction: str = "right") -> Node:
    """A binary copy of `tree`.

    Right-heavy, `[a b c]` becomes `[a [b c]]`, and `[S N S]` becomes `[S [N S]]`. Satellites
    attach from the inside out, after the nuclei that they surround have been joined.
    """
    if direction not in ("right", "left"):
        raise RSTError(f"cannot binarize {direction!r}: choose right or left")
    step = 1 if direction == "right" else -1

    def join(children: list[Node]) -> Node:
        if len(children) == 2:
            return Node.join(children)
        rest = deque(children[::step])
        peeled = []  # From the outside in: (child, whether it came off the light side).
        while len(rest) > 1:
            light = not rest[0].nuclear or rest[-1].nuclear
            peeled.append((rest.popleft() if light else rest.pop(), light))
        node = rest[0]
        for child, light in reversed(peeled):
            pair = ([child, node] if light else [node, child])[::step]
            # The new node stands for its first nucleus, whose role joining overwrites.
            first = pair[0] if pair[0].nuclear else pair[1]
            relation, confidence = first.relation, first.confidence
            node = Node.join(pair).set_role(True, relation, confidence)
        return node

    return tree.rebuild(join)


def merge_chains(tree: Node, kept: Container[Span] = ()) -> Node:
    """Undo right-heavy binarization: `[a [b c]]` of one multinuclear relation becomes `[a b c]`.

    The nodes over the spans in `kept` stay.
    """

    def continues(node: Node, last: Node) -> bool:
        if last.is_leaf or last.satellites or node.satellites or last.span in kept:
            return False
        return last.children[-1].relation.casefold() == last.relation.casefold()

    merged = tree.rebuild(Node.join)
    for node in merged.walk():
        if node.children:
            members = list(node.children)
            while continues(node, last := members[-1]):
                last.children[0].copy_role(last)
                members[-1:] = last.children
            node.children = tuple(members)
    return merged
