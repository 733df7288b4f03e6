"""Scoring documents that are paired already."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from neural_rst.errors import RSTError, about, warn
from neural_rst.formats import read
from neural_rst.formats.folders import Side
from neural_rst.scoring import signals
from neural_rst.scoring.answers import Failure
from neural_rst.scoring.pairing import Conditions, Pair, make_pair
from neural_rst.scoring.scores import Scores
from neural_rst.trees import Document

T = TypeVar("T")
U = TypeVar("U")


def score_documents(
    gold: Sequence[Document],
    predicted: Sequence[Document | Failure],
    conditions: Conditions,
    places: Sequence[object],
) -> Scores:
    """Errors name a pair by its entry in `places`."""
    if not gold:
        raise RSTError("there are no documents to score")
    documents = [each for each in predicted if isinstance(each, Document)]
    predicts_trees = conditions.lenient or any(document.has_tree for document in documents)
    with_trees = predicts_trees and any(document.has_tree for document in gold)
    metrics = conditions.metrics(gold) if with_trees else {}
    has_signals = with_trees and signals.layers_in(gold) and signals.layers_in(documents)
    with_layers = has_signals and not (conditions.scheme or conditions.ignore_text)
    is_empty = not any(document.edus for document in gold)

    def pair_up(index: int) -> Pair:
        reference, prediction, fault = gold[index], predicted[index], None
        with about(places[index]):
            if not reference.edus and (reference.text.strip() or is_empty):
                raise RSTError("its reference has no EDUs, so there is nothing to score")
            if isinstance(prediction, Failure):
                warn(f"counted as wrong ({prediction.fault}): {prediction.cause}")
                fault = prediction.fault
                prediction = reference.without_tree()
            if reference.edus and not prediction.edus:
                raise RSTError("there are no EDUs to score; parse the text first")
            if metrics and prediction.has_tree and not reference.has_tree:
                raise RSTError("its reference has no tree")
            if metrics and reference.has_tree and not prediction.has_tree and not fault:
                warn("there is no tree, so all of the reference's items count as missed")
            pair = make_pair(reference, prediction, conditions, metrics, with_layers)
            return replace(pair, fault=fault)

    return Scores(_all_or_errors(pair_up, range(len(gold))), conditions, metrics)


def load(sources: Mapping[str, Side], encoding: str | None = None) -> list[Document]:
    def load_one(name: str) -> Document:
        source = sources[name]
        return (read(source, encoding=encoding) if isinstance(source, Path) else source).named(name)

    return _all_or_errors(load_one, sources)


def _all_or_errors(work: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """Report every bad document, a line each. A score without them would be a wrong number."""
    results, errors = [], []
    for item in items:
        try:
            results.append(work(item))
        except RSTError as error:
            errors.append(str(error))
    if errors:
        raise RSTError("\n".join(errors))
    return results
