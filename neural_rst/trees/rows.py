"""An analysis as a table, with a row for each relation."""

from typing import Any

from neural_rst.trees.annotations import Span
from neural_rst.trees.dependency import attached
from neural_rst.trees.document import Document
from neural_rst.trees.signals import evidence_of, primary_relations

COLUMNS = (
    "document",
    "relation",
    "nuclearity",
    "confidence",
    *(f"{side}_{part}" for side in ("source", "target") for part in ("start", "end", "text")),
)


def columns_of(document: Document) -> tuple[str, ...]:
    notes = document.annotations
    return (*COLUMNS, "signals") if notes.signals or notes.signal_types else COLUMNS


def passed_fields(document: Document) -> dict[str, Any]:
    """The metadata as further columns. One that has the name of ours gets `metadata_` before it."""
    fields, ours = {}, columns_of(document)
    for key, value in document.metadata.items():
        name = key
        while name in ours or (name != key and name in document.metadata):
            name = f"metadata_{name}"
        fields[name] = value
    return fields


def relation_rows(document: Document) -> list[dict[str, Any]]:
    def place(span: Span) -> tuple[int, int, str]:
        start, end = document.edus[span[0]].start, document.edus[span[1] - 1].end
        return start, end, document.text[start:end]

    signals: dict[int | None, list[str]] = {}
    for each in evidence_of(document):
        if each.relation:
            signals.setdefault(each.relation.edu, []).append(f"{each.subtype}: {each.text}".strip())
    rows, arcs = [], attached(document.arcs)
    columns, fields = columns_of(document), passed_fields(document)
    for source, target, name, edu in sorted(primary_relations(document)):
        arc = arcs[edu or 0]
        nuclearity = "NN" if arc.nuclear else "SN" if source < target else "NS"
        own = document.name, name, nuclearity, arc.confidence, *place(source), *place(target)
        cells = *own, " | ".join(signals.get(edu, ()))
        rows.append(dict(zip(columns, cells, strict=False)) | fields)
    return rows
