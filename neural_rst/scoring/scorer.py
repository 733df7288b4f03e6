"""Scoring one system against references."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, about, listed, warn
from neural_rst.formats import read
from neural_rst.formats.folders import by_name
from neural_rst.scoring.pairing import Conditions, make_pair
from neural_rst.scoring.scores import Scores
from neural_rst.trees import Document
from neural_rst.trees.relations import RelationSet

Source = str | PathLike[str] | Document | Iterable[Document]


def score(
    gold: Source,
    predicted: Source,
    *,
    reference: str = "binarized",
    relations: str | RelationSet = "fine",
    subset: bool = False,
    scheme: str | None = None,
    ignore_text: bool = False,
) -> Scores:
    """Score `predicted` against `gold`: each a file, a folder, a document or several documents.

    Documents pair by name; two single ones, or lists of which one lacks names, pair by position.

    Args:
        reference: `binarized` (right-heavy, both sides) or `original`.
        relations: `fine`, `gum-coarse`, `rstdt-coarse`, or a two-column file.
        subset: Allow references without a prediction.
        scheme: Score dependencies alone, under this scheme.
        ignore_text: Match EDUs by their numbers, where two copies of a text differ.
    """
    sources = match(gold, predicted, subset)
    documents = [[read(s) if isinstance(s, Path) else s for s in pair] for pair in sources.values()]
    references = [reference for reference, _ in documents]
    conditions = Conditions.fitting(references, reference, relations, scheme, ignore_text)
    with_trees = all(any(pair[side].has_tree for pair in documents) for side in (0, 1))
    metrics = conditions.metrics(references) if with_trees else {}
    pairs = []
    for (name, (_, source)), (ours, theirs) in zip(sources.items(), documents, strict=True):
        with about(source if isinstance(source, Path) else name):
            pairs.append(make_pair(ours.named(name), theirs, conditions, metrics))
    return Scores(pairs, conditions, metrics)


def match(
    gold: Source, predicted: Source, subset: bool
) -> dict[str, tuple[Path | Document, Path | Document]]:
    """The reference and the prediction under each name."""
    sides = [_named(gold), _named(predicted)]
    single = _is_single(gold) and _is_single(predicted)
    if single or not all(name for side in sides for name, _ in side):
        if len(sides[0]) != len(sides[1]):
            sizes = " and ".join(str(len(side)) for side in sides)
            raise RSTError(f"documents without names pair by position, but there are {sizes}")
        names = [name or f"document {n}" for n, (name, _) in enumerate(sides[0], 1)]
        sides = [[(n, item) for n, (_, item) in zip(names, side, strict=True)] for side in sides]
    references, predictions = map(dict, sides)
    if len(references) < len(sides[0]) or len(predictions) < len(sides[1]):
        raise RSTError("two documents have the same name")
    with about(predicted if isinstance(predicted, str | PathLike) else ""):
        missing = [name for name in references if name not in predictions]
        if len(missing) == len(references):
            raise RSTError("no prediction has the name of a reference")
        if missing and not subset:
            raise RSTError(
                f"no prediction for {listed(missing, 'reference')}; --subset scores the others"
            )
        if extra := [name for name in predictions if name not in references]:
            warn(f"no reference for {listed(extra, 'prediction')}")
    return {
        name: (references[name], predictions[name]) for name in references if name in predictions
    }


def _named(source: Source) -> list[tuple[str, Path | Document]]:
    if isinstance(source, str | PathLike):
        return list(by_name(Path(source)).items())
    documents = [source] if isinstance(source, Document) else source
    return [(document.name, document) for document in documents]


def _is_single(source: Source) -> bool:
    is_file = isinstance(source, str | PathLike) and Path(source).is_file()
    return is_file or isinstance(source, Document)
