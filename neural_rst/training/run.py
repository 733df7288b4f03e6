"""One training run, from a treebank to a saved model and its scores."""

import logging
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EMAWeightAveraging, ModelCheckpoint
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.plugins.environments import ClusterEnvironment
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, counted, first_line
from neural_rst.files import replacing
from neural_rst.models.model import Settings
from neural_rst.models.storage import (
    CHECKPOINT_KEY,
    describe,
    load_model,
    read_checkpoint,
)
from neural_rst.parser import Parser
from neural_rst.reporting import say
from neural_rst.scoring import Scores
from neural_rst.training.callbacks import WithinEpoch, progress_options
from neural_rst.training.evaluation import (
    evaluate_split,
    fit_calibration,
    possible_conditions,
    report,
)
from neural_rst.training.fitting import AtomicCheckpoints, accelerator_for, fit
from neural_rst.training.folds import write_counts
from neural_rst.training.module import SELECTION, ParsingModule
from neural_rst.training.preparing import LAST, make_model, starting_point
from neural_rst.training.processes import launch, must_launch
from neural_rst.training.ranges import check_numbers
from neural_rst.training.stopping import until_done


def make_trainer(
    settings: Settings, output_dir: Path, cluster: ClusterEnvironment | None = None
) -> pl.Trainer:
    folder = output_dir / "checkpoints"
    options: Settings = dict(settings["trainer"])
    common: Settings = {"enable_version_counter": False, "save_on_train_epoch_end": True}
    # `last` is written after `best`, so that it records the best score so far.
    callbacks: list[pl.Callback] = [
        ModelCheckpoint(folder, "best", SELECTION, mode="max", **common),
        ModelCheckpoint(folder, "last", **common),
    ]
    if decay := settings["weight_averaging"]:
        callbacks.append(EMAWeightAveraging(decay=decay))
    callbacks.append(WithinEpoch(output_dir / LAST, settings.get("checkpoint_minutes", 10)))
    options |= progress_options(options.get("enable_progress_bar", True), *callbacks)
    options["accelerator"] = accelerator_for(options.get("accelerator", "auto"))
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    logging.getLogger("lightning_fabric").setLevel(logging.WARNING)

    def trainer_with(**changes: Any) -> pl.Trainer:
        try:
            return pl.Trainer(
                **options | changes,
                logger=TensorBoardLogger(output_dir, "tensorboard", "", default_hp_metric=False),
                plugins=[AtomicCheckpoints(), *([cluster] if cluster else [])],
                default_root_dir=output_dir,
                use_distributed_sampler=False,
            )
        except (MisconfigurationException, TypeError, ValueError) as error:
            raise RSTError(f"wrong trainer settings: {first_line(error)}") from error

    trainer = trainer_with()
    # A backbone may have weights that no state in use depends on: a pooler, or its top layers.
    is_plain_ddp = trainer.world_size > 1 and options.get("strategy", "auto") in ("auto", "ddp")
    if is_plain_ddp and starting_point(settings)[0]["encoder"]["tokens"].get("trainable"):
        return trainer_with(strategy="ddp_find_unused_parameters_true")
    return trainer


def train(settings: Settings, output_dir: Path, cluster: ClusterEnvironment | None = None) -> float:
    """Train, or resume from `output_dir`; return the best `dev/selection`."""
    check_numbers(settings)
    return until_done(partial(_train, settings, output_dir, cluster))


def _train(settings: Settings, output_dir: Path, cluster: ClusterEnvironment | None) -> float:
    trainer = make_trainer(settings, output_dir, cluster)
    if must_launch(trainer):
        return launch(trainer, settings, output_dir)
    model, data = make_model(settings, trainer)
    treebanks = data.treebanks
    if trainer.is_global_zero:
        sizes = [
            counted(sum(len(each.split(split)) for each in treebanks), "document")
            for split in ("train", "dev")
        ]
        weights = counted(sum(weight.numel() for weight in model.parameters()), "weight")
        say(f"Training {weights} on {sizes[0]}, choosing an epoch on {sizes[1]}")
    dev, *further = (treebank.split("dev").documents for treebank in treebanks)
    module = ParsingModule(model, dev, settings["seed"], **settings["optimizer"], further=further)
    fit(trainer, module, output_dir / LAST, data)
    best = trainer.checkpoint_callbacks[0].best_model_score  # type: ignore[attr-defined]
    if best is None:
        raise RSTError("training ended before dev was scored, so there is no model to save")
    if trainer.is_global_zero:
        _finish(settings, model.settings, treebanks, output_dir, trainer.strategy.root_device)
    return float(best)


def _finish(
    settings: Settings,
    parts: Settings,
    treebanks: Sequence[Treebank],
    output_dir: Path,
    device: torch.device,
) -> None:
    best = output_dir / "checkpoints" / "best.ckpt"
    model = load_model(best, trust_code=True)
    # A checkpoint of an earlier release lacks some settings.
    model.settings = parts | model.settings | {"calibration": {}}
    if settings.get("half_weights"):
        for weight in model.parameters():
            weight.data = weight.data.half().float()
    parser = Parser(model.to(device), settings["max_edus"])
    for treebank in treebanks:
        treebank.source = model.tokens
        model.settings["calibration"] |= fit_calibration(parser, treebank)
    parser.save(output_dir / "model")
    with replacing(best) as scratch:
        torch.save(read_checkpoint(best) | {CHECKPOINT_KEY: describe(model)}, scratch)
    results: dict[str, Scores] = {}
    for treebank in treebanks:
        prefix = f"{treebank.title}-" * (len(treebanks) > 1)
        for split in (
            ("dev", "test") if settings["test"] and treebank.files.get("test") else ("dev",)
        ):
            # The EDUs alone need another pass of the backbone, so they are left to `evaluate`.
            conditions = [
                each for each in possible_conditions(parser, treebank, split) if each != "edus"
            ]
            results |= evaluate_split(
                parser, treebank, split, conditions, output_dir, prefix=prefix
            )
    if treebanks[0].fold:
        write_counts(results, output_dir)
    report(results, output_dir)
