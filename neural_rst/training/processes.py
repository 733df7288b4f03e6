"""A run in several processes. `python -m` on this module is one of them.

Lightning would start the others by repeating this process's command, which in a sweep is the
worker of joblib or submitit. So the job starts them all itself, from its settings, and waits.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

import pytorch_lightning as pl
import torch.distributed as dist
from pytorch_lightning.plugins.environments import LightningEnvironment, SLURMEnvironment

from neural_rst.errors import RSTError, RSTWarning
from neural_rst.files import write_text
from neural_rst.reporting import plain_warnings, tolerate_any_encoding
from neural_rst.training import stopping

T = TypeVar("T")
_STOPPED = 128 + signal.SIGTERM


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
        ranks = [
            subprocess.Popen(
                [sys.executable, "-m", __name__, scratch],
                stdin=subprocess.PIPE,
                env=environment | {"LOCAL_RANK": str(rank)},
            )
            for rank in range(trainer.num_devices)
        ]
        codes = _wait(ranks)
        if (folder / "error").exists():
            raise RSTError((folder / "error").read_text("utf-8"))
        if any(codes) and (stopping.is_requested() or _STOPPED in codes):
            stopping.stop()
        if any(codes):
            raise RSTError(f"a training process failed; their exit codes were {codes}")
        return float((folder / "result").read_text())


def _environment(trainer: pl.Trainer) -> dict[str, str]:
    cluster = trainer.strategy.cluster_environment  # type: ignore[attr-defined]
    is_placed = isinstance(cluster, SLURMEnvironment) or "NODE_RANK" in os.environ
    if trainer.num_nodes > 1 and not is_placed:
        raise RSTError("trainer.num_nodes needs a launcher on each node, such as srun or torchrun")
    threads = max(1, (os.cpu_count() or 1) // trainer.num_devices)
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
            if set(codes) - {None, 0, _STOPPED}:
                break
            if not was_told and (stopping.is_requested() or _STOPPED in codes):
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


def _end_with_parent() -> None:
    os.read(0, 1)  # Returns when the parent has gone, however it ended.
    os._exit(1)


def _rank(folder: Path) -> None:
    from neural_rst.training.run import train

    threading.Thread(target=_end_with_parent, daemon=True).start()
    # A scheduler signals every process of a job; the parent decides for all.
    for name in {"SIGUSR1", "SIGUSR2"} & vars(signal).keys():
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    settings, output_dir = json.loads((folder / "job.json").read_bytes())
    tolerate_any_encoding()
    try:
        with plain_warnings():
            if os.environ["LOCAL_RANK"] != "0":
                warnings.simplefilter("ignore", RSTWarning)
            best = train(settings, Path(output_dir), LightningEnvironment())
        write_text(folder / "result", repr(best))
    except stopping.Stopped:
        sys.exit(_STOPPED)
    except RSTError as error:
        write_text(folder / "error", str(error))
        sys.exit(1)


if __name__ == "__main__":
    _rank(Path(sys.argv[1]))
