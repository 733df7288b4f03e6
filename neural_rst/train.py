"""Train a model: `python -m neural_rst.train +experiment=biaffine data=gum`."""

import json
import math
import os
import sys
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from neural_rst import entry
from neural_rst.reporting import say
from neural_rst.training.runtime.requeueing import name_run
from neural_rst.training.runtime.stopping import heed_time_limit
from neural_rst.training.settings.schema import Training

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
    job = entry.hydra_job(config, Training)
    # Imported late, so that wrong settings are reported at once.
    from neural_rst.training import run

    best = run.train(job)
    data = job.settings.data
    if data.corpus["_target_"].endswith(".Sample") and data.root is None:
        experiment = HydraConfig.get().runtime.choices.get("experiment") or "biaffine"
        say(_DEMONSTRATION.format(experiment))
    return best


def train(*overrides: str) -> dict[str, Any]:
    """A whole run, with the command's overrides. Gives what its `metrics.json` then has."""
    from neural_rst.training import run

    name_run(overrides)
    job = entry.python_job("train", overrides, Training)
    run.train(job)
    scores = job.folder / "metrics.json"  # Only the first of a launcher's processes waits for it.
    return json.loads(scores.read_bytes()) if scores.exists() else {}


if __name__ == "__main__":
    name_run(sys.argv[1:])
    heed_time_limit()
    entry.run_hydra(main, Training)
