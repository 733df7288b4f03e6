"""How a cluster's cores and GPUs are divided among workers."""

import math
from typing import NamedTuple


class Share(NamedTuple):
    """The most workers, and what each asks of Ray."""

    workers: int
    cores: int
    gpus: float


def share_of(nodes: list[dict[str, float]], workers: int | None, may_use_gpu: bool) -> Share:
    """Divide the `CPU` and `GPU` resources of the cluster's nodes among the workers."""
    cores = [int(node["CPU"]) for node in nodes if node.get("CPU", 0) >= 1] or [1]
    gpus = int(sum(node.get("GPU", 0) for node in nodes)) if may_use_gpu else 0
    if gpus:
        workers = workers or gpus
        workers_on_each_gpu = math.ceil(workers / gpus)
        return Share(workers, 1, 1 / workers_on_each_gpu)
    workers = workers or sum(cores)
    # A worker's cores must all be on one node. One core is left for reading and writing.
    size = max(1, min(max(cores), (sum(cores) - 1) // workers))
    while size > 1 and sum(count // size for count in cores) < workers:
        size -= 1
    return Share(workers, size, 0)
