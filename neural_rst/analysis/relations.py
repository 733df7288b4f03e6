"""A document's relations, with what a search or a count needs to know of each."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from neural_rst.errors import JobError, warn_in_general
from neural_rst.trees import Document, attached
from neural_rst.trees.layout import sentence_starts
from neural_rst.trees.signals import MARKERS, Evidence, Relation, primary_relations

Row = dict[str, Any]


class Described(NamedTuple):
    relation: Relation
    nuclearity: str
    level: str
    signals: list[Evidence]

    @property
    def markers(self) -> list[str]:
        return [signal.text for signal in self.signals if signal.type in MARKERS]


def relations_at(document: Document, levels: Sequence[str], file: str = "") -> Iterator[Described]:
    """The relations at any of these levels, or all if no level is named."""
    # A parse records no paragraphs for a text that has just one.
    paragraphs = document.paragraphs or ((0,) if document.blocks else None)
    units = {"sentence": sentence_starts(document), "paragraph": paragraphs}
    needs_paragraphs = "paragraph" in levels and "document" not in levels
    if needs_paragraphs and not paragraphs and len(units["sentence"] or ()) > 1:
        raise JobError(
            f"{title_of(document, file)} has no paragraphs, which --level paragraph needs. "
            "Give them with --layout, or choose the level sentence or document"
        )
    if levels and not (document.sentences and paragraphs):
        warn_in_general(
            "levels are guessed where sentences or paragraphs are unknown; see --layout"
        )
    signals: dict[Relation | None, list[Evidence]] = {}
    for signal in document.signals():
        signals.setdefault(signal.relation, []).append(signal)
    arcs = attached(document.arcs)
    for relation in sorted(primary_relations(document)):
        source, target, _, edu = relation
        nuclearity = "NN" if arcs[edu or 0].nuclear else "SN" if source < target else "NS"
        first, last = min(*source, *target), max(*source, *target) - 1
        holding = (
            unit
            for unit, starts in units.items()
            if starts and bisect_right(starts, first) == bisect_right(starts, last)
        )
        if (level := next(holding, "document")) in levels or not levels:
            yield Described(relation, nuclearity, level, signals.get(relation, []))


def title_of(document: Document, file: str) -> str:
    """How an error names a tree."""
    tree = f"the tree {document.name!r}" if document.name else "the tree"
    return f"{file}: {tree}" if file else tree


def has_signals(document: Document) -> bool:
    """Whether they were looked for, even if none was found."""
    return bool(document.annotations.signals or document.annotations.signal_types)
