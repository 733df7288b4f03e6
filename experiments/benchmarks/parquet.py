"""Parquet's size beside JSONL's, and the memory of writing it. Takes GUM's folder and a model."""

import json
import random
import sys
import tempfile
from pathlib import Path

from experiments.common import cost_of, publish
from neural_rst import read_all, write
from neural_rst.render.tables import Table

SIZES = (10_000, 100_000)
# A large model's own memory would hide any growth.
_TINY_MODEL = Path(__file__).parents[2] / "tests/fixtures/model-v1"


def gum_texts(gum: Path) -> dict[str, str]:
    """Without the Reddit documents, whose words are underscores."""
    return {tree.name: tree.text for tree in read_all(gum / "dep") if "_reddit_" not in tree.name}


def write_records(path: Path, records: list[dict[str, object]]) -> Path:
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def sizes(gum: Path, model: str, folder: Path) -> Table:
    records = [{"id": name, "text": text} for name, text in gum_texts(gum).items()]
    source = write_records(folder / "gum.jsonl", records)
    lines, columns = folder / "parses.jsonl", folder / "parses.parquet"
    cost_of("-m", "neural_rst", "parse", source, "--model", model, "--file", lines)
    write(read_all(lines), columns)
    megabytes = [path.stat().st_size / 1e6 for path in (lines, columns)]
    row = [len(records), *megabytes, megabytes[1] / megabytes[0]]
    header = ["documents", "JSONL, MB", "Parquet, MB", "ratio"]
    return Table(f"GUM as {model} parses it", header, [row], decimals=3)


def peaks(folder: Path) -> Table:
    chance = random.Random(0)
    megabytes: dict[str, list[int]] = {"parse": [], "convert": []}
    for size in SIZES:
        source, parses = folder / f"{size}.jsonl", folder / f"{size}.parquet"
        # This process must stay small, since a child's peak is at least its parent's size.
        with source.open("w") as file:
            for number in range(size):
                text = f"Pump {chance.randrange(999)} failed, so we left."
                print(json.dumps({"id": number, "text": text, "stars": number % 5}), file=file)
        commands = {
            "parse": [source, "--model", _TINY_MODEL, "--file", parses],
            "convert": [parses, "--file", folder / f"{size}-again.parquet"],
        }
        for name, arguments in commands.items():
            cost = cost_of("-m", "neural_rst", name, *arguments)
            megabytes[name].append(round(1000 * cost.gigabytes))
    rows = [[name, small, large, large / small] for name, (small, large) in megabytes.items()]
    header = ["command", *(f"peak MB for {size:,}" for size in SIZES), "ratio"]
    note = "parse has a tiny model, and convert loads none."
    return Table("Short records to Parquet", header, rows, note, decimals=2)


def main(gum: str, model: str = "english-fast") -> None:
    with tempfile.TemporaryDirectory() as folder:
        tables = [peaks(Path(folder)), sizes(Path(gum), model, Path(folder))]
    publish("parquet", tables, timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
