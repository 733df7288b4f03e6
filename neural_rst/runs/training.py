"""One training run, from a treebank to a saved model and its scores."""

import logging
import warnings
from math import inf
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EMAWeightAveraging, ModelCheckpoint, TQDMProgressBar
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.plugins.io import TorchCheckpointIO
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from neural_rst.data.corpus import Corpus
from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, counted, first_line
from neural_rst.files import remove_partial_files, replacing
from neural_rst.formats.folders import relation_set
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.labels import Labels
from neural_rst.models.model import DiscourseModel, Settings, build
from neural_rst.models.module import SELECTION, ParsingModule
from neural_rst.models.storage import load_model, read_checkpoint, read_model
from neural_rst.parser import Parser, locate
from neural_rst.reporting import say
from neural_rst.runs.evaluation import evaluate_split, possible_conditions, report
from neural_rst.runs.sweep import flatten
from neural_rst.scoring import Scores
from neural_rst.trees.schemes import check_scheme

_CALIBRATION_DOCUMENTS = 24
# Lightning's warnings that do not apply: examples are in memory, and metrics are summed already.
_IDLE_ADVICE = (
    "many workers",
    "sync_dist=True",
    "exists and is not empty",
    "LeafSpec",
    "overridden `transfer_batch_to_device`",
)
_RANGES: dict[str, tuple[Any, int, float]] = {
    "seed": (int, 0, inf),
    **dict.fromkeys(
        ["max_edus", "data.batch_size", "encoder.hidden", "head.size", "trainer.max_epochs"],
        (int, 1, inf),
    ),
    **dict.fromkeys(
        ["optimizer.lr", "optimizer.backbone_lr", "optimizer.weight_decay"], (int | float, 0, inf)
    ),
    **dict.fromkeys(
        ["optimizer.warmup", "weight_averaging", "encoder.dropout", "encoder.layout_dropout"],
        (int | float, 0, 1),
    ),
}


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


def _check_numbers(settings: Settings) -> None:
    """Lightning and torch would fail on these only later, and obscurely."""
    values = dict(flatten(settings))
    for key, (kind, low, high) in _RANGES.items():
        value = values.get(key, low)
        if not (isinstance(value, kind) and low <= value <= high):
            wanted = f"a {'whole ' * (kind is int)}number from {low}"
            raise RSTError(f"{key} must be {wanted}{f' to {high}' * (high < inf)}, not {value!r}")


def make_trainer(settings: Settings, output_dir: Path) -> pl.Trainer:
    folder = output_dir / "checkpoints"
    common: Settings = {"enable_version_counter": False, "save_on_train_epoch_end": True}
    # `last` is written after `best`, so that it records the best score so far.
    callbacks: list[pl.Callback] = [
        ModelCheckpoint(folder, "best", SELECTION, mode="max", **common),
        ModelCheckpoint(folder, "last", **common),
    ]
    if decay := settings["weight_averaging"]:
        callbacks.append(EMAWeightAveraging(decay=decay))
    if settings["trainer"].get("enable_progress_bar", True):
        callbacks.append(TQDMProgressBar())
    logging.getLogger("pytorch_lightning").setLevel(logging.WARNING)
    logging.getLogger("lightning_fabric").setLevel(logging.WARNING)
    try:
        return pl.Trainer(
            **settings["trainer"],
            callbacks=callbacks,
            logger=TensorBoardLogger(output_dir, "tensorboard", "", default_hp_metric=False),
            plugins=[AtomicCheckpoints()],
            default_root_dir=output_dir,
            use_distributed_sampler=False,
        )
    except (MisconfigurationException, TypeError, ValueError) as error:
        raise RSTError(f"wrong trainer settings: {first_line(error)}") from error


def make_model(settings: Settings, trainer: pl.Trainer) -> tuple[DiscourseModel, Treebank]:
    """A model that is ready to train: new, or begun from `init_from`."""
    data = settings["data"]
    weights: dict[str, torch.Tensor] = {}
    relations, scheme = relation_set(data["relations"] or "fine"), check_scheme(data["scheme"])
    corpus = build(data["corpus"], Corpus, trust_code=True)
    corpus.files()  # A wrong folder should be reported before a backbone is downloaded.
    parts: Settings = {group: settings.get(group) for group in ("encoder", "head", "segmenter")}
    if settings["init_from"]:
        source, weights = read_model(locate(settings["init_from"]))
        parts = {group: source[group] or parts[group] for group in parts}
    torch.manual_seed(settings["seed"])
    tokens = build(parts["encoder"]["tokens"], TokenEncoder, trust_code=True)
    treebank = Treebank(corpus, tokens, data["batch_size"], settings["seed"])
    for split in ("dev", "train"):
        treebank.split(split)
    documents = treebank.split("train").documents
    labels = Labels.collect(documents, relations, scheme)
    parts["labels"] = labels.to_json()
    parts["knows_sentences"] = any(document.sentences for document in documents)
    torch.manual_seed(settings["seed"])  # Again, as a cold cache may have drawn numbers.
    model = DiscourseModel(parts, tokens, trust_code=True).to(trainer.strategy.root_device)
    treebank.encoded("dev")
    train = treebank.encoded("train")
    step = -(-len(train) // _CALIBRATION_DOCUMENTS)
    model.calibrate([train[index] for index in range(0, len(train), step)])
    if weights:
        model.adopt(weights, Labels.from_json(source["labels"]))
    tokens.release()
    return model, treebank


def train(settings: Settings, output_dir: Path) -> float:
    """Train, or resume from `output_dir`; return the best `dev/selection`."""
    _check_numbers(settings)
    trainer = make_trainer(settings, output_dir)
    model, treebank = make_model(settings, trainer)
    if trainer.is_global_zero:
        sizes = [counted(len(treebank.split(split)), "document") for split in ("train", "dev")]
        weights = counted(sum(weight.numel() for weight in model.parameters()), "weight")
        say(f"Training {weights} on {sizes[0]}, choosing an epoch on {sizes[1]}")
    dev = treebank.split("dev").documents
    module = ParsingModule(model, dev, settings["seed"], **settings["optimizer"])
    last = output_dir / "checkpoints" / "last.ckpt"
    if trainer.is_global_zero:
        remove_partial_files(last.parent)
        if last.exists():
            say(f"Resuming from {last}")
    with warnings.catch_warnings():
        for advice in _IDLE_ADVICE:
            warnings.filterwarnings("ignore", f".*{advice}")
        trainer.fit(module, datamodule=treebank, ckpt_path=last if last.exists() else None)
    best = trainer.checkpoint_callbacks[0].best_model_score  # type: ignore[attr-defined]
    if best is None:
        raise RSTError("training ended before dev was scored, so there is no model to save")
    if trainer.is_global_zero:
        _finish(settings, treebank, output_dir, trainer.strategy.root_device)
    return float(best)


def _finish(settings: Settings, treebank: Treebank, output_dir: Path, device: torch.device) -> None:
    model = load_model(output_dir / "checkpoints" / "best.ckpt", trust_code=True)
    parser = Parser(model.to(device), settings["max_edus"])
    parser.save(output_dir / "model")
    treebank.source = model.tokens
    # The EDUs alone need another pass of the backbone, so they are left to `evaluate`.
    conditions = [condition for condition in possible_conditions(parser) if condition != "edus"]
    results: dict[str, Scores] = {}
    for split in ("dev", "test") if settings["test"] and treebank.files.get("test") else ("dev",):
        results |= evaluate_split(parser, treebank, split, conditions, output_dir)
    report(results, output_dir)
