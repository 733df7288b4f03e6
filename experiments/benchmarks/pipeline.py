"""What reading, naming, recording and writing cost a job on short records.

Takes a model, and the number of records. Times are seconds of CPU, and leave out imports.
"""

import json
import random
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

from experiments.common import publish
from neural_rst import Parser, parse_files
from neural_rst.render.tables import Cell, Table

_TINY_MODEL = Path(__file__).parents[2] / "tests/fixtures/model-v1"
_OUTPUTS = {
    "one JSONL file": {"file": "trees.jsonl"},
    "one Parquet file": {"file": "trees.parquet"},
    "a JSON file each": {"output": "trees"},
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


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
    """Each side loads the model. `pipe` runs before and after each job, to even out drift."""
    texts = write_records(source := folder / "records.jsonl", count)

    def pipe() -> None:
        deque(Parser.load(model).pipe(texts), maxlen=0)

    # The first use of the model, and of each output, imports and compiles.
    write_records(few := folder / "few.jsonl", 10)
    for place in places_in(folder / "first").values():
        parse_files(few, model=model, **place)
    rows: list[list[Cell]] = []
    before = seconds(pipe)
    for title, place in places_in(folder).items():
        job = seconds(partial(parse_files, source, model=model, **place))
        after = seconds(pipe)
        rows.append([title, (before + after) / 2, job, (before + after) / 2 / job])
        before = after
    header = ["output", "pipe", "parse", "throughput over pipe's"]
    return Table(f"Parsing {count:,} records", header, rows, decimals=2)


def resuming(folder: Path, count: int) -> Table:
    """A job that is done loads no model, so a tiny one makes the results."""
    times: dict[str, list[float]] = {title: [] for title in _OUTPUTS}
    for size in (count, 10 * count):
        write_records(source := folder / f"{size}.jsonl", size)
        for title, place in places_in(folder / str(size)).items():
            job = partial(parse_files, source, model=_TINY_MODEL, skip_done=True, **place)
            assert job().parsed == size
            start = time.process_time()
            assert job().skipped == size
            times[title].append(time.process_time() - start)
    rows = [[title, small, large, large / small] for title, (small, large) in times.items()]
    header = ["output", f"{count:,} records", f"{10 * count:,} records", "ratio"]
    return Table("--skip-done on a finished job", header, rows, decimals=2)


def main(model: str | None = None, records: str = "10000") -> None:
    count = int(records)
    with tempfile.TemporaryDirectory() as folder:
        tables = [throughput(Path(folder), model, count), resuming(Path(folder), count)]
    publish("pipeline", tables, timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
