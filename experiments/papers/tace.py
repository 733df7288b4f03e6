"""Wan et al. 2019: the agreement of two annotations, by RST-Tace's method and by Parseval."""

import argparse
from pathlib import Path

from experiments.common import publish
from neural_rst import entry, read, score
from neural_rst.formats.folders import by_name
from neural_rst.render.agreement import summary_table
from neural_rst.render.scores import score_tables
from neural_rst.reporting import plain_warnings
from neural_rst.scoring import agreement, alignment


@plain_warnings()
def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="with the subfolders 1 and 2, as RSTmulti's data")
    folder = parser.parse_args().folder
    first, second = (by_name(folder / side) for side in "12")
    pairs = {name: (read(first[name]), read(second[name])) for name in first if name in second}
    tables = []
    for align, note in (
        (alignment.by_number, "number, as RST-Tace does"),
        (alignment.by_text, "text"),
    ):
        results = {name: agreement.compare(*pair, align(*pair)) for name, pair in pairs.items()}
        tables.append(summary_table(results))
        tables[-1].note = f"EDUs are matched by their {note}."
    scores = score(*zip(*pairs.values(), strict=True))
    for table in score_tables({"second annotation": scores}, ["micro"]):
        table.note = scores.signature
        tables.append(table)
    publish("tace", tables)


if __name__ == "__main__":
    entry.run(main)
