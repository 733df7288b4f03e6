"""How well confidences foretell which relations are right, and a map that makes them do so."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from neural_rst.scoring.items import VIEWS, Range
from neural_rst.scoring.scores import Scores
from neural_rst.trees import Document

# A relation's confidence, and whether it is right.
Judged = Sequence[tuple[float, bool]]
_EDGE = 1e-4  # Confidences are rounded to this.


def judged(scores: Scores, predictions: Sequence[Document]) -> list[tuple[float, bool]]:
    """A relation is right if it counts for Parseval F, or without constituents for LAS-F."""
    protocol, metric = (
        ("parseval", "F") if "parseval" in scores.metrics else ("dependency", "LAS-F")
    )
    fields, result = VIEWS[protocol][metric], []
    for pair, document in zip(scores.pairs, predictions, strict=True):
        gold, items = pair.items[protocol]
        prepared = scores.conditions.prepare(document)
        for key, confidence in _confidences(prepared, pair.predicted_edus, protocol):
            if confidence is not None:
                is_right = key in gold and all(gold[key][f] == items[key][f] for f in fields)
                result.append((confidence, is_right))
    return result


def _confidences(
    document: Document, edus: Sequence[Range], protocol: str
) -> Iterator[tuple[Range, float | None]]:
    if protocol == "dependency":
        yield from ((edu, a.confidence) for edu, a in zip(edus, document.arcs, strict=True) if a)
        return
    for node in (node for tree in document.trees for node in tree.walk() if node.children):
        (dependent,) = (child for child in node.children if child.head != node.head)
        yield (edus[node.start][0], edus[node.end - 1][1]), dependent.confidence


def expected_error(relations: Judged, bins: int = 10) -> float:
    """The mean gap between confidence and precision in bins of equal width, by their size."""
    confidence, is_right = np.array(relations, dtype=float).T
    own = np.minimum((confidence * bins).astype(int), bins - 1)
    return float(np.abs(np.bincount(own, confidence - is_right)).sum() / len(relations))


def _features(confidence: float) -> tuple[float, float, float]:
    inside = min(max(confidence, _EDGE), 1 - _EDGE)
    return math.log(inside), -math.log1p(-inside), 1.0


class Calibration(NamedTuple):
    """Beta calibration (Kull et al. 2017), which keeps the order. The default changes nothing."""

    low: float = 1.0
    high: float = 1.0
    shift: float = 0.0

    @classmethod
    def fit(cls, relations: Judged) -> "Calibration":
        """By maximum likelihood, with a prior at the default that steadies it on a small dev."""
        from scipy.optimize import minimize

        features = np.array([_features(confidence) for confidence, _ in relations]).reshape(-1, 3)
        signs = np.array([-1 if is_right else 1 for _, is_right in relations])

        def cost(weights: np.ndarray) -> float:
            prior = np.square(weights - np.array(cls())).sum()
            return np.logaddexp(0, signs * (features @ weights)).sum() + prior

        best = minimize(cost, cls(), bounds=[(0.05, None), (0.05, None), (None, None)]).x
        return cls(*(round(float(weight), 3) for weight in best))

    def of(self, confidence: float) -> float:
        logit = sum(w * x for w, x in zip(self, _features(confidence), strict=True))
        return round((1 + math.tanh(logit / 2)) / 2, 4)

    def apply(self, document: Document) -> Document:
        return document.with_arcs(
            arc._replace(confidence=self.of(arc.confidence))
            if arc and arc.confidence is not None
            else arc
            for arc in document.arcs
        )
