"""Two Ray workers beside `pipe` on the same two cores, and what a billion words would cost.

Takes GUM's folder, and optionally a model and a number of rows. A row is one of GUM's paragraphs.
"""

import os
import sys
import tempfile
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path
from typing import NamedTuple

import psutil
import pyarrow as pa
from pyarrow import parquet

from experiments.benchmarks.parquet import gum_texts
from experiments.common import publish
from experiments.ray_cluster import loopback_cluster
from neural_rst import Parser, parse_dataset
from neural_rst.render.tables import Table

CORES = 2
_BLOCK_ROWS = 128  # The size of a task in `parse_dataset`.
_OPTIONS = {"device": "cpu"}

# For each finished row: its number, and the starts, heads and relations of its EDUs.
Parses = Iterable[tuple[int, list[tuple[int, int, str]]]]


class Rate(NamedTuple):
    words_per_second: float
    words_per_cpu_second: float


def cpu_seconds() -> float:
    """Of this process and all below it, so that Ray's own processes count too."""
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    seconds = 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            seconds += sum(process.cpu_times()[:4])  # With those of its children that have ended.
    return seconds


def measure(parses: Parses, texts: list[str]) -> tuple[Rate, dict[int, object]]:
    """The clock runs from a third of the rows to the last but two blocks.

    Before that the workers start, and after it one of them may be idle. Both ends are the ends of
    blocks, since Ray gives a block's rows all at once.
    """
    blocks = len(texts) // _BLOCK_ROWS
    first, last = blocks // 3 * _BLOCK_ROWS, (blocks - 2) * _BLOCK_ROWS
    trees, marks, words = {}, [], 0
    for number, tree in parses:
        trees[number] = tree
        words += len(texts[number].split())
        if len(trees) in (first, last):
            marks.append((words, time.perf_counter(), cpu_seconds()))
    words, seconds, cpu = (end - start for start, end in zip(*marks, strict=True))
    return Rate(words / seconds, words / cpu), trees


def by_pipe(texts: list[str], model: str) -> Parses:
    import torch

    torch.set_num_threads(CORES)
    for number, tree in enumerate(Parser.load(model, **_OPTIONS).pipe(texts, language="en")):
        pairs = zip(tree.edus, tree.arcs, strict=True)
        yield number, [(edu.start, arc.head, arc.relation) for edu, arc in pairs]


def by_ray(texts: list[str], model: str) -> Parses:
    # Ray is told of one core more than there are, which it keeps for reading.
    with loopback_cluster([1] * (CORES + 1)), tempfile.TemporaryDirectory() as folder:
        import ray

        parquet.write_table(
            pa.table({"id": range(len(texts)), "text": texts}), f"{folder}/a.parquet"
        )
        source = ray.data.read_parquet(folder)
        parsed = parse_dataset(source, model, workers=CORES, language="en", **_OPTIONS)
        for batch in parsed.iter_batches(batch_size=None, batch_format="pyarrow"):
            for row in batch.select(["id", "edus", "arcs"]).to_pylist():
                pairs = zip(row["edus"], row["arcs"], strict=True)
                yield (
                    row["id"],
                    [(edu["start"], arc["head"], arc["relation"]) for edu, arc in pairs],
                )


def main(gum: str, model: str = "english-fast", rows: str = "5120") -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:CORES])
    paragraphs = [part for text in gum_texts(Path(gum)).values() for part in text.split("\n\n")]
    texts = list(islice(cycle(paragraphs), int(rows)))
    ray_rate, ray_trees = measure(by_ray(texts, model), texts)
    pipe_rate, pipe_trees = measure(by_pipe(texts, model), texts)
    table = [
        ["words a second", *(round(rate.words_per_second) for rate in (pipe_rate, ray_rate))],
        [
            "words a CPU second",
            *(round(rate.words_per_cpu_second) for rate in (pipe_rate, ray_rate)),
        ],
    ]
    table = [[name, pipe, ray, ray / pipe] for name, pipe, ray in table]
    same = sum(ray_trees[number] == tree for number, tree in pipe_trees.items())
    hours = 1e9 * CORES / ray_rate.words_per_second / 3600
    note = (
        f"{same:,} of the {len(texts):,} trees are the same. "
        f"At Ray's rate, a billion words take {hours:,.0f} core hours."
    )
    title = f"{model} on {sum(len(text.split()) for text in texts):,} words"
    header = ["", "pipe", "two Ray workers", "ratio"]
    publish(f"ray-{Path(model).name}", [Table(title, header, table, note, decimals=2)], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
