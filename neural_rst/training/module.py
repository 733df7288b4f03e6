"""The one LightningModule, for every encoder and head."""

import warnings
from collections.abc import Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from neural_rst.data.examples import Example
from neural_rst.errors import RSTWarning
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import CHECKPOINT_KEY, describe
from neural_rst.scoring.pairing import Conditions, make_pair
from neural_rst.scoring.signals import LAYERS
from neural_rst.training.metrics import LayerMetric, SegmentationMetric, TreeMetric
from neural_rst.training.optimizer import scheduled_adamw
from neural_rst.trees import Document

SELECTION = "dev/selection"
_HEADLINES = {
    "parseval/micro/F": "F",
    "dependency/micro/LAS-F": "LAS",
    "segmentation/micro/all": "seg",
}


class ParsingModule(pl.LightningModule):
    """Trains by AdamW, with a linear warm-up and decay. Logs every protocol on `dev` each epoch.

    `dev/selection` is the mean of Parseval F, LAS-F and segmentation F1, of those that apply.
    Signals are scored on the gold trees.
    """

    def __init__(
        self,
        model: DiscourseModel,
        dev: Sequence[Document],
        seed: int = 0,
        lr: float = 2e-3,
        backbone_lr: float = 2e-5,
        weight_decay: float = 0.05,
        warmup: float = 0.1,
    ) -> None:
        super().__init__()
        self.model, self.seed, self.warmup, self.weight_decay = model, seed, warmup, weight_decay
        self.lr, self.backbone_lr = lr, backbone_lr
        labels = model.labels
        self.conditions = Conditions.fitting(
            dev, relations=labels.relations, scheme=labels.scoring_scheme
        )
        self.protocols = self.conditions.metrics(dev) if model.head is not None else {}
        self.tree_metrics = nn.ModuleList(TreeMetric(*each) for each in self.protocols.items())
        self.segmentation = SegmentationMetric() if model.segmenter is not None else None
        self.layer_metrics = nn.ModuleList(map(LayerMetric, LAYERS) if model.signaller else ())

    def transfer_batch_to_device(self, batch: Any, device: torch.device, index: int) -> Any:
        return [example.to(device) for example in batch]

    def training_step(self, batch: list[Example], index: int) -> Tensor:
        # Each step has its own seed, so a resumed run repeats the unbroken one.
        torch.manual_seed(hash((self.seed, self.current_epoch, index, self.global_rank)))
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            loss = self.model.loss(batch)
        self.log("loss", loss, prog_bar=True, batch_size=len(batch))
        return loss

    def validation_step(self, batch: list[Example], index: int) -> None:
        if not batch:
            return  # Another process has the last documents.
        batch = self.model.read(batch)
        gold = [example.document for example in batch]
        if self.model.head is not None:
            # What needs saying about predictions is said once, for the final ones.
            with warnings.catch_warnings(action="ignore", category=RSTWarning):
                pairs = [
                    make_pair(reference, predicted, self.conditions, self.protocols)
                    for reference, (predicted,) in zip(gold, self.model.parse(batch), strict=True)
                ]
            for metric in self.tree_metrics:
                metric.update(pairs)  # type: ignore[operator]
        if self.segmentation is not None:
            segmented = zip(gold, self.model.segment(batch), strict=True)
            as_given = Conditions("original")
            self.segmentation.update([make_pair(a, b.document, as_given, {}) for a, b in segmented])
        if self.model.signaller is not None:
            signalled = zip(gold, self.model.signaller.mark(batch), strict=True)
            pairs = [make_pair(a, b, self.conditions, {}, with_layers=True) for a, b in signalled]
            for metric in self.layer_metrics:
                metric.update(pairs)  # type: ignore[operator]

    def on_validation_epoch_end(self) -> None:
        values: dict[str, Tensor] = {}
        for metric in self.modules():
            if isinstance(metric, TreeMetric | LayerMetric):
                values |= metric.compute()
                metric.reset()
        headlines = {short: values[name] for name, short in _HEADLINES.items() if name in values}
        self.log_dict({f"dev/{name}": value for name, value in values.items()})
        self.log(SELECTION, torch.stack(list(headlines.values())).mean())
        self.log_dict(headlines, prog_bar=True, logger=False)

    def configure_optimizers(self) -> Any:
        tokens = self.model.tokens
        pretrained = set(tokens.parameters()) if tokens.pretrained_states else set()
        rates = [(w, self.backbone_lr if w in pretrained else self.lr) for w in self.parameters()]
        return scheduled_adamw(self.trainer, rates, self.weight_decay, self.warmup)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[CHECKPOINT_KEY] = describe(self.model)
