"""Epoch 0 of fine-tuning: the model `init_from`, which is kept unless training beats it."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pytorch_lightning as pl
import torch

from neural_rst.files import replacing
from neural_rst.models.manifest import Manifest
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import CHECKPOINT_KEY, describe
from neural_rst.training.adaptation.stage import take_adapter
from neural_rst.training.building import new_model
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.evaluation.validation import SplitScores
from neural_rst.training.settings.schema import Training
from neural_rst.training.transfer import Source


class Start(NamedTuple):
    """The model before any step, with its scores on dev: all of them, and a few by short names."""

    model: DiscourseModel
    scores: dict[str, float]
    headlines: dict[str, float]

    @property
    def selection(self) -> float:
        return self.scores["selection"]

    def write_checkpoint(self, path: Path) -> None:
        weights = {f"model.{name}": weight for name, weight in self.model.state_dict().items()}
        checkpoint: dict[str, Any] = {
            "state_dict": weights,
            "pytorch-lightning_version": pl.__version__,
            CHECKPOINT_KEY: describe(self.model),
        }
        with replacing(path) as scratch:
            torch.save(checkpoint, scratch)


def scored_start(
    settings: Training, data: TreebankDataModule, source: Source, trainer: pl.Trainer
) -> Start | None:
    """None if the run trains a new part, without which there is no model to score."""
    model, new_parts = new_model(settings, data, source, settings.seed)
    if new_parts:
        return None
    # Its weights have seen the source's kinds of layout, and not yet those of the data.
    fixed = _with_layouts_of(source, model)
    model = DiscourseModel(model.settings | fixed, model.tokens, trust_code=True)
    source.copy_into(model)
    take_adapter(model.tokens, source.weights)
    if model.signaller:
        model.signaller.requires_grad_(False)  # Signals have no part in the choice of an epoch.
    model.to(trainer.strategy.root_device).eval()

    batches: Any = data.val_dataloader()
    split_scores = SplitScores(model, batches.dataset.splits)
    with torch.no_grad(), trainer.precision_plugin.val_step_context():
        for batch in batches:
            split_scores.update(model, batch)
    scores, headlines = split_scores.finish()
    model.tokens.release()
    return Start(model.cpu(), _numbers(scores), _numbers(headlines))


def _with_layouts_of(source: Source, model: DiscourseModel) -> Manifest:
    inventories = []
    for corpus in model.inventories:
        nearest = source.inventories[source.nearest_corpus(corpus)]
        corpus = replace(corpus, encoder_layout=nearest.encoder_layout)
        corpus = replace(corpus, segmenter_layout=nearest.segmenter_layout)
        inventories.append(corpus.to_json())
    return {"inventories": inventories}


def _numbers(values: dict[str, torch.Tensor]) -> dict[str, float]:
    return {name: float(value) for name, value in values.items()}
