"""Treebank text as people type it: in lower case, or without full stops."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from neural_rst.trees import Document
from neural_rst.trees.words import carried

_LOWER_CASE, _NO_STOPS = 0.7, 0.4


def respelled(document: Document, texts: Sequence[str]) -> Document:
    """The same analysis over EDUs with other `texts`, and the same white space between them."""
    whole, spans, end = "", [], 0
    for edu, text in zip(document.edus, texts, strict=True):
        whole += document.text[end : edu.start]
        spans.append((len(whole), len(whole) + len(text)))
        whole, end = whole + text, edu.end
    edus = Document.from_offsets(whole, spans).edus
    notes = carried(document.annotations, document.edus, edus)
    return replace(document, text=whole, edus=edus, annotations=notes, blocks=None)


def in_lower_case(document: Document) -> Document:
    return respelled(document, [edu.text.lower() for edu in document.edus])


def without_stops(document: Document, chosen: Callable[[], bool] = lambda: True) -> Document:
    """Without the full stop at the end of each EDU that has one and is `chosen`."""

    def bare(text: str) -> str:
        has_stop = text.endswith(".") and not text.endswith("..")
        return (has_stop and chosen() and text[:-1].rstrip()) or text

    return respelled(document, [bare(edu.text) for edu in document.edus])


def noisy_copy(document: Document, number: int) -> Document:
    """The text and `number` decide the noise, so all runs share the cached states of a copy."""
    chance = random.Random(f"{number} {document.text}")
    lower = chance.random() < _LOWER_CASE
    if chance.random() < _NO_STOPS or not lower:
        share = chance.choice([0.5, 1.0])
        document = without_stops(document, lambda: chance.random() < share)
    return in_lower_case(document) if lower else document


def draw_copy(copies: int, key: object) -> int:
    """Which version training sees this time: half the time 0, the clean text, or else a copy."""
    chance = random.Random(f"copy {key}")
    return chance.randint(1, copies) if copies and chance.random() < 0.5 else 0
