"""A run's loggers. They get its settings and its final scores, also when it is resumed."""

import json
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytorch_lightning as pl
from pytorch_lightning.loggers import Logger, MLFlowLogger, WandbLogger

from neural_rst.files import write_text
from neural_rst.scoring import Scores
from neural_rst.training.settings.composing import flatten
from neural_rst.training.settings.objects import instances

_IDS_FILE = "logger-ids.json"
# The argument by which a service is told of the run to go on with.
_ID_ARGUMENTS = {WandbLogger: "id", MLFlowLogger: "run_id"}


def make_loggers(group: Mapping[str, Any], further: Any, output_dir: Path) -> list[Logger]:
    """Those of the group `logger`, and of `trainer.logger`, which turns all off if it is false."""
    if further is False:
        return []
    ids = json.loads(path.read_bytes()) if (path := output_dir / _IDS_FILE).exists() else {}

    def resumed(spec: Any) -> Any:
        if isinstance(spec, list):
            return list(map(resumed, spec))
        if not isinstance(spec, dict):
            return spec
        known = ids.get(str(spec.get("_target_")).rpartition(".")[2], {})
        missing = {key: value for key, value in known.items() if not spec.get(key)}
        return {key: resumed(each) for key, each in spec.items()} | missing

    loggers = instances("logger", resumed(dict(group)), Logger)
    return loggers + instances("trainer.logger", resumed(further is not True and further), Logger)


@contextmanager
def logging_run(
    trainer: pl.Trainer, settings: Mapping[str, Any], output_dir: Path
) -> Iterator[None]:
    loggers = trainer.loggers if trainer.is_global_zero else []
    is_resumed = (output_dir / _IDS_FILE).exists()
    ids: dict[str, Any] = {}
    for logger in loggers:
        # MLflow refuses another value for a setting, and some may change when a run is resumed.
        if not (is_resumed and isinstance(logger, MLFlowLogger)):
            logger.log_hyperparams(dict(settings))
        for kind, argument in _ID_ARGUMENTS.items():
            if isinstance(logger, kind):
                ids[type(logger).__name__] = {argument: logger.version}
    if ids:
        write_text(output_dir / _IDS_FILE, json.dumps(ids) + "\n")
    status = "failed"
    try:
        yield
        status = "success"
    finally:
        for logger in loggers:
            logger.finalize(status)
            if isinstance(logger, WandbLogger):  # Or the next job of a sweep would log to it too.
                logger.experiment.finish(int(status != "success"))


def log_start(trainer: pl.Trainer, scores: Mapping[str, float]) -> None:
    """The scores on dev before the first step, under the names that each epoch's have."""
    _log(trainer, {f"dev/{name}": value for name, value in scores.items()})


def log_final(trainer: pl.Trainer, results: Mapping[str, Scores]) -> None:
    """As `final/SPLIT/PROTOCOL/AVERAGE/METRIC`."""
    nested = {name: dict(scores) for name, scores in results.items()}
    values = {key.replace(".", "/"): value for key, value in flatten(nested, "final.")}
    _log(trainer, {key: value for key, value in values.items() if isinstance(value, int | float)})


def _log(trainer: pl.Trainer, values: dict[str, float]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "MLFlow only allows")  # It drops the + of S+H.
        for logger in trainer.loggers:
            logger.log_metrics(values, trainer.global_step)
