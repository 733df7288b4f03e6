"""Running a worker with Hugging Face `datasets`."""

import os
import sys
from typing import Any

import pyarrow as pa
from datasets import Dataset, Features, IterableDataset

from neural_rst.errors import RSTError
from neural_rst.files import digest
from neural_rst.pipeline.datasets.worker import Layout, Worker

# A worker gets this many rows at a time, and the parser forms its own batches from them.
ROWS_AT_ONCE = 512


def parse_table(dataset: Dataset, worker: Worker, workers: int | None) -> Any:
    features = _features_after(dataset.features, worker)
    if not len(dataset):  # `map` would give it back without the new columns.
        return Dataset.from_dict({name: [] for name in features}, features)
    processes = min(workers or 1, len(dataset))
    if processes > 1:
        # `datasets` forks. If torch has run here, a fork would wait for ever for its threads.
        worker.threads = 1 if "torch" in sys.modules else max(1, _usable_cores() // processes)
    parsed = dataset.with_format("arrow").map(
        _OnOwnGpu(worker) if processes > 1 else worker,
        batched=True,
        batch_size=ROWS_AT_ONCE,
        with_rank=processes > 1,
        num_proc=processes if processes > 1 else None,
        features=features,
        # By default the cache would go by the pickled worker, which has the model's path only.
        new_fingerprint=digest(dataset._fingerprint, worker.digest),
        desc="Parsing",
    )
    return parsed.with_format(dataset.format["type"], **dataset.format["format_kwargs"])


def parse_stream(dataset: IterableDataset, worker: Worker, workers: int | None) -> Any:
    if workers not in (None, 1):
        raise RSTError(
            "an IterableDataset is parsed by the process that reads it; in place of workers=, "
            "read it with a torch DataLoader that has several workers"
        )
    features = dataset.features and _features_after(dataset.features, worker)
    parsed = dataset.with_format("arrow").map(
        worker, batched=True, batch_size=ROWS_AT_ONCE, features=features
    )
    return parsed.with_format(None)


def _features_after(features: Features, worker: Worker) -> Features:
    """The input's features stay, so that a `ClassLabel` or an `Image` remains one."""
    layout = Layout(list(features), worker.how)
    kept = {column: features[name] for name, column in layout.kept.items()}
    return Features(kept | Features.from_arrow_schema(layout.added))


def _usable_cores() -> int:
    """Under Slurm or `taskset`, these are fewer than the machine has."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _OnOwnGpu:
    """Deals the machine's GPUs out to the processes, which would all take the first."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker

    def __call__(self, table: pa.Table, rank: int) -> pa.Table:
        import torch

        if self.worker.may_use_gpu and not self.worker.model.is_loaded:
            gpus = torch.cuda.device_count()
            if gpus:
                torch.cuda.set_device(rank % gpus)
        return self.worker(table)
