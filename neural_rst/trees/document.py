"""A text, its EDUs and its analysis."""

from __future__ import annotations

import math
import operator
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from neural_rst.errors import RSTError, counted, warn
from neural_rst.trees import isomorphism, ordering
from neural_rst.trees.annotations import Annotations, Span, onto_members
from neural_rst.trees.binarize import binarize, merge_chains
from neural_rst.trees.blocks import Block
from neural_rst.trees.constituency import Node, nodes_of
from neural_rst.trees.dependency import ROOT, Arc, attached, lift, relations_of
from neural_rst.trees.origin import Origin
from neural_rst.trees.relations import FINE, RelationSet
from neural_rst.trees.words import carried

if TYPE_CHECKING:
    from neural_rst.trees.signals import Evidence


class EDU(NamedTuple):
    """An elementary discourse unit: `text == document.text[start:end]`."""

    text: str
    start: int
    end: int


@dataclass(frozen=True, repr=False)
class Document:
    """An immutable document. Its analysis is stored as arcs, from which `trees` follow.

    Attributes:
        edus: In text order, with only white space between them; empty for unsegmented text.
        arcs: One for each EDU; None where the EDU is unattached.
        sentences: The indices of the EDUs that begin a sentence, or None if unknown.
        paragraphs: The same for paragraphs.
        probability: The parser's probability of this tree, in a k-best list.
        blocks: The paragraphs, headings and so on of a text that was read raw, or None.
        page_starts: Each offset from which the text is on another page, with that page's number.
        head_confidences: For each EDU, a parser's probability that it and its head stand in the
            arc's relation, whatever their spans; empty if there are none.
        origin: The model that made the analysis, if one did and that was recorded.
        unary_spans: The nodes that an rs3 file wrapped in a span group to no purpose. They are
            no part of the analysis and are not written, but RST-Tace's tables depend on them.
    """

    text: str
    edus: tuple[EDU, ...] = ()
    arcs: tuple[Arc | None, ...] = ()
    sentences: tuple[int, ...] | None = None
    paragraphs: tuple[int, ...] | None = None
    name: str = field(default="", compare=False)
    annotations: Annotations = field(default_factory=Annotations, hash=False)
    metadata: dict[str, Any] = field(default_factory=dict, hash=False)
    probability: float | None = None
    unary_spans: frozenset[Span] = field(default=frozenset(), compare=False)
    blocks: tuple[Block, ...] | None = field(default=None, compare=False)
    page_starts: tuple[tuple[int, int], ...] = field(default=(), compare=False)
    head_confidences: tuple[float | None, ...] = field(default=(), compare=False)
    origin: Origin | None = field(default=None, compare=False)

    @classmethod
    def from_edus(
        cls,
        texts: Iterable[str],
        sentences: Iterable[int] | None = None,
        paragraphs: Iterable[int] | None = None,
    ) -> Document:
        """A document without a tree: the trimmed `texts`, joined by spaces and blank lines."""
        texts = [text.strip() for text in texts]
        paragraphs = _starts(paragraphs, len(texts), "paragraph")
        breaks = set(paragraphs or ())
        pieces: list[str] = []
        spans, end = [], 0
        for index, text in enumerate(texts):
            gap = "" if index == 0 else "\n\n" if index in breaks else " "
            pieces += gap, text
            end += len(gap) + len(text)
            spans.append((end - len(text), end))
        return cls.from_offsets("".join(pieces), spans, sentences, paragraphs)

    @classmethod
    def from_offsets(
        cls,
        text: str,
        spans: Iterable[tuple[int, int]],
        sentences: Iterable[int] | None = None,
        paragraphs: Iterable[int] | None = None,
    ) -> Document:
        """A document without a tree, whose EDUs are the half-open character ranges `spans`."""
        offsets = (whole_numbers(span, "the offsets of an EDU") for span in spans)
        edus = tuple(EDU(text[start:end], start, end) for start, end in offsets)
        position = 0
        for number, edu in enumerate(edus, 1):
            if not position <= edu.start <= edu.end <= len(text):
                raise RSTError(f"EDU {number} overlaps another or lies outside the text")
            if not edu.text.strip():
                raise RSTError(f"EDU {number} is empty")
            if text[position : edu.start].strip():
                raise RSTError(f"the text before EDU {number} belongs to no EDU")
            position = edu.end
        if edus and text[position:].strip():
            raise RSTError("the text after the last EDU belongs to no EDU")
        sentence_starts = _starts(sentences, len(edus), "sentence")
        paragraph_starts = _starts(paragraphs, len(edus), "paragraph")
        return cls(text, edus, (None,) * len(edus), sentence_starts, paragraph_starts)

    @property
    def has_tree(self) -> bool:
        return any(self.arcs)

    @property
    def is_ordered(self) -> bool:
        """Whether the arcs have ranks, so that they define constituents exactly."""
        return all(arc.rank or arc.head == ROOT for arc in self.arcs if arc)

    @cached_property
    def trees(self) -> list[Node]:
        """The constituency trees in text order, to be read and not changed."""
        return self._placed(isomorphism.to_constituents(self.ordered().arcs))

    def _placed(self, trees: Sequence[Node]) -> list[Node]:
        for node in nodes_of(trees):
            node.place(self.edus[node.start].start, self.edus[node.end - 1].end, node.children)
        return list(trees)

    @property
    def tree(self) -> Node:
        if len(self.trees) != 1:
            raise RSTError(f"the document has {counted(len(self.trees), 'tree')}; see `trees`")
        return self.trees[0]

    @property
    def sentence_of(self) -> list[int]:
        """The index of each EDU's sentence; all 0 where sentences are unknown."""
        starts = self.sentences or (0,)
        return [bisect_right(starts, edu) - 1 for edu in range(len(self.edus))]

    def text_of(self, node: Node) -> str:
        return self.text[self.edus[node.start].start : self.edus[node.end - 1].end]

    def pages_of(self, start: int, end: int) -> list[int]:
        """The pages that these characters are on, in their order; none if the text has no pages."""
        first, stop = (bisect_right(self.page_starts, (at, math.inf)) for at in (start, end - 1))
        runs = self.page_starts[max(first - 1, 0) : max(first, stop, 1)]
        return list(dict.fromkeys(page for _, page in runs))

    def named(self, name: str) -> Document:
        document = object.__new__(Document)
        document.__dict__.update(self.__dict__, name=name)  # Keeps the cached trees.
        return document

    def with_arcs(self, arcs: Iterable[Arc | None]) -> Document:
        return replace(self, arcs=tuple(arcs))

    def with_trees(self, trees: Sequence[Node]) -> Document:
        document = self.with_arcs(isomorphism.to_dependencies(trees, len(self.edus)))
        if all(node.start_char < 0 for node in nodes_of(trees)):
            # This saves converting back, but the nodes of another document stay its own.
            document.__dict__["trees"] = document._placed(trees)
        return document

    def without_tree(self) -> Document:
        blank = replace(self, arcs=(None,) * len(self.edus), head_confidences=(), origin=None)
        return replace(blank, annotations=Annotations(), probability=None, unary_spans=frozenset())

    def dependencies(self, scheme: str = "tree") -> tuple[Arc | None, ...]:
        """Each EDU's arc under `tree`, `chain`, `hirao` or `m-hirao`."""
        from neural_rst.trees.schemes import apply_scheme

        return apply_scheme(self, scheme).arcs

    def ordered(self) -> Document:
        """With plain dependencies made head-ordered: lifted, then ranked by Morey's heuristic."""
        if self.is_ordered:
            return self
        arcs, lifted = lift(self.arcs)
        if lifted:
            warn(f"lifted {counted(lifted, 'non-projective arc')} to build constituents")
        return self.with_arcs(ordering.rank_by_heuristic(arcs, self.sentence_of, merge_nuclei=True))

    def binarized(self, direction: str = "right") -> Document:
        return self.with_trees([binarize(tree, direction) for tree in self.trees])

    def nary(self) -> Document:
        """With each right-branching chain of one multinuclear relation merged into one node."""
        merged = self.with_trees([merge_chains(tree) for tree in self.trees])
        notes = onto_members(self.annotations, self.trees, merged.trees)
        return replace(merged, annotations=notes) if notes.signals else merged

    def relabelled(self, relations: RelationSet) -> Document:
        if relations is FINE:
            return self
        arcs = list(self.arcs)
        for edu, arc in relations_of(arcs).items():
            arcs[edu] = arc._replace(relation=relations.convert(arc.relation))
        edges = tuple(
            edge._replace(relation=relations.convert(edge.relation))
            for edge in self.annotations.secondary_edges
        )
        annotations = self.annotations._replace(relations=(), secondary_edges=edges)
        return replace(self, arcs=tuple(arcs), annotations=annotations)

    def select(self, indices: Iterable[int]) -> Document:
        """A document of these EDUs alone. One whose head is left out becomes a root."""
        kept = sorted(indices)
        new_index = {ROOT: ROOT} | {old: new for new, old in enumerate(kept)}

        def starts(old: Sequence[int] | None) -> list[int] | None:
            if old is None:
                return None
            unit = [bisect_right(old, edu) for edu in kept]
            return [new for new in range(1, len(kept)) if unit[new] != unit[new - 1]]

        layout = starts(self.sentences), starts(self.paragraphs)
        edus = [self.edus[edu] for edu in kept]
        if edus and all(after == before + 1 for before, after in pairwise(kept)):
            shift = edus[0].start
            spans = [(edu.start - shift, edu.end - shift) for edu in edus]
            part = Document.from_offsets(self.text[shift : edus[-1].end], spans, *layout)
        else:
            part = Document.from_edus((edu.text for edu in edus), *layout)
        arcs = tuple(
            arc and (arc._replace(head=new_index[arc.head]) if arc.head in new_index else Arc(ROOT))
            for arc in map(self.arcs.__getitem__, kept)
        )
        notes = carried(self.annotations._replace(relations=()), self.edus, part.edus, new_index)
        if self.head_confidences:
            part = replace(part, head_confidences=tuple(self.head_confidences[edu] for edu in kept))
        part = replace(part, name=self.name, metadata=self.metadata, origin=self.origin)
        return replace(part, arcs=arcs, annotations=notes)

    def without_unattached(self) -> Document:
        return self if all(self.arcs) else self.select(attached(self.arcs))

    def parts(self) -> list[Document]:
        """One document for each tree, without the unattached EDUs."""
        ordered = self.ordered()
        leaves = ([node.start for node in tree.walk() if node.is_leaf] for tree in ordered.trees)
        return list(map(ordered.select, leaves))

    # Formats and views build on this module, so these few conveniences import them late.

    def dumps(self, format: str) -> str:
        from neural_rst.formats import dumps

        return dumps(self, format)

    def relation_rows(self) -> list[dict[str, Any]]:
        """A row for each relation, as in `csv`; ready for `pandas.DataFrame`."""
        from neural_rst.trees.rows import rows_of

        return list(rows_of(self))

    def signals(self) -> list[Evidence]:
        """Each signal with its `type`, `subtype`, `text`, `ranges` and `relation`."""
        from neural_rst.trees.signals import evidence_of

        return evidence_of(self)

    def write(self, path: str | PathLike[str], format: str | None = None) -> list[Path]:
        from neural_rst.formats import write

        return write(self, path, format)

    def __str__(self) -> str:
        from neural_rst.render import render

        return str(render(self)).removesuffix("\n")

    def _repr_html_(self) -> str:
        from neural_rst.render.page import render_frame

        return render_frame(self)

    def __getstate__(self) -> dict[str, Any]:
        # The cached trees follow from the arcs.
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __repr__(self) -> str:
        return f"Document({self.name or self.text[:30]!r}, {counted(len(self.edus), 'EDU')})"


def part_name(name: str, number: int) -> str:
    """What the tree `number` of a forest is called where one tree a document is needed."""
    return f"{name}.part{number}"


def whole_numbers(values: Iterable[Any], what: str) -> list[int]:
    """Python's own integers, also from NumPy's and torch's, which JSON cannot hold."""
    numbers = []
    for value in values:
        try:
            # A list of truth values is a mask, and would pass for the indices 0 and 1.
            if isinstance(value, bool) or "bool" in str(getattr(value, "dtype", "")):
                raise TypeError
            numbers.append(operator.index(value))
        except TypeError:
            raise RSTError(f"{what} must be whole numbers, not {value!r:.40}") from None
    return numbers


def _starts(indices: Iterable[int] | None, length: int, unit: str) -> tuple[int, ...] | None:
    if indices is None or not length:
        return None
    starts = tuple(sorted({0, *whole_numbers(indices, f"{unit} starts")}))
    if starts[0] < 0 or starts[-1] >= length:
        raise RSTError(f"{unit} starts must be indices of EDUs, from 0 to {length - 1}")
    return starts
