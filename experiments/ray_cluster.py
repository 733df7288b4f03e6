"""A real Ray cluster on this machine's loopback address, which contacts no other host."""

import os
import secrets
import signal
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

LOOPBACK = "127.0.0.1"
_ENVIRONMENT = {
    # Despite its name, this holds on Linux too. Without it, Ray swaps the loopback address for
    # the machine's public one, which it finds by opening a socket toward 8.8.8.8.
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
    # This also stops Ray Data from asking a Prometheus server for its counters.
    "RAY_USAGE_STATS_ENABLED": "0",
    # By default Ray's workers yield to every other process, and starve on a busy machine.
    "RAY_worker_niceness": "0",
}
_NODE = {
    "node_ip_address": LOOPBACK,
    "num_gpus": 0,
    # Where Ray finds a TPU, it asks Google's metadata server about it.
    "resources": {"TPU": 0},
    "object_store_memory": 300 * 2**20,
}


@contextmanager
def loopback_cluster(cores: Sequence[int]) -> Iterator[Any]:
    """Connect to a new `ray.cluster_utils.Cluster`. `cores` has the head's, then other nodes'."""
    with tempfile.TemporaryDirectory(prefix="ray") as folder, patch.dict(os.environ, _ENVIRONMENT):
        os.environ["RAY_TMPDIR"] = folder
        os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex()  # Or Ray leaves one in the home folder.
        os.environ["PYTHONPATH"] = str(Path(__file__).parent.parent)
        import ray
        from ray._private import node, ray_constants
        from ray.cluster_utils import Cluster

        if ray_constants.ENABLE_RAY_CLUSTER:
            raise RuntimeError("Ray was imported too early to be kept to the loopback address")
        on_sigterm = signal.getsignal(signal.SIGTERM)  # Ray replaces this handler for good.
        cluster = Cluster()
        try:
            # With the dashboard and usage statistics off, Ray still starts the dashboard's
            # process. That asks the clouds' metadata servers where it runs, and reports that
            # statistics are off. Ray Data does not need it, and no setting leaves it out.
            with patch.object(node.Node, "start_api_server"):
                cluster.add_node(
                    num_cpus=cores[0], include_dashboard=False, no_monitor=True, **_NODE
                )
            for count in cores[1:]:
                cluster.add_node(num_cpus=count, **_NODE)
            ray.init(address=cluster.address, _node_ip_address=LOOPBACK, log_to_driver=False)
            ray.data.DataContext.get_current().enable_progress_bars = False
            yield cluster
        finally:
            ray.shutdown()
            cluster.shutdown()  # It ends the processes that it started, and no others.
            signal.signal(signal.SIGTERM, on_sigterm)
