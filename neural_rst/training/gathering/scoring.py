"""Scoring trees as a finished run's own predictions were scored."""

from pathlib import Path

from neural_rst.errors import RSTError, about
from neural_rst.files import digest
from neural_rst.formats import loads
from neural_rst.formats.relation_sets import relation_set
from neural_rst.scoring import Scores, score
from neural_rst.scoring.results import UNKNOWN_INPUT, Result
from neural_rst.scoring.scores import signature_fields
from neural_rst.training.evaluation import folds
from neural_rst.training.gathering.runs import Run
from neural_rst.training.settings.stored import stored_settings
from neural_rst.trees import Document
from neural_rst.trees.relations import RELATION_SETS, RelationSet

_EVALUATE_AGAIN = "run `neural-rst evaluate` on its model, and gather that folder in its place"


def result_of(run: Run) -> Result:
    def load_counts() -> dict:
        if (run.folders[0] / folds.COUNTS_FILE).exists():
            return folds.pooled_counts(run.folders, run.split)
        # Version 0.1.0 stored counts only for folds.
        return _score_as(run, run.folders[0] / "predictions" / run.split).by_document()

    return Result(run.scores, run.signature, load_counts)


def score_trees(folder: Path, run: Run, lenient: bool) -> Result:
    """Another parser's trees, against the references of `run`."""
    scores, fields = _score_as(run, folder, lenient), signature_fields(run.signature)
    scores.notes = {"input": UNKNOWN_INPUT, "overlap": "unknown"}
    scores.notes |= {key: fields.get(key, "") for key in ("corpus", "release", "split")}
    return Result(dict(scores), scores.signature, scores.by_document)


def _score_as(run: Run, predictions: Path, lenient: bool = False) -> Scores:
    fields = signature_fields(run.signature)
    with about(run.folders[0]):
        references = [document for folder in run.folders for document in _references(folder, run)]
        relations = _relations(run, fields["rel"])
    try:
        return score(
            references,
            predictions,
            reference=fields["ref"],
            relations=relations,
            scheme=fields.get("scheme"),
            lenient=lenient,
        )
    except RSTError as error:
        # Every row needs every document, so `score`'s way out is none here.
        advice = f"it needs the {run.split} documents of {run.folders[0]}"
        raise RSTError(str(error).replace("--subset scores the others", advice)) from error


def _references(folder: Path, run: Run) -> list[Document]:
    # The conditions of one split, such as `test` and `test-text`, share its references.
    for name in (run.split, run.split.rpartition("-")[0]):
        if name and (stored := folder / "references" / name).is_dir():
            files = sorted(stored.glob("[!.]*.json"))
            return [loads(file.read_text(encoding="utf-8"), "json") for file in files]
    return _references_from_corpus(folder, run)


def _references_from_corpus(folder: Path, run: Run) -> list[Document]:
    """Version 0.1.0 stored no references, so they are read again as training read them."""
    from neural_rst.models.encoders.words import Words
    from neural_rst.models.provenance import hashes
    from neural_rst.training.settings.schema import Data, typed
    from neural_rst.training.splits import make_corpus, make_treebank

    # A stranger's config must not make us import its code.
    if not str(run.settings.get("data.corpus._target_")).startswith("neural_rst.data."):
        raise RSTError(f"it has no copy of its references; {_EVALUATE_AGAIN}")
    data = typed(Data, stored_settings(folder)["data"])
    split, _, texts = signature_fields(run.signature).get("split", run.split).partition("#")
    corpus = make_corpus(data)
    documents = make_treebank(data, corpus, Words()).split(split.partition("-")[0]).documents
    if texts and texts != digest(hashes(documents))[: len(texts)]:
        raise RSTError(f"{corpus.root} has other texts than it was scored on; {_EVALUATE_AGAIN}")
    return documents


def _relations(run: Run, name: str) -> RelationSet:
    if name in RELATION_SETS:
        return RELATION_SETS[name]
    has_counts = (run.folders[0] / folds.COUNTS_FILE).exists()
    if has_counts and (stored := folds.read_counts(run.folders[0], run.split).get("relations")):
        return RelationSet.from_json(stored)
    # If the file has changed since, its digest shows in the signature, and the row is refused.
    return relation_set(run.settings.get("data.relations") or name)
