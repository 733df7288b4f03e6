"""How each command's time and memory grow with one document, as a long list and as a deep chain.

Every command runs in a fork of a process that has already run it on a tiny tree. The tiny tree's
time is taken off, so start-up is left out. Optionally takes the smaller number of EDUs, and the
beginning of the commands to run.
"""

import os
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

from experiments.common import cost_of, publish
from neural_rst import ROOT, Arc, Document, cli
from neural_rst.render.tables import Table

COMMANDS = (
    "find TREE.json --inside *",
    "find TREE.json --contains *",
    "find TREE.json --inside none --contains none",
    "find TREE.json --text word --to txt",
    "analyse TREE.json",
    "compare TREE.json TREE.json",
    "compare TREE.json OTHER.json",
    "compare TREE.json EDITED.json",
    "score TREE.json OTHER.json",
    "score TREE.json TREE.json --by sentence --confusion",
    "stats TREE.json",
    "stats TREE.json --by document",
    "summarize TREE.json --words 100",
    "chunk TREE.json --words 100",
    *(f"view TREE.json --to {form}" for form in ("text", "svg", "html")),
    "view TREE.json OTHER.json --to html",
    *(f"convert TREE.{form} --to {form}" for form in ("json", "rs3", "dis", "rsd", "conllu")),
    "convert TREE.json --to csv",
    "convert TREE.json --to tree",
    "convert TREE.json --to rels",
    "convert TREE.json --file out.parquet",
    "convert TREE.json --to rsd --scheme m-hirao",
    "convert TREE.json --to rs3 --binarize left",
)
SHAPES = ("list", "chain")
_FORMATS = ("json", "rs3", "dis", "rsd", "conllu")
_REPEATS = 3


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output_bytes: int


def make_tree(shape: str, length: int, ending: str = ".") -> Document:
    if shape == "list":
        arcs = [Arc(0, "joint-list", True, 1)] * (length - 1)
    else:
        arcs = [Arc(edu, "elaboration-additional", False, 1) for edu in range(length - 1)]
    texts = (f"This is word {number}{ending}" for number in range(length))
    return Document.from_edus(texts, range(length), range(0, length, 5)).with_arcs(
        [Arc(ROOT), *arcs]
    )


def write_trees(folder: Path, length: int) -> None:
    for shape in SHAPES:
        for form in _FORMATS:
            make_tree(shape, length).write(folder / f"{shape}.{form}")
        make_tree(shape, length, "!").write(folder / f"{shape}-edited.json")


def run(command: str, shape: str, folder: Path) -> int:
    """The exit code. What the command prints goes to the file `output`."""
    (folder / "out.parquet").unlink(missing_ok=True)
    (other,) = set(SHAPES) - {shape}
    command = command.replace("TREE", shape).replace("OTHER", other)
    arguments = command.replace("EDITED", f"{shape}-edited").split()
    with chdir(folder), open("output", "w") as output, open("errors", "w") as errors:
        try:
            with redirect_stdout(output), redirect_stderr(errors):
                cli.main(arguments)
        except SystemExit as stop:
            return int(stop.code or 0)
    return 0


def usage_of(command: str, shape: str, folder: Path) -> Usage | None:
    """None if the command refuses a tree of this size."""
    process = os.fork()
    if not process:
        os._exit(run(command, shape, folder))
    _, status, usage = os.wait4(process, 0)
    if status:
        print(command, (folder / "errors").read_text(), file=sys.stderr)
        return None
    output = max(path.stat().st_size for path in folder.glob("out*"))
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, output)


def growth_row(command: str, shape: str, folders: list[Path]) -> list[object]:
    run(command, shape, folders[0])
    runs = [[usage_of(command, shape, folder) for _ in range(_REPEATS)] for folder in folders]
    if None in runs[-1]:
        return [command, shape, "refused", None, None, None]
    tiny, small, large = map(min, runs)
    return [
        command,
        shape,
        large.seconds,
        (large.seconds - tiny.seconds) / (small.seconds - tiny.seconds),
        large.output_bytes / small.output_bytes,
        round(large.megabytes - tiny.megabytes),
    ]


def main(length: int = 1000, only: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, str(size)) for size in (5, length, 10 * length)]
        # Another process writes them, since the peak of a fork begins at its parent's size.
        halfway = Path(scratch, str(5 * length))
        for folder in [*folders, halfway]:
            cost_of("-m", __spec__.name, "--write", folder)
        whole_rows = []
        for other in ("list", "chain"):
            trees = halfway / "list.json", halfway / f"{other}.json"
            cost = cost_of("-m", "neural_rst", "compare", *trees, "-o", Path(scratch, other))
            whole_rows.append([f"a list with a {other}", round(1000 * cost.gigabytes)])
        commands = [command for command in COMMANDS if command.startswith(only)]
        rows = [growth_row(command, shape, folders) for command in commands for shape in SHAPES]
    header = ["command", "tree", "CPU seconds", "time ×", "output ×", "MB over start-up"]
    title = f"{10 * length:,} EDUs, and the ratio to {length:,}; the fastest of {_REPEATS} runs"
    whole = Table(f"compare on {5 * length:,} EDUs, with start-up", ["", "peak MB"], whole_rows)
    publish("growth", [Table(title, header, rows, decimals=2), whole], timed=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        write_trees(Path(sys.argv[2]), int(Path(sys.argv[2]).name))
    else:
        main(*map(int, sys.argv[1:2]), *sys.argv[2:])
