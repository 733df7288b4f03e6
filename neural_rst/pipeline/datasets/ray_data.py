"""Running a worker with Ray Data."""

from typing import Any

import pyarrow as pa
import ray

from neural_rst.pipeline.datasets.sharing import share_of
from neural_rst.pipeline.datasets.worker import Layout, Worker

# Ray joins blocks until a task has this many rows, so many rows would leave workers idle. A GPU
# needs more rows than a CPU to be busy.
_ROWS_FOR_CPU, _ROWS_FOR_GPU = 64, 512


class Parse:
    """The actor. Ray's progress bars show this name."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker

    def __call__(self, table: pa.Table) -> pa.Table:
        return self.worker(table)


def parse_on_ray(dataset: "ray.data.Dataset", worker: Worker, workers: int | None) -> Any:
    if schema := dataset.schema(fetch_if_missing=False):
        Layout(schema.names, worker.how)  # Refuses a missing column before any actor starts.
    nodes = [node["Resources"] for node in ray.nodes() if node["Alive"]]
    share = share_of(nodes, workers, worker.may_use_gpu)
    worker.threads = share.cores
    return dataset.map_batches(
        Parse,
        fn_constructor_args=[worker],
        batch_format="pyarrow",
        batch_size=_ROWS_FOR_GPU if share.gpus else _ROWS_FOR_CPU,
        # A pool of a fixed size would wait for ever if the cluster had no room for all of it.
        compute=ray.data.ActorPoolStrategy(min_size=1, max_size=share.workers),
        num_cpus=share.cores,
        num_gpus=share.gpus,
    )
