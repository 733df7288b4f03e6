"""Keeping what a model has seen apart from what it is scored on."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from neural_rst.data.corpus import SPLITS, Corpus
from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, counted, listed, warn
from neural_rst.files import digest
from neural_rst.models.classes import build
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.provenance import Provenance, hashes, text_hash
from neural_rst.reporting import say
from neural_rst.training.settings.schema import Data
from neural_rst.trees import Document

_USES = {"train": "trained", "dev": "selected"}


def make_corpus(data: Data) -> Corpus:
    folds, fold = data.folds, data.fold
    is_a_fold = folds is not None and fold is not None and folds > 1 and 0 <= fold < folds
    if (folds, fold) != (None, None) and not is_a_fold:
        wanted = "data.folds=K, at least 2, and data.fold from 0 to K - 1"
        raise RSTError(f"cross-validation needs {wanted}; not {folds} and {fold}")
    if data.genres is not None and "genres" not in data.corpus:
        raise RSTError("data.genres is for data=gum; this corpus has no genres")
    corpus = build(data.corpus, Corpus, trust_code=True)
    corpus.files()  # A wrong folder should be reported before a backbone is downloaded.
    return corpus


def make_treebank(data: Data, corpus: Corpus, source: TokenEncoder, **options: int) -> Treebank:
    fold = (data.folds, data.fold or 0) if data.folds else None
    return Treebank(corpus, source, name=data.name, fold=fold, **options)


def provenance_of(treebank: Treebank, source: Provenance | None) -> Provenance:
    """The record of a run on `treebank`, which may begin from a model with the record `source`."""
    present = [split for split in SPLITS if treebank.files.get(split)]
    own_split = bool(treebank.corpus.is_drawn or treebank.corpus.splits)
    recorded = present if own_split else _USES
    return Provenance(
        corpus=treebank.title,
        splits={split: hashes(treebank.split(split).documents) for split in recorded},
        split_by=_split_by(treebank) if own_split else None,
        earlier={split: sorted(source.seen(split)) for split in _USES} if source else {},
        complete=source is None or source.complete,
    )


def having_seen(provenance: Provenance, treebanks: Sequence[Treebank]) -> Provenance:
    """With the train and dev texts of these too."""
    earlier = dict(provenance.earlier)
    for use in _USES:
        splits = [each.split(use) for each in treebanks if each.files.get(use)]
        texts = {text for split in splits for text in hashes(split.documents)}
        if texts - provenance.seen(use):
            earlier[use] = sorted(texts.union(earlier.get(use, ())))
    return replace(provenance, earlier=earlier)


def _split_by(treebank: Treebank) -> dict[str, int | None]:
    folds, fold = treebank.fold or (None, None)
    return {"split_seed": treebank.corpus.seed, "folds": folds, "fold": fold}


def reuse_split(
    treebank: Treebank, provenance: Provenance, split: str, chosen: Collection[str]
) -> None:
    """Give `split` the documents that it had in training, if the model was trained on this corpus.

    They are found by their text, so neither a seed nor an added or renamed file moves them.
    `chosen` has the data settings that the user gave; one that differs asks for another split.
    """
    if not provenance.split_by or split not in provenance.splits or treebank.corpus.splits:
        return
    for key, value in _split_by(treebank).items():
        if (value or key in chosen) and value != provenance.split_by[key]:
            return
    present = [name for name in SPLITS if treebank.files.get(name)]
    pool = [each for name in present for each in treebank.split(name).examples]
    found = {text_hash(example.document): example for example in pool}
    known = {text for texts in provenance.splits.values() for text in texts}
    if 2 * len(known & found.keys()) <= len(known):
        return
    wanted = set(provenance.splits[split])
    examples = [example for example in pool if text_hash(example.document) in wanted]
    if not examples:
        raise RSTError(f"{treebank.corpus.root} has none of the model's {split} documents")
    say(f"Using the {split} split that the model was trained with")
    if missing := wanted - found.keys():
        warn(f"{counted(len(missing), 'document')} of that split are gone, or have another text")
    if new := [found[text].document.name for text in sorted(found.keys() - known)]:
        warn(f"{listed(new, 'document')} came after training and are in none of its splits")
    treebank.redefine(split, sorted(examples, key=lambda example: example.document.name))


def signature_notes(
    treebank: Treebank, provenance: Provenance, split: str, documents: Sequence[Document]
) -> dict[str, str]:
    """The corpus, the split with a digest of its texts, and what of it the model has seen."""
    overlap = []
    for use, verb in _USES.items():
        seen = provenance.seen(use)
        if names := [document.name for document in documents if text_hash(document) in seen]:
            overlap.append(f"{verb}={len(names)}")
            if use == split == "dev":
                continue  # That is what dev is for.
            warn(
                f"OVERLAP: the model was {verb} on {listed(names, 'document')} of the "
                f"{len(documents)} in {split}, so these scores are too high for new text"
            )
    if not provenance.complete:
        overlap.append("unknown")
        warn(
            "the model, or one that it began from, has no record of its training texts, so an "
            "overlap cannot be ruled out; give the data settings that it was trained with"
        )
    return {
        "corpus": treebank.title.replace("|", "_"),
        "release": treebank.corpus.release(),
        "split": f"{split}#{digest(hashes(documents))[:8]}",
        "overlap": "+".join(overlap),
    }
