"""How each command's time and memory grow with one document, as a long list and as a deep chain.

Every command runs in a fork of a process that has already run it on a tiny tree. The tiny tree's
time is taken off, so start-up is left out. Optionally takes the beginning of the commands to run.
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

_FORMATS = ("json", "rs3", "dis", "rsd", "conllu")
# By the smaller number of EDUs. `compare` takes 10,000 at most, and a drawing 5,000.
COMMANDS = {
    2000: [
        "find TREE.json --inside *",
        "find TREE.json --contains *",
        "find TREE.json --inside none --contains none",
    ],
    1000: [
        "find TREE.json --text word --to txt",
        "analyse TREE.json",
        "score TREE.json OTHER.json",
        "score TREE.json TREE.json --by sentence --confusion",
        "stats TREE.json",
        "stats TREE.json --by document",
        "summarize TREE.json --words 100",
        "chunk TREE.json --words 100",
        "view TREE.json --to text",
        *(f"convert TREE.{form} --to {form}" for form in _FORMATS),
        "convert TREE.json --to tree",
        "convert TREE.json --to rels",
        "convert TREE.json --file out.parquet",
        "convert TREE.json --to rsd --scheme m-hirao",
        "convert TREE.json --to rs3 --binarize left",
    ],
    500: [
        "compare TREE.json TREE.json",
        "compare TREE.json OTHER.json",
        "compare TREE.json EDITED.json",
        "view TREE.json --to svg",
        "view TREE.json --to html",
        "view TREE.json OTHER.json --to html",
        "convert TREE.json --to csv",
    ],
}
SHAPES = ("list", "chain")
_TINY, _COMPARED = 5, 5000
_REPEATS = 5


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


def usage_of(command: str, shape: str, folder: Path) -> Usage:
    process = os.fork()
    if not process:
        os._exit(run(command, shape, folder))
    _, status, usage = os.wait4(process, 0)
    if status:
        sys.exit(f"{command}: {(folder / 'errors').read_text()}")
    output = max(path.stat().st_size for path in folder.glob("out*"))
    return Usage(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000, output)


def growth_row(command: str, shape: str, folders: list[Path]) -> list[object]:
    run(command, shape, folders[0])
    # Taking turns spreads the machine's ups and downs over all the sizes.
    rounds = [[usage_of(command, shape, folder) for folder in folders] for _ in range(_REPEATS)]
    tiny, small, large = map(min, zip(*rounds, strict=True))
    return [
        command,
        shape,
        f"{int(folders[-1].name):,}",
        large.seconds,
        (large.seconds - tiny.seconds) / (small.seconds - tiny.seconds),
        large.output_bytes / small.output_bytes,
        round(large.megabytes - tiny.megabytes),
    ]


def main(only: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sizes = {_TINY, _COMPARED, *COMMANDS, *(10 * size for size in COMMANDS)}
        folders = {size: Path(scratch, str(size)) for size in sizes}
        # Another process writes them, since the peak of a fork begins at its parent's size.
        cost_of("-m", __spec__.name, "--write", *folders.values())
        peaks = []
        for other in SHAPES:
            trees = (folders[_COMPARED] / f"{shape}.json" for shape in ("list", other))
            cost = cost_of("-m", "neural_rst", "compare", *trees, "-o", Path(scratch, other))
            peaks.append([f"a list with a {other}", round(1000 * cost.gigabytes)])
        rows = [
            growth_row(command, shape, [folders[_TINY], folders[size], folders[10 * size]])
            for size, commands in COMMANDS.items()
            for command in commands
            for shape in SHAPES
            if command.startswith(only)
        ]
    header = ["command", "tree", "EDUs", "CPU seconds", "time ×", "output ×", "MB over start-up"]
    title = f"Each ratio is to a tenth of the EDUs; the fastest of {_REPEATS} runs"
    tables = [
        Table(title, header, rows, decimals=2),
        Table(f"compare on {_COMPARED:,} EDUs, with start-up", ["trees", "peak MB"], peaks),
    ]
    publish("growth", tables, timed=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--write"]:
        for path in map(Path, sys.argv[2:]):
            write_trees(path, int(path.name))
    else:
        main(*sys.argv[1:])
