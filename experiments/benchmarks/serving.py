"""Start-up, and many short texts.

Takes GUM's folder, and any models that are quick enough for 10,000 texts.
"""

import random
import sys
import tempfile
import time
import warnings
from itertools import chain, cycle, islice, pairwise
from pathlib import Path

from experiments.common import cost_of, fastest, publish
from neural_rst import Parser, read
from neural_rst.catalogue import DEFAULT
from neural_rst.data.corpus import read_split_list
from neural_rst.models.batching import DOCUMENTS as BATCH
from neural_rst.render.tables import Cell, Table

MANY, ROUNDS = 10_000, 3


def short_texts(gum: Path) -> list[str]:
    """Of one or two sentences, in turn, and with the genres mixed."""
    texts = []
    for name in chain.from_iterable(read_split_list(gum / "splits.md").values()):
        if name.startswith("GUM") and "reddit" not in name:
            document = read(gum / f"dep/{name}.conllu")
            firsts = [edu for at, edu in enumerate(document.sentences) if at % 3 < 2]
            starts = [document.edus[edu].start for edu in firsts]
            texts += [document.text[start:end].strip() for start, end in pairwise(starts)]
    random.Random(0).shuffle(texts)
    return texts


def start_up() -> list[list[Cell]]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "rain.txt")).write_text("Although it rained, we left.")
        commands = [("-c", "import torch"), ("-m", "neural_rst", "parse", path)]
        rounds = [[cost_of(*command).seconds for command in commands] for _ in range(ROUNDS + 1)]
    bare, whole = map(min, zip(*rounds[1:], strict=True))  # The first round fills the caches.
    return [["one sentence, over `import torch`", whole, bare, whole / bare]]


def warm(model: str, texts: list[str]) -> Parser:
    parser = Parser.load(model, device="cpu")
    list(parser.pipe(texts[:40]))  # Loads the backbone and the compiled kernels.
    return parser


def outside_the_backbone(model: str, texts: list[str]) -> list[list[Cell]]:
    parser = warm(model, texts)
    tokens, inside = parser.model.tokens, []
    hooks = [
        tokens.register_forward_pre_hook(lambda *_: inside.append(-time.perf_counter())),
        tokens.register_forward_hook(lambda *_: inside.append(time.perf_counter())),
    ]
    # A few of the texts are foreign names and addresses, which an English model refuses.
    whole = fastest(lambda: list(parser.pipe(texts, on_error=lambda error: None)), 1)
    for hook in hooks:
        hook.remove()
    outside = whole - sum(inside)
    measure = f"{model}, {len(texts):,} short texts: outside the backbone, over all"
    return [[measure, outside, whole, outside / whole]]


def main(gum: str, *small_models: str) -> None:
    warnings.simplefilter("ignore")
    rows, texts = start_up(), short_texts(Path(gum))
    rows += outside_the_backbone(DEFAULT, texts[: 2 * BATCH])
    for model in small_models:
        rows += outside_the_backbone(model, list(islice(cycle(texts), MANY)))
    note = (
        f"The short texts are of GUM's {len(texts):,} runs of one or two sentences, repeated if "
        "more are needed."
    )
    table = Table("Time", ["measure", "seconds", "over seconds", "ratio"], rows, note, 2)
    publish("serving", [table], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
