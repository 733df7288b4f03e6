"""A run's Trainer: the user's settings, loggers, callbacks and plugins, with ours added."""

import logging
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import CheckpointIO, ClusterEnvironment, LayerSync, Precision
from pytorch_lightning.strategies import Strategy
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from neural_rst.errors import RSTError, first_line
from neural_rst.models.devices import choose_device, has_fast_bf16
from neural_rst.training.optimizer import SELECTION
from neural_rst.training.runtime import callbacks as ours
from neural_rst.training.runtime import slurm
from neural_rst.training.runtime.fitting import AtomicCheckpoints
from neural_rst.training.runtime.loggers import make_loggers
from neural_rst.training.settings.objects import instances, instantiate
from neural_rst.training.settings.schema import Training

LAST, BEST = Path("checkpoints", "last.ckpt"), Path("checkpoints", "best.ckpt")
_PLUGINS = Precision, CheckpointIO, ClusterEnvironment, LayerSync


def make_trainer(
    settings: Training, output_dir: Path, cluster: ClusterEnvironment | None, tunes_backbone: bool
) -> pl.Trainer:
    """Its first checkpoint callback is the one that keeps the best epoch."""
    given = dict(settings.trainer)
    loggers = make_loggers(settings.logger, given.pop("logger", True), output_dir)
    callbacks = _callbacks(settings, output_dir, given.pop("callbacks", None))
    plugins = instances("trainer.plugins", given.pop("plugins", None), _PLUGINS)
    options: dict[str, Any] = {"default_root_dir": output_dir, "use_distributed_sampler": False}
    options |= instantiate(given)
    options |= ours.progress_options(options.get("enable_progress_bar", True), *callbacks)
    options["accelerator"] = accelerator_for(options.get("accelerator", "auto"))
    strategy = options.get("strategy", "auto")

    def has(kind: type, attribute: str) -> bool:
        in_strategy = isinstance(strategy, Strategy) and getattr(strategy, attribute, None)
        return bool(in_strategy) or any(isinstance(each, kind) for each in plugins)

    if has(Precision, "_precision_plugin"):
        options["precision"] = None
    elif options.get("precision") == "auto":
        device = torch.device("cpu" if options["accelerator"] == "cpu" else choose_device(None))
        options["precision"] = "bf16-mixed" if has_fast_bf16(device) else "32-true"
    if not has(CheckpointIO, "_checkpoint_io"):
        plugins.append(AtomicCheckpoints())
    if not has(ClusterEnvironment, "cluster_environment"):
        plugins += filter(None, [cluster or slurm.cluster_for(options)])
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    logging.getLogger("lightning_fabric").setLevel(logging.WARNING)

    def trainer_with(**changes: Any) -> pl.Trainer:
        try:
            return pl.Trainer(**options | changes, logger=loggers or False, plugins=plugins)
        except (MisconfigurationException, TypeError, ValueError, RuntimeError) as error:
            raise RSTError(f"wrong trainer settings: {first_line(error)}") from error

    trainer = trainer_with()
    if trainer.precision in ("64-true", "16-true", "bf16-true"):
        raise RSTError(f"weights are trained in 32 bits, not {trainer.precision}; try bf16-mixed")
    # A backbone may have weights that no state in use depends on: a pooler, or its top layers.
    if tunes_backbone and trainer.world_size > 1 and strategy in ("auto", "ddp"):
        return trainer_with(strategy="ddp_find_unused_parameters_true")
    return trainer


def accelerator_for(name: Any) -> Any:
    """Lightning's own `auto` would take Apple's MPS or a TPU, which must be asked for by name."""
    if name in ("gpu", "cuda") and torch.cuda.is_available():
        choose_device("cuda")  # Refuses a card for which torch has no kernels.
    return choose_device(name).type if name == "auto" else name


def _callbacks(settings: Training, output_dir: Path, further: Any) -> list[pl.Callback]:
    folder = (output_dir / LAST).parent
    # `last` is written after `best`, so that it records the best score so far.
    best = ours.RunCheckpoint(folder, BEST.stem, SELECTION)
    callbacks: list[pl.Callback] = [best, ours.RunCheckpoint(folder, LAST.stem)]
    if settings.weight_averaging:
        callbacks.append(ours.Averaging(settings.weight_averaging))
    callbacks += instances("callbacks", settings.callbacks, pl.Callback)
    callbacks += instances("trainer.callbacks", further, pl.Callback)
    return [*callbacks, ours.WithinEpoch(output_dir / LAST, settings.checkpoint_minutes)]
