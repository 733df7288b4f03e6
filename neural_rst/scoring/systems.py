"""Scoring systems against references: one, or several on the same documents."""

from collections.abc import Mapping
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

from neural_rst.errors import RSTError, about, listed, warn
from neural_rst.formats.folders import Documents, Side
from neural_rst.formats.layouts import layouts
from neural_rst.memory import keeping_everything
from neural_rst.scoring import disrpt
from neural_rst.scoring.answers import Failure, read_answer
from neural_rst.scoring.matching import match, with_standard_input
from neural_rst.scoring.pairing import Conditions
from neural_rst.scoring.scorer import load, score_documents
from neural_rst.scoring.scores import Scores
from neural_rst.trees import Document
from neural_rst.trees.relations import RelationSet


class Systems(dict[str, Scores]):
    """Each system's `Scores`, on the same documents and under the same conditions."""

    def __init__(self) -> None:
        super().__init__()
        self.predictions: dict[str, list[Document | Failure]] = {}

    def similarity(self) -> dict[tuple[str, str], Scores]:
        """For each two systems, the scores of the second with the first as the reference."""
        if len(self) < 2:
            raise RSTError("--similarity needs two systems or more")
        trees = {}
        for name, predictions in self.predictions.items():
            if self[name].failures:
                raise RSTError(f"--similarity needs a tree for each document, which {name} lacks")
            trees[name] = [tree for tree in predictions if isinstance(tree, Document)]
        first = next(iter(self.values()))
        names = [pair.name for pair in first.pairs]
        return {
            (one, other): score_documents(trees[one], trees[other], first.conditions, names)
            for one, other in combinations(self, 2)
        }


def score(
    gold: Documents,
    predicted: Documents,
    *,
    reference: str = "binarized",
    relations: str | RelationSet = "fine",
    subset: bool = False,
    scheme: str | None = None,
    ignore_text: bool = False,
    lenient: bool = False,
    layout: str | PathLike[str] | None = None,
    encoding: str | None = None,
) -> Scores:
    """Score `predicted` against `gold`: each a file, a folder, a document or several documents.

    Documents pair by name; two single ones, or lists of which one lacks names, pair by position.

    Args:
        reference: `binarized` (right-heavy, both sides) or `original`.
        relations: `fine`, `gum-coarse`, `rstdt-coarse`, or a two-column file.
        subset: Allow references without a prediction.
        scheme: Score dependencies alone, under this scheme.
        ignore_text: Match EDUs by their numbers, where two copies of a text differ.
        lenient: The predictions are a language model's answers. The tree is looked for in each,
            and an answer without one counts as wrong.
        layout: Files that have the references' sentences and paragraphs.
        encoding: That of the files, if it is not as detected.
    """
    systems = score_systems(
        gold,
        {"": predicted},
        reference=reference,
        relations=relations,
        subset=subset,
        scheme=scheme,
        ignore_text=ignore_text,
        lenient=lenient,
        layout=layout,
        encoding=encoding,
    )
    return systems[""]


@keeping_everything()
def score_systems(
    gold: Documents,
    systems: Mapping[str, Documents],
    *,
    reference: str = "binarized",
    relations: str | RelationSet = "fine",
    subset: bool = False,
    scheme: str | None = None,
    ignore_text: bool = False,
    lenient: bool = False,
    layout: str | PathLike[str] | None = None,
    encoding: str | None = None,
) -> Systems:
    """Score the named systems on the same documents. The options are those of `score`."""
    if not systems:
        raise RSTError("there are no systems to score")
    gold, *outputs = with_standard_input([gold, *systems.values()], encoding, lenient)
    if not isinstance(gold, str | PathLike | Document):
        gold = list(gold)  # Each system reads it again.
    matched = [match(gold, output, subset, encoding, lenient) for output in outputs]
    references = load(_shared_references(matched, lenient), encoding)
    references = list(map(layouts(Path(layout) if layout else None), references))
    conditions = Conditions.fitting(references, reference, relations, scheme, ignore_text, lenient)

    result = Systems()
    for name, output, pairs in zip(systems, outputs, matched, strict=True):
        sources = {each.name: pairs.get(each.name, (None, None))[1] for each in references}
        places = [source if isinstance(source, Path) else key for key, source in sources.items()]
        predictions: list[Document | Failure] = []
        if lenient:
            for gold_tree, source, place in zip(references, sources.values(), places, strict=True):
                with about(place):
                    predictions.append(read_answer(source, gold_tree, ignore_text, encoding))
        else:
            predictions += load({key: path for key, path in sources.items() if path}, encoding)
        result.predictions[name] = predictions
        result[name] = score_documents(references, predictions, conditions, places)
        if isinstance(gold, str | PathLike) and isinstance(output, str | PathLike):
            disrpt.add_task_accuracy(result[name], Path(gold), Path(output), encoding)
    return result


def _shared_references(
    matched: list[dict[str, tuple[Side, Side | None]]], lenient: bool
) -> dict[str, Side]:
    """Those for which all systems have a prediction; or if `lenient`, for which any has."""
    references = {name: sides[0] for pairs in matched for name, sides in pairs.items()}
    if lenient:
        return references
    shared = [name for name in references if all(name in pairs for pairs in matched)]
    if not shared:
        raise RSTError("the systems have no document in common")
    if left_out := sorted(references.keys() - shared):
        warn(f"left out {listed(left_out, 'document')} that not every system has")
    return {name: references[name] for name in shared}


def significance(
    gold: Documents,
    systems: Mapping[str, Documents],
    *,
    samples: int = 10_000,
    seed: int = 0,
    **options: Any,
) -> dict[str, Any]:
    """The `intervals` of the named systems, and paired `tests`. It takes `score`'s options."""
    from neural_rst.render.scores import significance_tables

    tables = significance_tables(score_systems(gold, systems, **options), samples, seed)
    return {key: table.nested(2) for key, table in tables.items()}
