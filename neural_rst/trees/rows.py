"""An analysis as a table, with a row for each relation."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from neural_rst.trees.annotations import Span
from neural_rst.trees.dependency import ROOT, Arc, attached
from neural_rst.trees.document import Document

COLUMNS = (
    "document",
    "relation",
    "nuclearity",
    "confidence",
    *(f"{side}_{part}" for side in ("source", "target") for part in ("start", "end", "text")),
)


def passed_fields(document: Document) -> dict[str, Any]:
    """The metadata as further columns. One that has the name of ours gets `metadata_` before it."""
    fields = {}
    for key, value in document.metadata.items():
        name = key
        while name in COLUMNS or (name != key and name in document.metadata):
            name = f"metadata_{name}"
        fields[name] = value
    return fields


def relation_rows(document: Document) -> list[dict[str, Any]]:
    def place(span: Span) -> tuple[int, int, str]:
        start, end = document.edus[span[0]].start, document.edus[span[1] - 1].end
        return start, end, document.text[start:end]

    rows, fields = [], passed_fields(document)
    for source, target, arc in sorted(_relations(document), key=lambda each: each[:2]):
        nuclearity = "NN" if arc.nuclear else "SN" if source < target else "NS"
        own = document.name, arc.relation, nuclearity, arc.confidence
        rows.append(dict(zip(COLUMNS, own + place(source) + place(target), strict=True)) | fields)
    return rows


def _relations(document: Document) -> Iterator[tuple[Span, Span, Arc]]:
    """The ranges of EDUs at both ends. Plain dependencies have no spans, and link single EDUs."""
    arcs = attached(document.arcs)
    if not document.is_ordered:
        for edu, arc in arcs.items():
            if arc.head != ROOT:
                yield (edu, edu + 1), (arc.head, arc.head + 1), arc
        return
    for node in (node for tree in document.trees for node in tree.walk() if node.children):
        nuclei = node.nuclei
        for child in node.satellites:
            yield (child.start, child.end), (nuclei[0].start, nuclei[-1].end), arcs[child.head]
        for before, child in pairwise(nuclei):
            yield (child.start, child.end), (before.start, before.end), arcs[child.head]
