"""One training run, from a treebank to a saved model and its scores."""

import logging
from pathlib import Path

import pytorch_lightning as pl
import torch
from pytorch_lightning.callbacks import EMAWeightAveraging, ModelCheckpoint, TQDMProgressBar
from pytorch_lightning.loggers import TensorBoardLogger
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from neural_rst.data.corpus import Corpus
from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, counted, first_line
from neural_rst.formats.folders import relation_set
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.labels import Labels
from neural_rst.models.model import DiscourseModel, Settings, build
from neural_rst.models.storage import load_model, read_model
from neural_rst.parser import Parser, locate
from neural_rst.reporting import say
from neural_rst.scoring import Scores
from neural_rst.training.adapting import prepare_adapter, with_adapter
from neural_rst.training.evaluation import evaluate_split, possible_conditions, report
from neural_rst.training.fitting import AtomicCheckpoints, fit
from neural_rst.training.module import SELECTION, ParsingModule
from neural_rst.training.ranges import check_numbers
from neural_rst.trees.schemes import check_scheme

_CALIBRATION_DOCUMENTS = 24
_LAST = Path("checkpoints", "last.ckpt")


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
    parts["encoder"] = with_adapter(parts["encoder"], settings.get("adaptation"))
    torch.manual_seed(settings["seed"])
    tokens = build(parts["encoder"]["tokens"], TokenEncoder, trust_code=True)
    treebank = Treebank(corpus, tokens, data["batch_size"], settings["seed"])
    for split in ("dev", "train"):
        treebank.split(split)
    documents = treebank.split("train").documents
    labels = Labels.collect(documents, relations, scheme)
    parts["labels"] = labels.to_json()
    parts["knows_sentences"] = any(document.sentences for document in documents)
    if isinstance(tokens, Backbone) and tokens.adapter:
        # States are cached next, so the adapter must have its weights by then.
        last = Path(trainer.default_root_dir) / _LAST
        known = read_model(last)[1] if last.exists() else weights
        prepare_adapter(tokens, known, settings, parts["encoder"]["tokens"], treebank, labels)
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
    check_numbers(settings)
    trainer = make_trainer(settings, output_dir)
    model, treebank = make_model(settings, trainer)
    if trainer.is_global_zero:
        sizes = [counted(len(treebank.split(split)), "document") for split in ("train", "dev")]
        weights = counted(sum(weight.numel() for weight in model.parameters()), "weight")
        say(f"Training {weights} on {sizes[0]}, choosing an epoch on {sizes[1]}")
    dev = treebank.split("dev").documents
    module = ParsingModule(model, dev, settings["seed"], **settings["optimizer"])
    fit(trainer, module, output_dir / _LAST, treebank)
    best = trainer.checkpoint_callbacks[0].best_model_score  # type: ignore[attr-defined]
    if best is None:
        raise RSTError("training ended before dev was scored, so there is no model to save")
    if trainer.is_global_zero:
        _finish(settings, treebank, output_dir, trainer.strategy.root_device)
    return float(best)


def _finish(settings: Settings, treebank: Treebank, output_dir: Path, device: torch.device) -> None:
    model = load_model(output_dir / "checkpoints" / "best.ckpt", trust_code=True)
    if settings.get("half_weights"):
        for weight in model.parameters():
            weight.data = weight.data.half().float()
    parser = Parser(model.to(device), settings["max_edus"])
    parser.save(output_dir / "model")
    treebank.source = model.tokens
    # The EDUs alone need another pass of the backbone, so they are left to `evaluate`.
    conditions = [condition for condition in possible_conditions(parser) if condition != "edus"]
    results: dict[str, Scores] = {}
    for split in ("dev", "test") if settings["test"] and treebank.files.get("test") else ("dev",):
        results |= evaluate_split(parser, treebank, split, conditions, output_dir)
    report(results, output_dir)
