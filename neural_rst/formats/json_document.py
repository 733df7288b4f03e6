"""Our own format: all of a `Document`, with a version. Indices count from 0, as in Python."""

import re
from dataclasses import replace
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.formats import scidtb
from neural_rst.formats.fields import as_text, json_line, json_lines, parse_json, typed
from neural_rst.formats.parsers import nested
from neural_rst.sources import docling
from neural_rst.trees import ROOT, Arc, Document, Origin, assembly, dependency
from neural_rst.trees.annotations import Annotations, SecondaryEdge, Signal, Span
from neural_rst.trees.blocks import KINDS, Block
from neural_rst.trees.isomorphism import to_constituents
from neural_rst.trees.signals import Evidence
from neural_rst.trees.words import CHARACTERS, Words

FORMAT = "neural-rst document"
VERSION = 1
_FILE = "the document"


def read(text: str, main_text: bool = False) -> Document:
    return from_content(parse_json(text), main_text)


def is_analysis(content: Any) -> bool:
    """Whether this is a document of ours or of another program, and no record of the user's."""
    if not isinstance(content, dict):
        return False
    is_foreign = nested.is_json_tree(content) or docling.is_docling(content)
    return is_foreign or content.get("format") == FORMAT


def from_content(content: Any, main_text: bool = False) -> Document:
    if docling.is_docling(content):
        return docling.from_content(content, main_text)
    if isinstance(content, dict) and "root" in content and "format" not in content:
        return scidtb.from_content(content)
    if not is_analysis(content):
        raise RSTError(
            "this JSON is neither a neural-rst document nor SciDTB, rstfinder's, NTT's or Docling's"
            "; records with a text each go in a list, or one on a line of a .jsonl file"
        )
    if content.get("format") != FORMAT:
        return nested.from_json(content)
    if (version := typed(content, "version", int, _FILE)) != VERSION:
        raise RSTError(f"this release cannot read format version {version}; upgrade neural-rst")
    entries = {f"EDU {n}": edu for n, edu in enumerate(typed(content, "edus", list, _FILE), 1)}
    text = typed(content, "text", str, _FILE)
    spans = [(typed(e, "start", int, at), typed(e, "end", int, at)) for at, e in entries.items()]
    layout = [_integers(content, key, _FILE) for key in ("sentences", "paragraphs")]
    document = Document.from_offsets(text, spans, *layout)
    for edu, (place, entry) in zip(document.edus, entries.items(), strict=True):
        if entry.get("text", edu.text) != edu.text:
            raise RSTError(f"the text of {place} is not what its offsets select")
    arcs = tuple(_read_arc(entry, place) for place, entry in entries.items())
    dependency.check_arcs(arcs)
    sure = tuple(typed(e, "head_confidence", int | float, at, None) for at, e in entries.items())
    metadata = typed(content, "metadata", dict, _FILE, {})
    typed({"metadata": as_text(metadata)}, "metadata", str, _FILE)  # Refuses half a surrogate pair.
    document = replace(
        document,
        arcs=arcs,
        head_confidences=sure if set(sure) != {None} else (),
        name=typed(content, "name", str, _FILE, ""),
        annotations=_read_annotations(content, document),
        metadata=metadata,
        blocks=_read_blocks(content, document),
        page_starts=_read_pages(content),
        probability=typed(content, "probability", int | float, _FILE, None),
        origin=_read_origin(content),
    )
    return document.with_trees(to_constituents(arcs)) if document.is_ordered else document


def _integers(entry: Any, key: str, place: str) -> list[int] | None:
    values = typed(entry, key, list, place, None)
    return values and [typed({key: value}, key, int, place) for value in values]


def _read_origin(content: Any) -> Origin | None:
    entry = typed(content, "origin", dict, _FILE, None)
    if entry is None:
        return None
    required = (typed(entry, key, str, "the origin") for key in ("model", "digest", "precision"))
    optional = (typed(entry, key, str, "the origin", None) for key in Origin._field_defaults)
    return Origin(*required, *optional)


def _read_blocks(content: Any, document: Document) -> tuple[Block, ...] | None:
    blocks: list[Block] = []
    for entry in typed(content, "blocks", list, _FILE, []):
        start, end = (typed(entry, key, int, "a block") for key in ("start", "end"))
        block = Block(entry.get("kind"), start, end, typed(entry, "level", int, "a block", 0))
        position = blocks[-1].end if blocks else 0
        if block.kind not in KINDS or not position <= start < end <= len(document.text):
            raise RSTError("a block is of an unknown kind, overlaps another or is outside the text")
        blocks.append(block)
    return tuple(blocks) or None


def _read_pages(content: Any) -> tuple[tuple[int, int], ...]:
    entries = typed(content, "page_starts", list, _FILE, [])
    return tuple((typed(e, "start", int, _FILE), typed(e, "page", int, _FILE)) for e in entries)


def _read_arc(entry: Any, place: str) -> Arc | None:
    head = typed(entry, "head", int, place, None)
    if head is None:
        return None
    relation = typed(entry, "relation", str, place).strip()
    if head == ROOT:
        return Arc(ROOT) if assembly.is_nameless(relation) else Arc(ROOT, relation)
    rank = typed(entry, "rank", int, place, 0)
    if assembly.is_nameless(relation) or rank < 0 or entry.get("nuclearity") not in ("N", "S"):
        raise RSTError(f"{place} needs a relation, a nuclearity of N or S, and no negative rank")
    confidence = typed(entry, "confidence", int | float, place, None)
    return Arc(head, relation, entry["nuclearity"] == "N", rank, confidence)


def _read_annotations(content: Any, document: Document) -> Annotations:
    words = Words(document.edus if content.get("signals") else ())

    def span(entry: Any, key: str) -> Span:
        values = _integers(entry, key, "a signal or secondary edge") or []
        if len(values) != 2:
            raise RSTError(f"a signal or secondary edge has no valid {key!r}")
        return values[0], values[1]

    def rows(key: str) -> list[Any]:
        return typed(content, key, list, _FILE, [])

    def pairs(key: str, first: str, second: str) -> tuple[tuple[str, str], ...]:
        return tuple((typed(e, first, str, key), typed(e, second, str, key)) for e in rows(key))

    def signal(entry: Any) -> Signal:
        source, values = span(entry, "source"), typed(entry, "attributes", dict, "a signal", {})
        if "source" in values or not all(re.fullmatch(r"[A-Za-z_][\w.-]*", key) for key in values):
            raise RSTError("a signal has an attribute whose name XML does not allow")
        values = {key: typed(values, key, str, "attributes") for key in values}
        found = Signal(source, span(entry, "target") if entry.get("target") else None, values)
        listed = typed(entry, "ranges", list, "a signal", [])
        ranges = [span({"ranges": each}, "ranges") for each in listed]
        if any(not 0 <= start < end <= len(document.text) for start, end in ranges):
            raise RSTError("a signal has a range that is empty or outside the text")
        return words.placed(found, ranges) if ranges and ranges != words.of(found) else found

    def edge(entry: Any) -> SecondaryEdge:
        ends = span(entry, "source"), span(entry, "target")
        return SecondaryEdge(*ends, typed(entry, "relation", str, "an edge"))

    declared = pairs("relations", "name", "type"), pairs("signal_types", "type", "subtypes")
    signals, edges = tuple(map(signal, rows("signals"))), tuple(map(edge, rows("secondary_edges")))
    return Annotations(*declared, signals, edges)


def write(document: Document) -> str:
    return json_lines(content_of(document))


def write_line(document: Document) -> str:
    return json_line(content_of(document))


def _signal_content(signal: Signal, found: Evidence) -> dict[str, Any]:
    """`text` and `relation` follow from the rest, and are there for the reader."""
    values = {key: value for key, value in signal.attributes.items() if key != CHARACTERS}
    relation = found.relation and found.relation.name
    derived = {"ranges": found.ranges, "text": found.text, "relation": relation}
    return signal._replace(attributes=values)._asdict() | derived


def content_of(document: Document) -> dict[str, Any]:
    edus = []
    confidences = document.head_confidences or [None] * len(document.edus)
    for edu, arc, head_confidence in zip(document.edus, document.arcs, confidences, strict=True):
        # Arcs that a user built may hold NumPy's numbers, which JSON does not take.
        entry: dict[str, Any] = {**edu._asdict(), "head": int(arc.head) if arc else None}
        if arc:
            nuclearity = "N" if arc.nuclear else "S"
            entry |= {"relation": arc.relation, "nuclearity": nuclearity, "rank": int(arc.rank)}
            if arc.confidence is not None:
                entry["confidence"] = float(arc.confidence)
            if head_confidence is not None and arc.head != ROOT:
                entry["head_confidence"] = float(head_confidence)
        edus.append(entry)
    notes = document.annotations
    optional = {
        "metadata": document.metadata,
        "blocks": [block._asdict() for block in document.blocks or ()],
        "page_starts": [{"start": start, "page": page} for start, page in document.page_starts],
        "relations": [{"name": name, "type": kind} for name, kind in notes.relations],
        "signal_types": [{"type": kind, "subtypes": names} for kind, names in notes.signal_types],
        "signals": list(map(_signal_content, notes.signals, document.signals())),
        "secondary_edges": [edge._asdict() for edge in notes.secondary_edges],
    }
    about: dict[str, Any] = {}
    if document.origin:
        about["origin"] = {key: value for key, value in document.origin._asdict().items() if value}
    if document.probability is not None:
        about["probability"] = document.probability
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": document.name,
        **about,
        "text": document.text,
        "sentences": document.sentences,
        "paragraphs": document.paragraphs,
        "edus": edus,
        **{key: value for key, value in optional.items() if value},
    }
