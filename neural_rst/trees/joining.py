"""Taking parts out of a document, and making one tree of their trees."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from neural_rst.trees.annotations import Annotations, SecondaryEdge, Signal
from neural_rst.trees.dependency import ROOT, Arc, attached, relations_of
from neural_rst.trees.document import EDU, Document
from neural_rst.trees.layout import paragraph_starts, trimmed
from neural_rst.trees.parts import Section
from neural_rst.trees.words import Words, carried

_START, _END = attrgetter("start"), attrgetter("end")
_OUTLINE_CHARACTERS = 300


def _edus_in(document: Document, section: Section) -> range:
    return range(*(bisect_left(document.edus, at, key=_START) for at in section[:2]))


def span_of(document: Document, section: Section) -> tuple[int, int]:
    """The characters of the section's part, which has no white space around it."""
    if edus := _edus_in(document, section):
        return document.edus[edus[0]].start, document.edus[edus[-1]].end
    return trimmed(document.text, section.start, section.end)


def part_of(document: Document, section: Section) -> Document:
    """The section's text, with its blocks and any EDUs."""
    (start, end), edus = span_of(document, section), _edus_in(document, section)
    part = document.select(edus) if edus else Document(document.text[start:end])
    if document.blocks is None:
        return part
    first = bisect_right(document.blocks, start, key=_END)
    blocks = tuple(
        block._replace(start=max(block.start, start) - start, end=min(block.end, end) - start)
        for block in document.blocks[first : bisect_left(document.blocks, end, key=_START)]
    )
    return replace(part, blocks=blocks)


def side_by_side(document: Document, parts: Sequence[tuple[int, Document]]) -> Document:
    """`document` with the EDUs, trees and signals of its parts, each given with its offset."""
    edus: list[EDU] = []
    arcs: list[Arc | None] = []
    sentences: list[int] = []
    confidences: list[float | None] = []
    for offset, part in parts:
        first = len(edus)
        edus += (EDU(text, start + offset, end + offset) for text, start, end in part.edus)
        for arc in part.arcs:
            arcs.append(arc._replace(head=arc.head + first) if arc and arc.head != ROOT else arc)
        confidences += part.head_confidences or [None] * len(part.edus)
        sentences += (edu + first for edu in part.sentences or ())
    paragraphs = document.paragraphs
    if not document.edus:
        firsts = {bisect_left(edus, at, key=_START) for at in paragraph_starts(document)}
        paragraphs = tuple(sorted(firsts - {len(edus)})) if len(firsts) > 1 else None
    return replace(
        document,
        edus=tuple(edus),
        arcs=tuple(arcs),
        head_confidences=tuple(confidences) if set(confidences) != {None} else (),
        sentences=document.sentences or tuple(sentences) or None,
        paragraphs=paragraphs,
        annotations=_annotations(edus, parts),
        origin=parts[0][1].origin,
    )


def _annotations(edus: Sequence[EDU], parts: Sequence[tuple[int, Document]]) -> Annotations:
    notes = parts[0][1].annotations
    if not notes.signal_types:
        return notes
    signals: list[Signal] = []
    edges: list[SecondaryEdge] = []
    words, first = Words(edus), 0
    for _, part in parts:
        index = {edu: first + edu for edu in range(len(part.edus))}
        moved = carried(part.annotations, part.edus, words, index)
        signals += moved.signals
        edges += moved.secondary_edges
        first += len(part.edus)
    return notes._replace(signals=tuple(signals), secondary_edges=tuple(edges))


class Forest:
    """Trees side by side. Those of a section become one through the tree of their outline."""

    def __init__(self, document: Document) -> None:
        self.document, self.arcs = document, attached(document.arcs)
        self.confidences = list(document.head_confidences)
        self.ranks = [0] * len(document.edus)  # The highest of each EDU's dependents.
        for arc in relations_of(document.arcs).values():
            self.ranks[arc.head] = max(self.ranks[arc.head], arc.rank)

    def roots(self, section: Section) -> list[int]:
        return [edu for edu in _edus_in(self.document, section) if self.arcs[edu].head == ROOT]

    def outline(self, roots: Sequence[int]) -> Document:
        """The roots, each as a paragraph. Their whole sentences would join no better."""
        texts = [self.document.edus[root].text.strip()[:_OUTLINE_CHARACTERS] for root in roots]
        return Document.from_edus(texts, range(len(texts)), range(len(texts)))

    def join(self, roots: Sequence[int], outline: Document) -> None:
        below = [self.ranks[root] for root in roots]
        for number, arc in relations_of(outline.arcs).items():
            head, rank = roots[arc.head], arc.rank and below[arc.head] + arc.rank
            self.arcs[roots[number]] = arc._replace(head=head, rank=rank)
            self.ranks[head] = max(self.ranks[head], rank)
            if self.confidences and outline.head_confidences:
                self.confidences[roots[number]] = outline.head_confidences[number]

    def whole(self) -> Document:
        tree = self.document.with_arcs(self.arcs.values())
        return replace(tree, head_confidences=tuple(self.confidences))
