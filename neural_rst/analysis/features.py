"""A row of measures for each document."""

import json
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from neural_rst.analysis.relations import Row, has_signals, relations_at
from neural_rst.chunking import count_words
from neural_rst.errors import listed, warn
from neural_rst.trees import Document
from neural_rst.trees.dependency import depths_of
from neural_rst.trees.layout import is_masked, sentence_starts

SIZES, BASELINE = ("words", "sentences", "edus"), "words_per_sentence"
MEASURES = (*SIZES, BASELINE, "edus_per_sentence", "depth")
_MOST_MARKERS = 50


def _measured(document: Document, levels: Sequence[str]) -> tuple[Row, Counter[str]]:
    words, edus = count_words(document.text), len(document.edus)
    sentences, depth = len(sentence_starts(document)), fmean(depths_of(document.arcs).values())
    # A table or a listing is one EDU, and no sentence of prose.
    apart = [document.text[b.start : b.end] for b in document.blocks or () if b.is_verbatim]
    prose = max(sentences - len(apart), 1)
    lengths = (words - sum(map(count_words, apart))) / prose, (edus - len(apart)) / prose
    values = words, sentences, edus, *lengths, depth
    # With all of a model's relations, two collections that it parsed have the same columns.
    counts = Counter({f"relation:{n.casefold()}": 0 for n, _ in document.annotations.relations})
    for described in relations_at(document, levels):
        counts[f"relation:{described.relation.name.casefold()}"] += 1
        counts[f"nuclearity:{described.nuclearity}"] += 1
        counts.update(f"marker:{marker.casefold()}" for marker in described.markers)
    return dict(zip(MEASURES, values, strict=True)), counts


def feature_rows(labelled: Iterable[tuple[Row, Document]], levels: Sequence[str]) -> Iterator[Row]:
    """Each document's labels and measures. Until the last settles the keys, they wait in a file."""
    totals, fields, with_signals = Counter[str](), dict[str, None](), set()
    masked: list[str] = []
    with tempfile.TemporaryFile("w+") as waiting:
        for labels, document in labelled:
            if is_masked(document.text):
                masked.append(document.name)
                continue
            measures, counts = _measured(document, levels)
            totals.update(counts)
            fields |= dict.fromkeys(labels)
            with_signals.add(has_signals(document))
            print(json.dumps([labels | measures, counts], default=str), file=waiting)
        if masked:
            warn(f"left out {listed(masked, 'document')}, whose words are underscores")
        relations = sorted(name for name in totals if name.startswith("relation:"))
        markers = [name for name, _ in totals.most_common() if name.startswith("marker:")]
        if with_signals == {True, False}:
            warn("markers are left out, since only some trees have signals; --signals adds them")
            markers = []
        rates = ["nuclearity:NS", "nuclearity:SN", "nuclearity:NN", *relations]
        rates += sorted(markers[:_MOST_MARKERS])
        waiting.seek(0)
        for row, counts in map(json.loads, waiting):
            yield fields | row | {name: 100 * counts.get(name, 0) / row["edus"] for name in rates}
