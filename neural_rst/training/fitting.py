"""Running Lightning so that a killed run resumes."""

import warnings
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.io import TorchCheckpointIO

from neural_rst.files import remove_partial_files, replacing
from neural_rst.models.storage import read_checkpoint
from neural_rst.parser import choose_device
from neural_rst.reporting import say
from neural_rst.training import stopping

# Lightning's warnings that do not apply: examples are in memory, and metrics are summed already.
_IDLE_ADVICE = (
    "many workers",
    "sync_dist=True",
    "exists and is not empty",
    "LeafSpec",
    "could not find the monitored key",  # Before the first of check_val_every_n_epoch.
    "dataloader is not resumable",  # `WithinEpoch` resumes it.
    "overridden `transfer_batch_to_device`",
)


class AtomicCheckpoints(TorchCheckpointIO):
    """A run that is killed while it writes keeps its previous checkpoint."""

    def save_checkpoint(self, checkpoint: Any, path: Any, storage_options: Any = None) -> None:
        with replacing(Path(path)) as scratch, scratch.open("wb") as file:
            torch.save(checkpoint, file)

    def load_checkpoint(self, path: Any, *args: Any, **options: Any) -> dict[str, Any]:
        checkpoint, folder = read_checkpoint(Path(path)), Path(path).resolve().parent
        # Lightning forgets the best score if the run's folder has moved.
        for state in checkpoint.get("callbacks", {}).values():
            if "dirpath" in state:
                state["dirpath"] = str(folder)
                for key in ("best_model_path", "kth_best_model_path"):
                    state[key] = state[key] and str(folder / Path(state[key]).name)
                state["best_k_models"] = {
                    str(folder / Path(file).name): score
                    for file, score in state["best_k_models"].items()
                }
        return checkpoint


def accelerator_for(name: str) -> str:
    """Lightning's own `auto` would take Apple's MPS or a TPU, which must be asked for by name."""
    return choose_device(name).type if name == "auto" else name


def fit(
    trainer: pl.Trainer,
    module: pl.LightningModule,
    last: Path,
    data: pl.LightningDataModule | None = None,
) -> None:
    """Train, from the checkpoint `last` if it exists."""
    if trainer.is_global_zero:
        remove_partial_files(last.parent)
        if last.exists():
            say(f"Resuming from {last}")
    with warnings.catch_warnings(), stopping.deferred():
        for advice in _IDLE_ADVICE:
            warnings.filterwarnings("ignore", f".*{advice}")
        trainer.fit(module, datamodule=data, ckpt_path=last if last.exists() else None)
