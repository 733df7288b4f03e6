"""From the parts that settings name, and a treebank, to a model that is ready to train."""

from dataclasses import asdict
from typing import NamedTuple

import torch

from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, warn
from neural_rst.models.classes import build
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.manifest import Manifest
from neural_rst.models.model import DiscourseModel
from neural_rst.models.provenance import Provenance
from neural_rst.scoring.signals import layers_in
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.describing import describe_corpora
from neural_rst.training.recording import new_record
from neural_rst.training.settings.schema import Parts
from neural_rst.training.splits import having_seen, provenance_of
from neural_rst.training.transfer import PARTS, Source


class NewModel(NamedTuple):
    """`new_parts` are the names of its modules that have weights which were never trained."""

    model: DiscourseModel
    new_parts: set[str]


def new_model(
    settings: Parts,
    data: TreebankDataModule,
    source: Source | None,
    seed: int | None = None,
    fixed: Manifest | None = None,
) -> NewModel:
    """From now on `data` is read by this model's token encoder.

    Args:
        source: The model `init_from`.
        seed: Of the initial weights; None leaves torch's random numbers as they are.
        fixed: Keys of the model's description that are not to be derived from the data.
    """
    _seed(seed)
    tokens = build(settings.encoder.tokens, TokenEncoder, trust_code=True)
    data.read_by(tokens)
    parts = _parts(settings, tokens)
    kept = source.kept_parts(parts) if source else set()
    first, *others = data.treebanks
    _check_annotations(parts, first, kept)
    frozen = _frozen_parts(settings, first, kept)

    provenance = provenance_of(first, Provenance.of(source.manifest) if source else None)
    manifest = parts | describe_corpora(data, source, frozen)
    manifest |= {"provenance": having_seen(provenance, others).to_json(), "calibration": {}}
    manifest["record"] = new_record(data.treebanks, source).to_json()
    _seed(seed)  # Again, as a cold cache may have drawn numbers.
    model = DiscourseModel(manifest | (fixed or {}), tokens, trust_code=True)
    new_parts = source.copy_into(model) if source else set(PARTS)

    # A part of the source's kind may still be new, since its size may have changed.
    for name in frozen - new_parts:
        getattr(model, name).requires_grad_(False)
    if settings.only_new_parts and not (source and new_parts):
        wanted = "init_from, and a head, segmenter or signals that it lacks"
        raise RSTError(f"only_new_parts needs {wanted}")
    if "signaller" in frozen and not settings.only_new_parts:
        _warn_of_other_signal_labels(model)
    if data.settings[0].root and not data.settings[0].name:
        _advise(parts)
    return NewModel(model, new_parts)


def _seed(seed: int | None) -> None:
    if seed is not None:
        torch.manual_seed(seed)


def _parts(settings: Parts, tokens: TokenEncoder) -> Manifest:
    resolved_tokens = settings.encoder.tokens | tokens.resolved_settings()
    return {
        "encoder": asdict(settings.encoder) | {"tokens": resolved_tokens},
        "head": settings.head,
        "segmenter": settings.segmenter,
        "signals": settings.signals,
        "constraints": settings.constraints,
    }


def _frozen_parts(settings: Parts, treebank: Treebank, kept: set[str]) -> set[str]:
    if settings.only_new_parts:
        return kept
    has_signals = layers_in(treebank.split("train").documents)
    return set() if has_signals else kept & {"signaller"}


def _check_annotations(parts: Manifest, treebank: Treebank, kept: set[str]) -> None:
    documents, root = treebank.split("train").documents, treebank.corpus.root
    if parts["head"] and not any(document.has_tree for document in documents):
        advice = "EDUs alone train +experiment=segmenter, or join a treebank under `corpora`"
        raise RSTError(f"{root}: there are no documents with a tree; {advice}")
    if parts["signals"] and "signaller" not in kept and not layers_in(documents):
        raise RSTError(
            f"{root}: the module for signals needs documents that have signals, as rs4 can; "
            "give '~signals' to train without it"
        )


def _warn_of_other_signal_labels(model: DiscourseModel) -> None:
    known = {relation for relation, _ in model.settings["signal_labels"]["items"]}
    if {label.relation for label in model.labels_of(0).items} - known:
        warn(
            "these trees have no signals to learn from, so secondary edges keep the relations "
            "of init_from"
        )


def _advise(parts: Manifest) -> None:
    """What someone who trains on their own folder would otherwise learn when it is too late."""
    if not parts["segmenter"]:
        warn("this model will parse EDUs, but not raw text; add segmenter=tagger for that")
    if parts["encoder"]["tokens"]["_target_"].endswith(".Words"):
        others = "encoder=roberta, encoder=xlm_roberta for other languages, or init_from=english"
        warn(f"the encoder is `words`, which is weak; give {others}")
