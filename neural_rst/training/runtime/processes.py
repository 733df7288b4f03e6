"""A run in several processes.

Lightning would start the others by repeating this process's command, which in a sweep is the
worker of joblib or submitit. So the job starts them all itself, from its settings, and waits.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

import pytorch_lightning as pl
import torch.distributed as dist
from pytorch_lightning.plugins.environments import SLURMEnvironment

from neural_rst.errors import RSTError
from neural_rst.files import write_text
from neural_rst.training.runtime import stopping

T = TypeVar("T")
STOPPED = 128 + signal.SIGTERM


def usable_cpus() -> int:
    """This job's share, which may be a small part of the machine."""
    allowed = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    count = len(allowed) or os.cpu_count() or 1
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        if os.environ.get(name, "").isdigit():
            return min(count, int(os.environ[name]))
    return count


def must_launch(trainer: pl.Trainer) -> bool:
    """Whether the run needs processes that neither torchrun nor srun has started."""
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    if cluster is None or type(trainer.strategy.launcher).__name__ == "_MultiProcessingLauncher":
        return False
    if isinstance(cluster, SLURMEnvironment):
        return trainer.num_devices > 1 and cluster.world_size() == trainer.num_nodes
    return not cluster.creates_processes_externally


def launch(trainer: pl.Trainer, settings: dict[str, Any], output_dir: Path) -> float:
    """Train in a process for each device of this node; return what they return."""
    environment = _environment(trainer)
    with tempfile.TemporaryDirectory() as scratch, stopping.deferred():
        folder = Path(scratch)
        write_text(folder / "job.json", json.dumps([settings, str(output_dir)]))
        command = [sys.executable, "-m", "neural_rst.training.rank", scratch]
        places = (environment | {"LOCAL_RANK": str(rank)} for rank in range(trainer.num_devices))
        ranks = [subprocess.Popen(command, stdin=subprocess.PIPE, env=place) for place in places]
        codes = _wait(ranks)
        if (folder / "error").exists():
            raise RSTError((folder / "error").read_text("utf-8"))
        if any(codes) and (stopping.is_requested() or STOPPED in codes):
            stopping.stop()
        if any(codes):
            raise RSTError(f"a training process failed; their exit codes were {codes}")
        return float((folder / "result").read_text())


def _environment(trainer: pl.Trainer) -> dict[str, str]:
    cluster = trainer.strategy.cluster_environment  # type: ignore[attr-defined]
    is_placed = isinstance(cluster, SLURMEnvironment) or "NODE_RANK" in os.environ
    if trainer.num_nodes > 1 and not is_placed:
        raise RSTError("trainer.num_nodes needs a launcher on each node, such as srun or torchrun")
    threads = max(1, usable_cpus() // trainer.num_devices)
    return {"OMP_NUM_THREADS": str(threads), **os.environ} | {
        "MASTER_ADDR": cluster.main_address,
        "MASTER_PORT": str(cluster.main_port),
        "NODE_RANK": str(cluster.node_rank()),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }


def _wait(ranks: list[subprocess.Popen[bytes]]) -> list[int]:
    """Pass on a request to stop. If one fails, the others would wait for it for ever."""
    was_told = False
    try:
        while None in (codes := [rank.poll() for rank in ranks]):
            if set(codes) - {None, 0, STOPPED}:
                break
            if not was_told and (stopping.is_requested() or STOPPED in codes):
                was_told = True
                for rank in ranks:
                    rank.terminate()
            time.sleep(0.1)
    finally:
        for rank in ranks:
            rank.kill()
            rank.communicate()
    return [rank.returncode for rank in ranks]


def from_first_process(trainer: pl.Trainer, work: Callable[[], T]) -> T:
    """The result of `work`, which only the first process does, however long it takes."""
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    if trainer.world_size == 1 or not (cluster and cluster.creates_processes_externally):
        return work()
    trainer.strategy.setup_environment()
    patient = dist.new_group(backend="gloo", timeout=timedelta(days=30))
    result: list[Any] = [work() if trainer.is_global_zero else None]
    dist.broadcast_object_list(result, group=patient)
    return result[0]
