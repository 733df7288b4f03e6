"""Checkpoints, the average of the weights, and progress that suits a terminal or a log."""

import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.callbacks import ModelCheckpoint, WeightAveraging
from pytorch_lightning.callbacks.progress import ProgressBar, TQDMProgressBar
from torch import Tensor

from neural_rst.reporting import Pace
from neural_rst.training.runtime import stopping

_LONGEST_DECAY = 0.98
_PATHS = "best_model_path", "kth_best_model_path"


class RunCheckpoint(ModelCheckpoint):
    """One of a run's own two. As a class of its own, it leaves the user's their keys in a file."""

    def __init__(self, folder: Path, name: str, monitor: str | None = None) -> None:
        always: dict[str, Any] = {"enable_version_counter": False, "save_on_train_epoch_end": True}
        super().__init__(folder, name, monitor, mode="max" if monitor else "min", **always)

    def load_state_dict(self, state: dict[str, Any]) -> None:
        # Lightning forgets the best score if the run's folder has moved.
        def here(path: str) -> str:
            return path and str(Path(str(self.dirpath), Path(path).name))

        moved: dict[str, Any] = {key: here(state[key]) for key in _PATHS}
        moved["best_k_models"] = {here(path): s for path, s in state["best_k_models"].items()}
        super().load_state_dict(state | moved | {"dirpath": self.dirpath})


class Averaging(WeightAveraging):
    """A moving average. With the decay `auto`, it spans a tenth of the steps so far, up to 50.

    A fixed decay would leave a short run near the weights of its first step.
    """

    def __init__(self, decay: float | str) -> None:
        def averaged(average: Tensor, weight: Tensor, steps: Tensor) -> Tensor:
            growing = (steps / (steps + 9)).clamp(max=_LONGEST_DECAY)
            kept = growing if isinstance(decay, str) else decay
            return kept * average + (1 - kept) * weight if weight.is_floating_point() else weight

        super().__init__(avg_fn=averaged)


class WithinEpoch(pl.Callback):
    """Writes `path` every `minutes` and when the run is asked to stop, and resumes at that batch.

    It must follow the callbacks that change weights after a step. It also keeps a run that has
    stopped early from going on, which Lightning's EarlyStopping would let it.
    """

    def __init__(self, path: Path, minutes: float) -> None:
        self.path, self.seconds = path, 60 * minutes
        self.done, self.saved_at = 0, time.monotonic()

    def state_dict(self) -> dict[str, Any]:
        return {"done": self.done}

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.done = state["done"]

    def on_save_checkpoint(self, trainer: pl.Trainer, module: Any, checkpoint: Any) -> None:
        self.saved_at, checkpoint["has_stopped_early"] = time.monotonic(), trainer.should_stop

    def on_load_checkpoint(self, trainer: pl.Trainer, module: Any, checkpoint: Any) -> None:
        trainer.should_stop = checkpoint["has_stopped_early"]

    def on_train_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        stopping.take_back_sigterm()
        loader: Any = trainer.train_dataloader
        loader.sampler.done = self.done

    def on_train_epoch_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        if trainer.strategy.reduce_boolean_decision(stopping.is_requested(), all=False):
            stopping.stop()  # The end of the last epoch is saved.

    def on_train_batch_end(self, trainer: pl.Trainer, *arguments: Any) -> None:
        self.done = 0 if trainer.is_last_batch else arguments[-1] + 1
        # The last batch is saved after dev is scored, and a checkpoint holds no gradients.
        if not self.done or self.done % trainer.accumulate_grad_batches:
            return
        is_late = time.monotonic() - self.saved_at >= self.seconds
        # All processes save and stop if any one must.
        must_stop = trainer.strategy.reduce_boolean_decision(stopping.is_requested(), all=False)
        if must_stop or trainer.strategy.reduce_boolean_decision(is_late, all=False):
            trainer.save_checkpoint(self.path)
        if must_stop:
            stopping.stop()


class ProgressLines(pl.Callback):
    """A line for each epoch, and within one a line now and then."""

    def on_train_start(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        self.pace = Pace()

    def on_train_batch_end(self, trainer: pl.Trainer, *arguments: Any) -> None:
        if not trainer.is_last_batch and self.pace.is_due():
            self._print(trainer, f"{arguments[-1] + 1} of {trainer.num_training_batches} steps")

    def on_train_epoch_end(self, trainer: pl.Trainer, module: pl.LightningModule) -> None:
        self._print(trainer, figures(trainer.progress_bar_metrics))

    def _print(self, trainer: pl.Trainer, news: str) -> None:
        if trainer.is_global_zero:
            print_epoch(trainer.current_epoch + 1, news)


class EpochBar(TQDMProgressBar):
    """Counts epochs from 1, since epoch 0 is the model that a run begins from."""

    def on_train_epoch_start(self, trainer: pl.Trainer, *arguments: Any) -> None:
        super().on_train_epoch_start(trainer, *arguments)
        self.train_progress_bar.set_description(f"Epoch {trainer.current_epoch + 1}")


def print_epoch(epoch: int, news: str) -> None:
    print(f"Epoch {epoch}: {news}", flush=True)


def figures(scores: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.2f}" for name, value in scores.items())


def progress_options(wanted: bool, *callbacks: pl.Callback) -> dict[str, Any]:
    """The arguments of a Trainer with these callbacks, and with progress if it is `wanted`."""
    if any(isinstance(callback, ProgressBar) for callback in callbacks):
        return {"enable_progress_bar": True, "callbacks": list(callbacks)}
    has_bar = wanted and sys.stdout.isatty()
    shown = [EpochBar() if has_bar else ProgressLines()] if wanted else []
    return {"enable_progress_bar": has_bar, "callbacks": [*callbacks, *shown]}
