"""The peak memory of `parse` for 1,000 and for 10,000 short records. May be given a model."""

import json
import random
import sys
import tempfile
from pathlib import Path

from experiments.common import cost_of, publish
from neural_rst.render.tables import Table

SIZES = (1000, 10_000)


def main(*model: str) -> None:
    chance, rows = random.Random(0), []
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            source, result = Path(folder, "records.jsonl"), Path(folder, "trees.jsonl")
            texts = (f"Pump {chance.randrange(999)} failed, so we left." for _ in range(size))
            records = ({"id": number, "text": text} for number, text in enumerate(texts))
            source.write_text("".join(json.dumps(record) + "\n" for record in records))
            options = ["--file", result, *(["--model", *model] if model else [])]
            cost = cost_of("-m", "neural_rst", "parse", source, *options, shown=True)
            assert len(result.read_text().splitlines()) == size
            rows.append([f"{size:,}", cost.gigabytes, cost.gigabytes / rows[0][1] if rows else 1.0])
    header = ["records", "peak GB", "ratio"]
    publish("records", [Table("Parsing records", header, rows, decimals=3)], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
