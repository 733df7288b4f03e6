"""The words of one side of a relation that a reader needs."""

from bisect import bisect_right
from typing import NamedTuple

from neural_rst.formats.fields import reflowed
from neural_rst.trees import Document, Span, relations_of
from neural_rst.trees.constituency import nodes_of
from neural_rst.trees.dependency import depths_of
from neural_rst.trees.layout import sentence_starts
from neural_rst.trees.relations import is_same_unit
from neural_rst.trees.signals import Relation


class Quotation(NamedTuple):
    """`start` and `end` are offsets in the document's text."""

    text: str
    start: int
    end: int


class Quoter:
    def __init__(self, document: Document) -> None:
        self.document, self.arcs = document, relations_of(document.arcs)
        self.sentences = [*sentence_starts(document), len(document.edus)]
        trees = document.trees if document.is_ordered else []
        self.heads = {node.span: node.head for node in nodes_of(trees)}
        # The pieces of a same-unit share one list: the first and the last of their EDUs.
        self.units: dict[int, list[int]] = {}
        for edu in sorted(self.arcs, key=depths_of(document.arcs).__getitem__):
            arc = self.arcs[edu]
            if is_same_unit(arc.relation):
                unit = self.units[edu] = self.units.setdefault(arc.head, [arc.head, arc.head])
                unit[:] = min(unit[0], edu), max(unit[1], edu)

    def __call__(self, relation: Relation, hyphen: str = "-") -> tuple[Quotation, Quotation]:
        """From the source and from the target."""
        source, target, _, edu = relation
        assert edu is not None
        # A target that is no node has several nuclei, and the source depends on the first.
        target_head = self.heads.get(target, self.arcs[edu].head)
        return (
            self._quote(source, edu, target, hyphen),
            self._quote(target, target_head, source, hyphen),
        )

    def _quote(self, side: Span, head: int, other: Span, hyphen: str) -> Quotation:
        """The part of `side` in its head's sentence, and the rest of the head's same-unit.

        Where the `other` side interrupts it, it has an ellipsis.
        """
        sentence = bisect_right(self.sentences, head)
        first_piece, last_piece = self.units.get(head, (head, head))
        start = min(max(side[0], self.sentences[sentence - 1]), first_piece)
        end = max(min(side[1], self.sentences[sentence]), last_piece + 1)
        if other[0] <= head < other[1]:  # A satellite between its nuclei.
            other = 0, 0
        around = (start, min(end, other[0])), (max(start, other[1]), end)
        edus, text = self.document.edus, self.document.text
        pieces = [(edus[first].start, edus[stop - 1].end) for first, stop in around if first < stop]
        quote = " … ".join(reflowed(text[first:stop], hyphen) for first, stop in pieces)
        return Quotation(quote, pieces[0][0], pieces[-1][1])
