"""Whether the tasks that Slurm has started fit a run's trainer.

Lightning checks some of this, but only when fitting begins, after the data is loaded and cached.
Other misfits make it wait for a process that never comes.
"""

import os
from collections.abc import Mapping
from typing import Any

import torch
from pytorch_lightning.accelerators import CUDAAccelerator
from pytorch_lightning.plugins import ClusterEnvironment
from pytorch_lightning.plugins.environments import LightningEnvironment

from neural_rst.errors import RSTError, counted
from neural_rst.training.runtime.requeueing import is_interactive


def cluster_for(options: Mapping[str, Any]) -> ClusterEnvironment | None:
    """The environment for a Trainer of these options, or None to let Lightning detect it.

    Raises an error, with the right `srun` line, if Slurm's tasks or GPUs do not fit the options.
    """
    if "SLURM_NTASKS" not in os.environ or "TORCHELASTIC_RUN_ID" in os.environ:
        return None
    if is_interactive():
        _refuse_hidden_task()
        return None

    # Only srun sets a step's id. An sbatch script is one process, however many tasks it may start.
    is_step = "SLURM_STEP_ID" in os.environ
    tasks = int(os.environ["SLURM_NTASKS"]) if is_step else 1
    nodes = int(os.environ.get("SLURM_NNODES", "1")) if is_step else 1
    _check_fit(options, tasks, nodes, is_step)

    # Lightning would take a lone process for the first of several, and wait for the others.
    return LightningEnvironment() if tasks == 1 else None


def _refuse_hidden_task() -> None:
    """In an interactive job, Lightning takes each of srun's tasks for a whole run."""
    if int(os.environ.get("SLURM_PROCID", "0")) > 0 and "NODE_RANK" not in os.environ:
        raise RSTError(
            f"Lightning ignores srun's tasks in a job named {os.environ['SLURM_JOB_NAME']}, so "
            "each of them would write this run. Give the job another name, as in "
            "`salloc --job-name train`"
        )


def _check_fit(options: Mapping[str, Any], tasks: int, nodes: int, is_step: bool) -> None:
    accelerator = options.get("accelerator")
    on_gpus = accelerator in ("gpu", "cuda") or isinstance(accelerator, CUDAAccelerator)
    visible_gpus = torch.cuda.device_count() if on_gpus else 0
    wanted_nodes, setting = options.get("num_nodes", 1), options.get("devices", "auto")
    devices = _named_devices(setting)
    takes_all = devices is None
    if devices is None:
        # A task may see only its own GPU, so more tasks than GPUs show what the user meant.
        devices = max(visible_gpus, tasks // nodes) if on_gpus else 1

    stated_per_node = os.environ.get("SLURM_NTASKS_PER_NODE")
    if nodes != wanted_nodes and not is_step:
        problem = f"trainer.num_nodes is {wanted_nodes}, but a script without srun has one node"
    elif nodes != wanted_nodes:
        problem = f"srun gave {counted(nodes, 'node')}, but trainer.num_nodes is {wanted_nodes}"
    elif on_gpus and visible_gpus < devices:
        need = "every GPU of its node" if takes_all else f"all {devices} of trainer.devices"
        problem = f"this task sees {counted(visible_gpus, 'GPU')}, but it must see {need}"
    elif tasks not in (nodes, nodes * devices):  # A node's only task starts the others itself.
        wanted = nodes * devices
        problem = f"srun started {tasks} tasks, but trainer.devices={setting} asks for {wanted}"
    elif tasks > 1 and stated_per_node != str(tasks // nodes):
        problem = "Lightning needs srun's tasks to be counted by --ntasks-per-node"
    else:
        return

    line = f"srun --nodes {wanted_nodes} --ntasks-per-node {devices}"
    if on_gpus:
        line += f" --gpus-per-node {devices}"
    advice = f"Start the run with `{line} ...`"
    if tasks > 1 and devices * wanted_nodes == 1:
        group = "ddp" if on_gpus else "ddp_cpu"
        settings = f"trainer={group} trainer.devices={tasks // nodes} trainer.num_nodes={nodes}"
        advice += f", or use all tasks with `{settings}`"
    raise RSTError(f"{problem}. {advice}")


def _named_devices(setting: Any) -> int | None:
    """How many devices `trainer.devices` names, or None if it takes all that there are."""
    if setting in (-1, "-1", "auto"):
        return None
    if isinstance(setting, str) and "," in setting:
        return len([index for index in setting.split(",") if index.strip()])
    if isinstance(setting, list):
        return len(setting)
    if str(setting).strip().isdigit():
        return int(setting)
    raise RSTError(f"trainer.devices is a number, a list of GPUs or -1 for all, not {setting}")
