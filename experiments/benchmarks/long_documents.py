"""Decode one very long document with each head. Takes GUM's folder, and that of the heads' runs.

The document is GUM's dev split joined into one. The backbone's states are cached beforehand.
"""

import sys
import time
import warnings
from pathlib import Path

from experiments.common import cost_of, publish
from neural_rst.render.tables import Table

HEADS = ("biaffine", "mst", "shift_reduce", "cky", "joint")
SIZES = (1500, 3000)


def decode(gum: str, run: str, size: str) -> None:
    import torch

    from neural_rst import Document, Parser
    from neural_rst.data.gum import Gum
    from neural_rst.data.module import Treebank

    warnings.simplefilter("ignore")
    model = Parser.load(run, device="cpu").model
    treebank = Treebank(Gum(gum), model.tokens)
    texts, sentences, paragraphs = [], [], []
    for document in treebank.split("dev").documents:
        sentences += [len(texts) + edu for edu in document.sentences]
        paragraphs += [len(texts) + edu for edu in document.paragraphs]
        texts += [edu.text for edu in document.edus]
    joined = Document.from_edus(texts, sentences, paragraphs).select(range(int(size)))
    example = treebank.example(joined)
    with torch.inference_mode():
        model.parse([treebank.encoded("dev")[0]])  # Loads the compiled kernels.
        start = time.perf_counter()
        assert model.parse([example])[0][0].tree.end == int(size)
    print(time.perf_counter() - start)


def main(gum: str, runs: str) -> None:
    def cost(head: str, size: int) -> tuple[float, float]:
        found = cost_of("-m", __spec__.name, gum, Path(runs) / head, size)
        return float(found.output), found.gigabytes

    for size in SIZES:
        cost("shift_reduce", size)  # Fills the cache.
    rows = [[head, *(value for size in SIZES for value in cost(head, size))] for head in HEADS]
    header = [
        "head",
        *(f"{size:,} EDUs: {unit}" for size in SIZES for unit in ("seconds", "peak GB")),
    ]
    publish("long-documents", [Table("One long document", header, rows, decimals=2)], timed=True)


if __name__ == "__main__":
    (decode if len(sys.argv) == 4 else main)(*sys.argv[1:])
