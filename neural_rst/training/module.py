"""The one LightningModule, for every encoder and head."""

import copy
import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

import pytorch_lightning as pl
import torch
from torch import Tensor

from neural_rst.errors import RSTError, RSTWarning
from neural_rst.models.examples import Example
from neural_rst.models.model import DiscourseModel
from neural_rst.models.provenance import Provenance
from neural_rst.models.storage import CHECKPOINT_KEY, describe, load_model, read_checkpoint
from neural_rst.options import Options
from neural_rst.parser import Parser
from neural_rst.training.adaptation.stage import take_adapter
from neural_rst.training.building import new_model
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.evaluation.predicting import calibrate
from neural_rst.training.evaluation.validation import SplitScores
from neural_rst.training.optimizer import SELECTION, Factory, Optimization
from neural_rst.training.settings.composing import Composition, plain, set_keys, with_choices
from neural_rst.training.settings.inheriting import with_inherited_parts
from neural_rst.training.settings.schema import Parts, typed
from neural_rst.training.splits import having_seen
from neural_rst.training.transfer import Source
from neural_rst.trees import Document

Part = str | type | None


class _Predictions(list[Document]):
    def to(self, *device: object, **options: object) -> Self:
        return self  # Or Lightning would search for tensors, and fail on a frozen document.


class ParsingModule(pl.LightningModule):
    """A new model for the labels of `data`, which logs every protocol on dev and on test.

    Args:
        encoder, head, segmenter, signals: A name from that group of configs, or a head's class.
            The default head is `biaffine`, and the default encoder the one that suits `data`.
        overrides: Further settings of those four by dotted key, such as `{"head.size": 128}`.
        init_from: A saved or shipped model to fine-tune. It brings the parts not named here.
        optimizer, scheduler, interval, monitor: See `Optimization`.
        seed: Gives each step its own seed, so that a resumed run repeats the unbroken one.
    """

    def __init__(
        self,
        data: TreebankDataModule | DiscourseModel,
        *,
        encoder: str | None = None,
        head: Part = "default",
        segmenter: Part = None,
        signals: Part = None,
        overrides: Mapping[str, Any] | None = None,
        init_from: str | PathLike[str] | None = None,
        trust_code: bool = False,
        lr: float = 2e-3,
        backbone_lr: float = 2e-5,
        weight_decay: float = 0.3,
        warmup: float = 0.1,
        optimizer: Factory | None = None,
        scheduler: Factory | None = None,
        interval: str | None = None,
        monitor: str = SELECTION,
        seed: int | None = None,
    ) -> None:
        super().__init__()
        if isinstance(data, DiscourseModel):
            self.model = data.train()
        else:
            parts = {"head": head, "segmenter": segmenter, "signals": signals}
            parts["encoder"] = encoder or data.encoder
            values = {"init_from": init_from and str(init_from), "trust_code": trust_code}
            self.model = _new_model(data, _settings(parts, {**values, **(overrides or {})}))
        rates = {"lr": lr, "backbone_lr": backbone_lr, "weight_decay": weight_decay}
        self.save_hyperparameters(rates | {"warmup": warmup})
        classes = optimizer, scheduler
        self.optimization = Optimization(weight_decay, warmup, *classes, interval, monitor)
        self.seed = seed
        self.lacking: list[str] = []  # What its checkpoint was trained with, and could not store.
        self.scores: SplitScores

    @classmethod
    def load_from_checkpoint(  # type: ignore[override]
        cls,
        checkpoint_path: str | PathLike[str],
        map_location: str | torch.device | None = None,
        *,
        trust_code: bool = False,
        **options: Any,
    ) -> Self:
        """It runs no pickle. `options` go before the rates that the checkpoint has."""
        path = Path(checkpoint_path)
        for name in ("strict", "weights_only"):  # Lightning's arguments; both always hold here.
            options.pop(name, None)
        stored = read_checkpoint(path)
        module = cls(load_model(path, trust_code), **stored["hyper_parameters"] | options)
        module.lacking = [name for name in stored["own_classes"] if name not in options]
        return module.to(map_location or "cpu")

    def parser(self, calibrate_on: TreebankDataModule | None = None) -> Parser:
        """Of a copy of the model as it is now. Its confidences are fitted to this data's dev."""
        parser = Parser(copy.deepcopy(self.model))
        if calibrate_on:
            calibrate_on.suit(parser.model)
            calibrate(parser, calibrate_on.treebanks)
        return parser

    def transfer_batch_to_device(self, batch: Any, device: torch.device, index: int) -> Any:
        return batch  # The model moves what it reads.

    def on_train_start(self) -> None:
        loader: Any = self.trainer.train_dataloader
        self.model.fit_layer_statistics(loader.dataset.samples())
        # A loaded model may go on with other documents.
        treebanks = loader.dataset.treebanks
        self.model.record(having_seen(Provenance.of(self.model.settings), treebanks))

    def training_step(self, batch: list[Example], index: int) -> Tensor:
        if self.seed is not None:
            torch.manual_seed(hash((self.seed, self.current_epoch, index, self.global_rank)))
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            losses = self.model.losses(batch)
        loss = torch.stack(list(losses.values())).sum()
        terms = {f"losses/{name}": term for name, term in losses.items()}
        self.log_dict(terms, batch_size=len(batch))
        self.log("loss", loss, prog_bar=True, batch_size=len(batch))
        return loss

    def on_validation_start(self) -> None:
        trainer = self.trainer
        loader: Any = trainer.test_dataloaders if trainer.testing else trainer.val_dataloaders
        self.scores = SplitScores(self.model, loader.dataset.splits)

    def validation_step(self, batch: list[Example], index: int) -> None:
        self.scores.update(self.model, batch)

    def on_validation_epoch_end(self) -> None:
        split = "test" if self.trainer.testing else "dev"
        values, headlines = self.scores.finish()
        self.log_dict({f"{split}/{name}": value for name, value in values.items()})
        self.log_dict(headlines, prog_bar=True, logger=False)
        del self.scores  # It holds the documents, which a copy of the module should not.

    on_test_start = on_validation_start
    test_step = validation_step
    on_test_epoch_end = on_validation_epoch_end

    def predict_step(self, batch: list[Any], index: int) -> list[Document]:
        """A treebank's documents are parsed from their EDUs, and texts as `Parser` parses them."""
        parser = Parser(self.model)
        if not isinstance(batch[0], Example):
            return _Predictions(parser.pipe(batch))
        bare = [each._replace(document=each.document.without_tree()) for each in batch]
        options = Options(segment_only=self.model.head is None)
        return _Predictions(trees[0] for trees in parser.analyse(bare, options))

    def configure_optimizers(self) -> Any:
        if self.lacking:
            advice = f"give load_from_checkpoint {self.lacking[0]}= again, or None for the default"
            raise RSTError(f"the checkpoint was trained with its own {self.lacking[0]}; {advice}")
        tokens = self.model.tokens
        pretrained = set(tokens.parameters()) if tokens.pretrained_states else set()
        lr, backbone_lr = self.hparams["lr"], self.hparams["backbone_lr"]
        rates = [(w, backbone_lr if w in pretrained else lr) for w in self.parameters()]
        return self.optimization.configured(self.trainer, rates)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[CHECKPOINT_KEY] = describe(self.model)
        own = (name for name in ("optimizer", "scheduler") if getattr(self.optimization, name))
        checkpoint["own_classes"] = [*own, *self.lacking]
        if "hyper_parameters" in checkpoint:  # Lightning's own kind of dictionary needs a pickle.
            checkpoint["hyper_parameters"] = dict(checkpoint["hyper_parameters"])


def _new_model(data: TreebankDataModule, settings: Parts) -> DiscourseModel:
    source = Source(settings.init_from) if settings.init_from else None
    model = new_model(settings, data, source).model
    take_adapter(model.tokens, source.token_weights_for(model) if source else {})
    return model


def _settings(parts: dict[str, Part], values: dict[str, Any]) -> Parts:
    """From a config's name, a class or None for each group, and values by their dotted keys."""
    if unknown := {key.partition(".")[0] for key in values} - Parts.__dataclass_fields__.keys():
        raise RSTError(f"a model has no setting {min(unknown)} (overrides)")
    names = {group: part for group, part in parts.items() if isinstance(part, str)}
    config = with_choices(**names).config
    choices: dict[str, str | None] = dict(names)
    for group, part in parts.items():
        if group not in names:
            set_keys(config, {group: None})
        if isinstance(part, type):
            choices[group] = f"{part.__module__}.{part.__qualname__}"
            set_keys(config, {group: {"_target_": choices[group]}})
    set_keys(config, values)
    settings = plain(config)
    if settings["init_from"]:
        settings = with_inherited_parts(settings, Composition(config, list(values), choices))
    return typed(Parts, settings)
