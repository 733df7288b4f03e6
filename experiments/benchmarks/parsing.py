"""Parse GUM dev from raw text, beside the bare backbone. Takes GUM's folder."""

import json
import sys
import time
import warnings
from itertools import chain, repeat
from pathlib import Path

from experiments.common import cost_of, publish
from neural_rst import read
from neural_rst.render.tables import Table

FEW = 3


def dev_texts(gum: Path) -> list[str]:
    from neural_rst.data.corpus import read_split_list

    names = [name for name in read_split_list(gum / "splits.md")["dev"] if "reddit" not in name]
    return [read(gum / f"dep/{name}.conllu").text for name in names]


def measure(gum: str, task: str) -> None:
    import torch

    from neural_rst import Parser

    warnings.simplefilter("ignore")
    texts, parser = dev_texts(Path(gum)), Parser.load(device="cpu")
    if task != "speed":
        for _ in parser.pipe(chain.from_iterable(repeat(texts[:FEW], int(task)))):
            pass
        return
    parser(texts[0])  # Loads the backbone and the compiled kernels.
    tokens, seconds = parser.model.tokens, [0.0, 0.0]
    ids = [tokens.tokenize(text).ids for text in texts]
    # Taking turns spreads the machine's ups and downs over both.
    for at in range(0, len(texts), 6):
        start = time.perf_counter()
        with torch.inference_mode():
            for own in ids[at : at + 6]:
                tokens([own])
        middle = time.perf_counter()
        list(parser.pipe(texts[at : at + 6]))
        seconds = [seconds[0] + middle - start, seconds[1] + time.perf_counter() - middle]
    print(json.dumps([sum(map(len, ids)), *seconds]))


def main(gum: str) -> None:
    speed, few, many = (cost_of("-m", __spec__.name, gum, task) for task in ("speed", 1, 10))
    tokens, bare, whole = json.loads(speed.output)
    rows = [
        ["tokens", tokens],
        ["bare backbone, seconds", bare],
        ["parsing from text, seconds", whole],
        ["ratio", whole / bare],
        ["peak GB", speed.gigabytes],
        [f"peak GB for {FEW} documents", few.gigabytes],
        ["peak GB for ten times as many", many.gigabytes],
    ]
    publish(
        "parsing",
        [Table("GUM dev from raw text", ["measure", "value"], rows, decimals=2)],
        timed=True,
    )


if __name__ == "__main__":
    (measure if len(sys.argv) == 3 else main)(*sys.argv[1:])
