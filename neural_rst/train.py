"""Train a model: `python -m neural_rst.train +experiment=biaffine data=gum`."""

import math
import os
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from neural_rst import entry
from neural_rst.errors import RSTError, warn
from neural_rst.files import write_text
from neural_rst.reporting import say
from neural_rst.training.sweep import changed_settings

_DEMONSTRATION = """\
This is a demonstration on 30 short, model-labelled texts: its scores say nothing about parsing.
To train on a real treebank: python -m neural_rst.train +experiment={} data=gum"""


@hydra.main(version_base="1.3", config_path="pkg://neural_rst.conf", config_name="train")
def main(config: DictConfig) -> float:
    # Locally, submitit starts tasks_per_node copies of a job; the first starts its own processes.
    if os.environ.get("SUBMITIT_LOCAL_GLOBALID", "0") != "0":
        return math.nan
    with entry.job():
        return _train(config)


def _train(config: DictConfig) -> float:
    settings, output_dir = entry.resolve(config, "train")
    if settings["init_from"] and (unused := entry.overridden("encoder", "head")):
        warn(f"init_from brings its own encoder and head, which go before {', '.join(unused)}")
    _record(settings, output_dir)
    experiment = HydraConfig.get().runtime.choices.get("experiment") or "biaffine"
    is_sample = settings["data"]["corpus"]["_target_"].endswith(".Sample")
    # Imported late, so that wrong settings are reported at once.
    from neural_rst.training.run import train

    best = train(settings, output_dir)
    if is_sample and settings["data"]["root"] is None:
        say(_DEMONSTRATION.format(experiment))
    return best


def _record(settings: dict[str, Any], output_dir: Path) -> None:
    """Write the resolved config, unless the folder holds a run with another one."""
    from pytorch_lightning.utilities import rank_zero_only

    path = output_dir / "config.yaml"
    has_run = path.exists() and any((output_dir / "checkpoints").glob("*.ckpt"))
    if has_run and (changed := changed_settings(output_dir, settings)):
        raise RSTError(
            f"{output_dir} holds a run with other settings ({', '.join(changed[:4])}); "
            "choose another output_dir"
        )
    rank_zero_only(write_text)(path, OmegaConf.to_yaml(settings))


if __name__ == "__main__":
    entry.run(main)
