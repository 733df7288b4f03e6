"""What reading, naming, recording and writing cost a job on short records.

Takes a model, and the number of records. Times are in seconds, and leave out imports.
"""

import json
import os
import random
import sys
import tempfile
from collections import deque
from functools import partial
from pathlib import Path

import torch

from experiments.benchmarks.turns import seconds_taking_turns
from experiments.common import fastest, publish
from neural_rst import Parser, parse_files
from neural_rst.render.tables import Cell, Table

_TINY_MODEL = Path(__file__).parents[2] / "tests/fixtures/model-v1"
_REPEATS = 3
_OUTPUTS = {
    "one JSONL file": {"file": "trees.jsonl"},
    "one Parquet file": {"file": "trees.parquet"},
    "a JSON file each": {"output": "trees"},
}


def write_records(path: Path, count: int) -> list[str]:
    chance = random.Random(0)
    texts = [f"Pump {chance.randrange(10**6)} failed, so we left." for _ in range(count)]
    lines = (json.dumps({"id": number, "text": text}) + "\n" for number, text in enumerate(texts))
    path.write_text("".join(lines))
    return texts


def places_in(folder: Path) -> dict[str, dict[str, Path]]:
    return {
        title: {keyword: folder / title / name for keyword, name in place.items()}
        for title, place in _OUTPUTS.items()
    }


def throughput(folder: Path, model: str | None, count: int) -> Table:
    """Each side loads the model."""
    texts = write_records(source := folder / "records.jsonl", count)
    write_records(few := folder / "few.jsonl", 10)

    def warm_up() -> None:
        """The first use of the model, and of each output, imports and compiles."""
        for place in places_in(folder / f"first-{os.getpid()}").values():
            parse_files(few, model=model, **place)

    def pipe() -> None:
        deque(Parser.load(model).pipe(texts), maxlen=0)

    jobs = [partial(parse_files, source, model=model, **to) for to in places_in(folder).values()]
    piped, *parsed = seconds_taking_turns([pipe, *jobs], warm_up)
    rows = [[title, piped, job, piped / job] for title, job in zip(_OUTPUTS, parsed, strict=True)]
    header = ["output", "pipe", "parse", "throughput over pipe's"]
    return Table(f"Parsing {count:,} records", header, rows, decimals=2)


def resuming(folder: Path, count: int) -> Table:
    """A job that is done loads no model, so a tiny one makes the results."""
    torch.set_num_threads(1)  # So small a model has no use for more.
    rows: list[list[Cell]] = []
    for title in _OUTPUTS:
        small, large = (resuming_seconds(folder, size, title) for size in (count, 10 * count))
        rows.append([title, small, large, large / small])
    header = ["output", f"{count:,} records", f"{10 * count:,} records", "ratio"]
    title = f"--skip-done on a finished job; the fastest of {_REPEATS} runs"
    return Table(title, header, rows, decimals=2)


def resuming_seconds(folder: Path, size: int, output: str) -> float:
    write_records(source := folder / f"{size}.jsonl", size)
    place = places_in(folder / str(size))[output]
    job = partial(parse_files, source, model=_TINY_MODEL, skip_done=True, **place)
    assert job().parsed == size

    def resume() -> None:
        assert job().skipped == size

    # A long job's first files may have left the system's cache, and a short job's have not. The
    # fastest run finds them there at both sizes.
    return fastest(resume, _REPEATS)


def main(model: str | None = None, records: str = "10000") -> None:
    count = int(records)
    with tempfile.TemporaryDirectory() as folder:
        tables = [throughput(Path(folder), model, count), resuming(Path(folder), count)]
    publish("pipeline", tables, timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
