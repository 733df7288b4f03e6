"""Running a worker with Ray Data."""

from typing import Any

import pyarrow as pa
import ray

from neural_rst.pipeline.datasets.sharing import share_of
from neural_rst.pipeline.datasets.worker import Layout, Worker

# The rows of one task. A GPU needs more than a CPU to be busy.
_ROWS_FOR_CPU, _ROWS_FOR_GPU = 128, 1024
_RESERVED_SHARE = 0.1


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
    rows = _ROWS_FOR_GPU if share.gpus else _ROWS_FOR_CPU
    # A block that Ray has read can hold an hour of parsing, which would all go to one worker.
    parsed = dataset.repartition(target_num_rows_per_block=rows).map_batches(
        Parse,
        fn_constructor_args=[worker],
        batch_format="pyarrow",
        batch_size=rows,
        # A pool of a fixed size could take every core once a node is lost, and starve the writing.
        compute=ray.data.ActorPoolStrategy(min_size=1, max_size=share.workers),
        num_cpus=share.cores,
        num_gpus=share.gpus,
    )
    # By default Ray reserves half the cluster in equal parts for a job's steps. Reading and
    # writing would leave theirs idle, since parsing is nearly all of the work.
    context = parsed.context
    context.op_resource_reservation_ratio = min(
        context.op_resource_reservation_ratio, _RESERVED_SHARE
    )
    return parsed
