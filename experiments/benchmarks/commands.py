"""Time the scorer and converter, start-up included. Takes the folder that has gum and rstmulti."""

import sys
import tempfile
from pathlib import Path

from experiments.common import Cost, cost_of, publish
from neural_rst.render.tables import Table

# Written by another process, whose memory this one's children then do not inherit.
CHAIN = """
import sys
from neural_rst import ROOT, Arc, Document
arcs = [Arc(ROOT), *(Arc(edu, "next", False, 1) for edu in range(int(sys.argv[1]) - 1))]
Document.from_edus(f"unit {n}" for n in range(len(arcs))).with_arcs(arcs).write(sys.argv[2])
"""


def command(*arguments: object) -> Cost:
    return min(cost_of("-m", "neural_rst", *arguments) for _ in range(3))


def main(corpora: Path, scratch: Path) -> None:
    trees, pairs = corpora / "gum/rst", corpora / "rstmulti/data"
    start_up = command("--version")
    costs = {
        "start-up": start_up,
        "score: all of GUM, dis against dis": command(
            "score", trees / "lisp_nary", trees / "lisp_binary"
        ),
        "score: all of GUM, rs4 against dis": command(
            "score", trees / "rstweb", trees / "lisp_binary", "--ignore-text"
        ),
        "compare: RSTmulti": command(
            "compare", pairs / "1", pairs / "2", "-o", scratch / "compared"
        ),
    }
    growth = []
    small, large = (scratch / f"{size}.rs3" for size in (2_000, 20_000))
    for file in (small, large):
        cost_of("-c", CHAIN, file.stem, file)
    for name, rest in (("convert", lambda _: ["--to", "dis"]), ("score", lambda file: [file])):
        short, long = (command(name, file, *rest(file)) for file in (small, large))
        costs[f"{name}: a chain of 20,000 EDUs"] = long
        growth.append(
            [name, *((long[at] - start_up[at]) / (short[at] - start_up[at]) for at in (0, 1))]
        )
    rows = [[name, cost.seconds, round(1000 * cost.gigabytes)] for name, cost in costs.items()]
    tables = [
        Table("The fastest of three runs", ["command", "seconds", "peak MB"], rows, decimals=2),
        Table(
            "20,000 EDUs against 2,000, less start-up", ["command", "time ×", "memory ×"], growth
        ),
    ]
    publish("commands", tables, timed=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
