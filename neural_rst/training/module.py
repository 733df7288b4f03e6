"""The one LightningModule, for every encoder and head."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import pytorch_lightning as pl
import torch
from torch import Tensor, nn

from neural_rst.data.examples import Example
from neural_rst.errors import RSTWarning
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import CHECKPOINT_KEY, describe
from neural_rst.training.optimizer import scheduled_adamw
from neural_rst.training.validation import DevScores
from neural_rst.trees import Document

SELECTION = "dev/selection"
_HEADLINES = {
    "parseval/micro/F": "F",
    "dependency/micro/LAS-F": "LAS",
    "segmentation/micro/all": "seg",
}
_SIGNAL_HEADLINES = {"signals/micro/marker-anchoring": "markers", "secondary/micro/F": "edges"}


class ParsingModule(pl.LightningModule):
    """Trains by AdamW, with a linear warm-up and decay. Logs every protocol on `dev` each epoch.

    `dev/selection` is the mean of Parseval F, LAS-F and segmentation F1, of those that apply;
    or if only signals are trained, of marker anchoring and secondary edges.
    With `further` corpora it is the mean over all, and theirs are logged as `dev/NAME/`.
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
        further: Sequence[Sequence[Document]] = (),
    ) -> None:
        super().__init__()
        self.model, self.seed, self.warmup, self.weight_decay = model, seed, warmup, weight_decay
        self.lr, self.backbone_lr = lr, backbone_lr
        self.scores = nn.ModuleList(DevScores(model, *each) for each in enumerate([dev, *further]))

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
        # The batch is empty if another process has the last documents.
        for corpus in sorted({example.corpus for example in batch}):
            own = self.model.read([example for example in batch if example.corpus == corpus])
            self.scores[corpus].update(self.model, own)  # type: ignore[operator]

    def on_validation_epoch_end(self) -> None:
        headlines = []
        for corpus, scores in enumerate(self.scores):
            values = scores.finish()  # type: ignore[operator]
            prefix = f"dev/{self.model.inventories[corpus].name}" if corpus else "dev"
            self.log_dict({f"{prefix}/{name}": value for name, value in values.items()})
            names = _HEADLINES if _HEADLINES.keys() & values.keys() else _SIGNAL_HEADLINES
            headlines.append({short: values[key] for key, short in names.items() if key in values})
        self.log(SELECTION, _mean(_mean(own.values()) for own in headlines if own))
        shown = {
            short: [own[short] for own in headlines if short in own]
            for short in (_HEADLINES | _SIGNAL_HEADLINES).values()
        }
        self.log_dict({k: _mean(v) for k, v in shown.items() if v}, prog_bar=True, logger=False)

    def configure_optimizers(self) -> Any:
        tokens = self.model.tokens
        pretrained = set(tokens.parameters()) if tokens.pretrained_states else set()
        rates = [(w, self.backbone_lr if w in pretrained else self.lr) for w in self.parameters()]
        return scheduled_adamw(self.trainer, rates, self.weight_decay, self.warmup)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[CHECKPOINT_KEY] = describe(self.model)


def _mean(values: Iterable[Tensor]) -> Tensor:
    return torch.stack(list(values)).mean()
