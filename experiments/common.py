"""Timing, and writing results."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from neural_rst.files import write_text
from neural_rst.render.tables import Table

RESULTS = Path(os.environ.get("NEURAL_RST_RESULTS", Path(__file__).parent / "results"))


def fastest(work: Callable[[], object], repeats: int) -> float:
    """The least seconds of `repeats` calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{os.cpu_count()} cores of {names[0] if names else platform.processor()}"


def publish(name: str, tables: Sequence[Table], timed: bool = False) -> None:
    """Print the tables, and write them as Markdown; unless `timed`, as LaTeX and JSON too."""
    module = getattr(sys.modules["__main__"].__spec__, "name", "experiments")
    # Paths differ from machine to machine.
    arguments = [re.sub(r"[^=]*/.*", "DIR", each) for each in sys.argv[1:]]
    origin = f"Made by `{' '.join(['python -m', module, *arguments])}`"
    origin += f" on {hardware()}." if timed else "."
    write_text(RESULTS / f"{name}.md", "\n".join([f"{origin}\n", *(t.markdown() for t in tables)]))
    if not timed:
        write_text(RESULTS / f"{name}.tex", "\n".join(table.latex() for table in tables))
        content = ",\n".join(json.dumps(table.to_json(), ensure_ascii=False) for table in tables)
        write_text(RESULTS / f"{name}.json", f"[\n{content}\n]\n")
    print("\n".join(table.text() for table in tables))


class Cost(NamedTuple):
    seconds: float
    gigabytes: float
    output: str


def cost_of(*arguments: object, python: object = sys.executable, shown: bool = False) -> Cost:
    """The time and peak memory of `python ARGUMENTS` in a new process.

    Its output is returned, or if `shown` goes to the standard error as it comes.
    """
    start = time.perf_counter()
    with tempfile.TemporaryFile() as errors:
        streams = {"stdout": 2} if shown else {"stdout": subprocess.PIPE, "stderr": errors}
        process = subprocess.Popen(list(map(str, [python, *arguments])), text=True, **streams)
        output = "" if shown else process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            errors.seek(0)
            sys.exit(errors.read().decode()[-2000:] or 1)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - start, usage.ru_maxrss * unit / 1e9, output)


def train_in(folder: Path, *arguments: object, python: object = sys.executable) -> None:
    """Run a training command, and add what it took to the folder's record."""
    before, now = training_cost(folder), cost_of(*arguments, python=python, shown=True)
    total = [before.seconds + now.seconds, max(before.gigabytes, now.gigabytes)]
    write_text(folder / "cost.json", json.dumps(total))


def training_cost(folder: Path) -> Cost:
    """Of the commands that ended there; work that they found in the cache is not counted."""
    record = folder / "cost.json"
    return Cost(*(json.loads(record.read_text()) if record.exists() else (0, 0)), "")
