"""N-ary constituency trees. Nothing here recurses, so depth is no limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Any, TypeVar, cast

SPAN = "span"
ROOT_RELATION = "ROOT"
UNKNOWN_RELATION = "unknown"

Span = tuple[int, int]  # A half-open range of EDUs.
T = TypeVar("T")


class _Placed:
    """What a node has as part of a document. As fields, these would make `asdict` endless."""

    __slots__ = ("end_char", "parent", "start_char")

    def __post_init__(self) -> None:
        self.parent: Node | None = None
        self.start_char = self.end_char = -1

    def place(self, start: int, end: int, children: Sequence[_Placed]) -> None:
        self.start_char, self.end_char = start, end
        for child in children:
            child.parent = cast("Node", self)

    def take_place_of(self, other: Node) -> None:
        self.parent, self.start_char, self.end_char = other.parent, other.start_char, other.end_char


@dataclass(slots=True, eq=False, repr=False)
class Node(_Placed):
    """A constituent over the EDUs `start` to `end - 1`, and its role in its parent.

    Attributes:
        head: The head EDU: that of the leftmost nucleus.
        nuclear: Whether this node is a nucleus of its parent.
        relation: Its relation in its parent; `span` for the only nucleus.
        confidence: A parser's probability for that relation.
        parent: None for a root.
        start_char, end_char: The half-open range in the document's text.
    """

    start: int
    end: int
    head: int
    children: tuple[Node, ...] = ()
    nuclear: bool = True
    relation: str = ROOT_RELATION
    confidence: float | None = None

    @classmethod
    def leaf(cls, edu: int) -> Node:
        return cls(edu, edu + 1, edu)

    @classmethod
    def join(cls, children: Sequence[Node]) -> Node:
        """The parent of `children`, which are in text order and include a nucleus.

        The first nucleus has no relation of its own: it is given `span`, or the relation of the
        second nucleus. That is what lets a dependency tree hold all of a constituency tree.
        """
        first, *others = (child for child in children if child.nuclear)
        first.relation = others[0].relation if others else SPAN
        first.confidence = None
        return cls(children[0].start, children[-1].end, first.head, tuple(children))

    def set_role(self, nuclear: bool, relation: str, confidence: float | None = None) -> Node:
        self.nuclear, self.relation, self.confidence = nuclear, relation, confidence
        return self

    def copy_role(self, other: Node) -> Node:
        return self.set_role(other.nuclear, other.relation, other.confidence)

    @property
    def span(self) -> Span:
        return self.start, self.end

    @property
    def is_leaf(self) -> bool:
        return not self.children

    @property
    def nuclei(self) -> list[Node]:
        return [child for child in self.children if child.nuclear]

    @property
    def satellites(self) -> list[Node]:
        return [child for child in self.children if not child.nuclear]

    @property
    def label(self) -> tuple[str, str]:
        """The nuclearity (`NS`, `SN` or `NN`) and the relation of a node with two children."""
        left, right = self.children
        if not left.nuclear:
            return "SN", left.relation
        return "NN" if right.nuclear else "NS", right.relation

    def walk(self) -> Iterator[Node]:
        """This node and all below it, parents first and left to right."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending += node.children[::-1]

    def fold(self, combine: Callable[[Node, list[T]], T]) -> T:
        """Compute a value for each node from the values of its children; return this node's."""
        values: list[T] = []
        for node in reversed(list(self.walk())):
            below = [values.pop() for _ in node.children] if node.children else []
            values.append(combine(node, below))
        return values[0]

    def rebuild(self, join: Callable[[list[Node]], Node]) -> Node:
        """A copy in which `join` makes each inner node from the copies of its children."""
        return self.fold(
            lambda node, below: (join(below) if below else Node.leaf(node.start)).copy_role(node)
        )

    def __eq__(self, other: object) -> bool:
        def flat(tree: Node) -> list[tuple[Span, bool, str]]:
            return [(node.span, node.nuclear, node.relation) for node in tree.walk()]

        return flat(self) == flat(other) if isinstance(other, Node) else NotImplemented

    def __repr__(self) -> str:
        return f"Node({self.start}:{self.end}, {'N' if self.nuclear else 'S'}, {self.relation})"

    def __reduce__(self) -> tuple[Any, ...]:
        """For `pickle` and `deepcopy`, which would otherwise recurse as deep as the tree is."""
        root = self
        while root.parent is not None:
            root = root.parent
        if root is not self:
            return _descendant, (root, self.start, self.end)
        rows = [(len(node.children), *_plain_values(node)) for node in self.walk()]
        return _from_rows, (rows,)

    def __copy__(self) -> Node:
        node = replace(self)
        node.take_place_of(self)
        return node


_plain_values = attrgetter(
    "start", "end", "head", "nuclear", "relation", "confidence", "start_char", "end_char"
)


def _from_rows(rows: Sequence[tuple[Any, ...]]) -> Node:
    """The tree that `Node.__reduce__` listed, parents first."""
    built: list[Node] = []
    for child_count, start, end, head, *role, start_char, end_char in reversed(rows):
        children = tuple(built.pop() for _ in range(child_count))
        node = Node(start, end, head, children).set_role(*role)
        if start_char >= 0:
            node.place(start_char, end_char, children)
        built.append(node)
    return built[0]


def _descendant(node: Node, start: int, end: int) -> Node:
    while node.span != (start, end):
        node = next(child for child in node.children if end <= child.end)
    return node


def nodes_of(trees: Iterable[Node]) -> Iterator[Node]:
    return (node for tree in trees for node in tree.walk())


def inner_nodes(trees: Iterable[Node]) -> Iterator[Node]:
    return (node for node in nodes_of(trees) if node.children)
