"""Choosing relations from trees."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

from neural_rst.analysis.nesting import Nesting
from neural_rst.analysis.quoting import Quoter
from neural_rst.analysis.relations import Described, Row, has_signals, relations_at, title_of
from neural_rst.chunking.pieces import Describer
from neural_rst.errors import JobError, RSTError, warn_in_general
from neural_rst.sources.parquet import with_fields
from neural_rst.trees import Document, relations_of
from neural_rst.trees.signals import Relation, primary_relations

COLUMNS = (
    *("document", "relation", "nuclearity", "head_confidence", "level", "marker", "source_text"),
    *("target_text", "section", "page", "source_start", "source_end", "target_start", "target_end"),
    "file",
)
_LISTS = ("relation", "nuclearity", "level", "marker", "signal", "inside", "contains")
_CHOICES = {
    "nuclearity": ("NS", "SN", "NN"),
    "level": ("sentence", "paragraph", "document"),
    "sort": ("confidence", "-confidence"),
}


@dataclass
class Query:
    """The options of `find`. A relation must meet all; of several patterns for one, any."""

    relation: Sequence[str] = ()
    nuclearity: Sequence[str] = ()
    level: Sequence[str] = ()
    marker: Sequence[str] = ()
    signal: Sequence[str] = ()
    inside: Sequence[str] = ()
    contains: Sequence[str] = ()
    text: str = ""
    source: str = ""
    target: str = ""
    min_confidence: float = 0.0
    max_confidence: float = 1.0
    sort: str | None = None

    def __post_init__(self) -> None:
        for name in _LISTS:
            setattr(self, name, _as_list(getattr(self, name)))
        for name, choices in _CHOICES.items():
            if unknown := set(_as_list(getattr(self, name))).difference(choices):
                raise RSTError(f"unknown {name} {min(unknown)!r}: choose from {', '.join(choices)}")
        for confidence in (self.min_confidence, self.max_confidence):
            if not 0 <= confidence <= 1:
                raise RSTError(f"a confidence is from 0 to 1, and not {confidence:g}")
        if self.min_confidence > self.max_confidence:
            raise RSTError("--min-confidence is above --max-confidence, so nothing could match")
        for pattern in (self.text, self.source, self.target):
            try:
                re.compile(pattern)
            except re.error as error:
                raise RSTError(f"{pattern!r} is no regular expression: {error}") from None

    @property
    def has_threshold(self) -> bool:
        return self.min_confidence > 0 or self.max_confidence < 1


def _as_list(value: str | Iterable[str] | None) -> list[str]:
    return [value] if isinstance(value, str) else list(value or ())


def matches(document: Document, query: Query, file: str = "") -> Iterator[Row]:
    """A row for each, with `COLUMNS` and the document's metadata."""
    if query.inside or query.contains:
        document = document.ordered()  # Plain dependencies have no spans.
    confidences = _confidences(document)
    _refuse_what_the_tree_lacks(document, query, confidences, file)
    outer, inner = _nesting(document, query.inside), _nesting(document, query.contains)
    quote, describe = Quoter(document), Describer(document)
    for described in relations_at(document, query.level, file):
        relation = described.relation
        assert relation.edu is not None  # Only a secondary edge has none.
        confidence = confidences.get(relation.edu)
        if not (
            _has_names(query, described)
            and _is_within_thresholds(query, confidence)
            and (not query.inside or outer.is_inside_one(relation))
            and (not query.contains or inner.contains_one(relation))
            and _has_words(query, quote, relation)
        ):
            continue
        source, target = quote(relation)
        place = describe(source.start, source.end)
        cells = {
            "document": document.name,
            "relation": relation.name,
            "nuclearity": described.nuclearity,
            "head_confidence": confidence,
            "level": described.level,
            "marker": " | ".join(described.markers),
            "source_text": source.text,
            "target_text": target.text,
            "section": " > ".join(place.headings),
            "page": min(place.pages, default=None),
            "source_start": source.start,
            "source_end": source.end,
            "target_start": target.start,
            "target_end": target.end,
            "file": file,
        }
        yield with_fields(cells, document)


def in_order(rows: Iterable[Row], query: Query) -> Iterator[Row]:
    """The matches of all documents as `sort` asks. Those without a confidence come last."""
    sign = -1 if query.sort == "-confidence" else 1

    def rank(row: Row) -> float:
        return float("inf") if row["head_confidence"] is None else sign * row["head_confidence"]

    yield from sorted(rows, key=rank) if query.sort else rows


def _refuse_what_the_tree_lacks(
    document: Document, query: Query, confidences: dict[int, float], file: str
) -> None:
    """Such a search would give all relations or none, which looks like an answer."""
    if not relations_of(document.arcs):
        return
    title = title_of(document, file)
    if (query.has_threshold or query.sort) and not confidences:
        raise JobError(
            f"{title} has no confidences to choose or sort by. Only a parse that is stored as "
            "json, jsonl or parquet has them. Leave out --min-confidence, --max-confidence and "
            "--sort, or parse the text again"
        )
    if (query.signal or query.marker) and not has_signals(document):
        raise JobError(
            f"{title} has no signals, which --marker and --signal need. Add --signals to have a "
            "model find them, or search the words with --text"
        )


def _nesting(document: Document, patterns: Sequence[str]) -> Nesting:
    relations = primary_relations(document) if patterns else ()
    return Nesting(relation for relation in relations if _fits(patterns, [relation.name]))


def _has_names(query: Query, described: Described) -> bool:
    signal_names = [name for signal in described.signals for name in (signal.type, signal.subtype)]
    return (
        _fits(query.relation, [described.relation.name])
        and _fits(query.nuclearity, [described.nuclearity])
        and _fits(query.marker, described.markers)
        and _fits(query.signal, signal_names)
    )


def _is_within_thresholds(query: Query, confidence: float | None) -> bool:
    if confidence is None:
        return not query.has_threshold
    return query.min_confidence <= confidence <= query.max_confidence


def _has_words(query: Query, quote: Quoter, relation: Relation) -> bool:
    if not (query.text or query.source or query.target):
        return True
    # Only a dictionary knows whether a hyphen at a line's end is the word's own.
    for hyphen in ("-", "", "- "):
        source, target = (quotation.text for quotation in quote(relation, hyphen))
        sides = (query.text, f"{source}\n{target}"), (query.source, source), (query.target, target)
        if all(re.search(pattern, text, re.IGNORECASE | re.MULTILINE) for pattern, text in sides):
            return True
    return False


def _fits(patterns: Sequence[str], names: Iterable[str]) -> bool:
    """Whether any name fits any pattern, or there is no pattern."""
    pairs = ((name.casefold(), pattern.casefold()) for name in names for pattern in patterns)
    return not patterns or any(fnmatchcase(*pair) for pair in pairs)


def _confidences(document: Document) -> dict[int, float]:
    """For each EDU that of its head pair, or failing that the stricter one of its spans."""
    arcs = relations_of(document.arcs)
    of_spans = {edu: arc.confidence for edu, arc in arcs.items() if arc.confidence is not None}
    of_heads = {edu: p for edu, p in enumerate(document.head_confidences) if p is not None}
    if of_spans and not of_heads:
        warn_in_general("where a tree has no head_confidence, its stricter confidence stands in")
    return of_spans | of_heads
