"""What is counted of signals and secondary edges, for the scorer and for training.

Nodes and words are known by their ranges in the text without white space. Items may repeat.
"""

from collections import Counter
from collections.abc import Hashable, Sequence

from neural_rst.scoring.items import Range
from neural_rst.trees import Document
from neural_rst.trees.layout import squeeze
from neural_rst.trees.signals import MARKERS, Relation, evidence_of
from neural_rst.trees.words import Words

Bags = dict[str, Counter[Hashable]]  # The items of each metric.
LAYERS = {
    "signals": ["marker-tokens", "marker-detection", "marker-anchoring", "detection", "anchoring"],
    "secondary": ["S", "N", "R", "F"],
}


def layers_in(documents: Sequence[Document]) -> bool:
    """A parser that found no signal still declares their types, and so is scored."""
    return any(any(document.annotations[1:]) for document in documents)


def layer_items(document: Document, shaped: Document, edus: Sequence[Range]) -> dict[str, Bags]:
    """`shaped` is `document` as the conditions have it: relabelled, and maybe binarized."""
    words = Words(document.edus)

    def squeezed(start: int, end: int) -> Range:
        edu = words.edu_at(start)
        before = document.text[document.edus[edu].start : start]
        first = edus[edu][0] + len(squeeze(before))
        return first, first + len(squeeze(document.text[start:end]))

    def key(relation: Relation) -> tuple[Range, Range, str]:
        source, target = ((edus[a][0], edus[b - 1][1]) for a, b in relation[:2])
        return source, target, relation.name.casefold()

    signals: Bags = {metric: Counter() for metric in LAYERS["signals"]}
    for each in evidence_of(document, shaped):
        tokens = [squeezed(*word) for word in each.ranges]
        detected = each.type, each.subtype, each.relation and key(each.relation)
        anchored = detected, frozenset(at for token in tokens for at in range(*token))
        for prefix in ("", "marker-") if each.type in MARKERS else ("",):
            signals[f"{prefix}detection"][detected] += 1
            signals[f"{prefix}anchoring"][anchored] += 1
        if each.type in MARKERS:
            signals["marker-tokens"] |= Counter(tokens)
    edges = [
        key(Relation(*edge))
        for edge in shaped.annotations.secondary_edges
        if all(0 <= start < end <= len(edus) for start, end in edge[:2])
    ]
    secondary: Bags = {
        "S": Counter(frozenset(edge[:2]) for edge in edges),
        "N": Counter(edge[:2] for edge in edges),
        "R": Counter((frozenset(edge[:2]), edge[2]) for edge in edges),
        "F": Counter(edges),
    }
    return {"signals": signals, "secondary": secondary}
