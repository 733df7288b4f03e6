"""`parse_dataset` on a real Ray cluster: a head and two further nodes, on the loopback address.

Nothing here imports Ray before the cluster's settings are in place.
"""

import os
import re
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import datasets
import pyarrow as pa
import pytest
from pyarrow import parquet

import neural_rst
from experiments.ray_cluster import LOOPBACK, loopback_cluster
from neural_rst.pipeline.datasets import parse_dataset
from neural_rst.pipeline.datasets.sharing import Share, share_of
from neural_rst.pipeline.datasets.worker import Worker
from tests.builders import FIXTURES, SAMPLE
from tests.manual.pages import ROOT, read_blocks, shows

MODEL = FIXTURES / "model-v1"
_PATIENCE = 600  # Seconds. Only a failure waits this long.


@pytest.mark.parametrize(
    ("nodes", "workers", "share"),
    [
        ([{"CPU": 8}, {"CPU": 8}, {}], None, Share(16, 1, 0)),
        ([{"CPU": 16}], 3, Share(3, 5, 0)),
        ([{"CPU": 8}, {"CPU": 8}], 3, Share(3, 4, 0)),
        ([{"CPU": 8}, {"CPU": 8}], 1, Share(1, 8, 0)),
        ([{"CPU": 8, "GPU": 2}, {"CPU": 8}], None, Share(2, 1, 1)),
        ([{"CPU": 8, "GPU": 2}], 4, Share(4, 1, 0.5)),
    ],
)
def test_the_share_of_each_worker(nodes, workers, share):
    assert share_of(nodes, workers, may_use_gpu=True) == share
    assert share_of(nodes, workers, may_use_gpu=False).gpus == 0


@pytest.fixture(scope="module")
def cluster():
    # The head has no cores to give, so that every worker is on a node that can be killed.
    with loopback_cluster([0, 2, 2]) as started:
        yield started


@pytest.fixture
def ray(cluster):
    import ray

    return ray


def write_records(folder, files, rows):
    """Every fifth text is empty."""
    texts = [tree.text[:100] for tree in neural_rst.read_all(SAMPLE)]
    folder.mkdir()
    for file in range(files):
        ids = range(file * rows, (file + 1) * rows)
        column = [texts[id % len(texts)] if id % 5 else "" for id in ids]
        parquet.write_table(pa.table({"id": ids, "text": column}), folder / f"{file}.parquet")
    return str(folder)


@pytest.mark.slow
def test_ray_datasets_and_the_command_give_the_same_trees(ray, command, tmp_path):
    assert [node["NodeManagerAddress"] for node in ray.nodes()] == 3 * [LOOPBACK]
    records = write_records(tmp_path / "records", files=2, rows=15)
    # The rounding of a confidence can depend on what else is in its batch.
    options = {"model": MODEL, "batch_size": 1}
    on_ray = parse_dataset(ray.data.read_parquet(records), workers=2, **options)
    assert isinstance(on_ray, ray.data.Dataset)
    on_ray.write_parquet(tmp_path / "ray")
    table = datasets.Dataset.from_parquet(f"{records}/*.parquet", cache_dir=tmp_path / "cache")
    parse_dataset(table, **options).to_parquet(tmp_path / "datasets.parquet")
    file = tmp_path / "command.parquet"
    command("parse", records, "--model", MODEL, "--batch-size", 1, "--file", file)

    def trees(path):
        documents = neural_rst.read_all(path, on_error=lambda error: None)
        return sorted(document.dumps("json") for document in documents)

    assert trees(tmp_path / "ray") == trees(tmp_path / "datasets.parquet") == trees(file)
    assert len(trees(file)) == 24
    errors = parquet.read_table(tmp_path / "ray")["error"].drop_null()
    assert errors.to_pylist() == 6 * ["the field 'text' is empty"]


@pytest.mark.slow
def test_a_model_that_a_worker_cannot_load_ends_the_job(ray, tmp_path):
    broken = shutil.copytree(MODEL, tmp_path / "broken")
    (broken / "model.safetensors").write_bytes(b"cut short")
    parsed = parse_dataset(ray.data.from_items([{"text": "We left."}]), broken, workers=2)
    with pytest.raises(ray.exceptions.RayTaskError, match=r"ModelError: .*broken"):
        parsed.materialize()


@pytest.mark.slow
def test_the_manuals_way_from_parquet_files_to_a_query(ray, tmp_path, monkeypatch, capsys):
    page = (ROOT / "docs/datasets.md").read_text(encoding="utf-8")
    section = page.partition("\n## Parse on a Ray cluster")[2].partition("\n### ")[0]
    blocks = read_blocks(re.sub("<!-- not run.*", "", section))
    shutil.copytree(ROOT / "docs/samples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks:
        if block.kind == "python":
            # This process is connected to the cluster already.
            exec(block.code.replace('ray.init(address="auto")', ""), names)
        elif block.kind == "output":
            assert shows(block.code, capsys.readouterr().out)
    assert blocks[-1].kind == "output" and "duckdb" in names


@pytest.mark.slow
def test_each_row_comes_once_though_a_worker_and_then_a_node_are_killed(
    ray, cluster, tmp_path, monkeypatch
):
    files, rows = 6, 64

    class Halting(Worker):
        """The first time that it has parsed a marked row, it says where it runs, and waits."""

        def __call__(self, table):
            parsed = super().__call__(table)
            for id in table["id"].to_pylist():
                with suppress(FileNotFoundError):
                    node_id = ray.get_runtime_context().get_node_id()
                    (tmp_path / f"halt-{id}").rename(tmp_path / f"at-{id}-{node_id}-{os.getpid()}")
                    time.sleep(_PATIENCE)
            return parsed

    def halted_at(id):
        deadline = time.monotonic() + _PATIENCE
        while not (notes := list(tmp_path.glob(f"at-{id}-*"))):
            assert not job.done() and time.monotonic() < deadline
            time.sleep(0.1)
        return notes[0].name.split("-")[2:]

    monkeypatch.setattr("neural_rst.pipeline.datasets.worker.Worker", Halting)
    texts = ray.data.read_parquet(write_records(tmp_path / "records", files, rows))
    middle = files * rows // 2 + 10
    (tmp_path / f"halt-{middle}").touch()
    with ThreadPoolExecutor() as threads:
        job = threads.submit(parse_dataset(texts, MODEL, workers=2).write_parquet, tmp_path / "out")
        _, process_id = halted_at(middle)
        # The next row is in the same batch, so the worker that tries it again halts there.
        (tmp_path / f"halt-{middle + 1}").touch()
        os.kill(int(process_id), signal.SIGKILL)
        node_id, _ = halted_at(middle + 1)
        (node,) = (node for node in cluster.worker_nodes if node.node_id == node_id)
        cluster.remove_node(node, allow_graceful=False)
        job.result(_PATIENCE)

    table = parquet.read_table(tmp_path / "out").sort_by("id")
    assert table["id"].to_pylist() == list(range(files * rows))
    assert table["edus"].is_valid().to_pylist() == [id % 5 != 0 for id in range(files * rows)]
