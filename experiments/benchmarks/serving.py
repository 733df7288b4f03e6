"""Start-up, many short texts, and the server beside `pipe`.

Takes GUM's folder, and any models that are quick enough for 10,000 texts.
"""

import http.client
import json
import random
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import chain, cycle, islice, pairwise
from pathlib import Path

from experiments.benchmarks.parsing import dev_texts
from experiments.common import cost_of, fastest, publish
from neural_rst import Parser, read
from neural_rst.catalogue import DEFAULT
from neural_rst.data.batching import DOCUMENTS as BATCH
from neural_rst.data.corpus import read_split_list
from neural_rst.render.tables import Cell, Table

MANY, CLIENTS, ROUNDS = 10_000, 8, 3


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
    whole = fastest(lambda: list(parser.pipe(texts)), 1)
    for hook in hooks:
        hook.remove()
    outside = whole - sum(inside)
    measure = f"{model}, {len(texts):,} short texts: outside the backbone, over all"
    return [[measure, outside, whole, outside / whole]]


def ask(port: int, waiting: Iterator[str]) -> None:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=300)) as connection:
        for text in waiting:
            connection.request(
                "POST", "/parse", json.dumps({"text": text}), {"Content-Type": "application/json"}
            )
            if json.load(connection.getresponse()).get("text") != text:
                sys.exit("a request was refused, or answered with another's tree")


def ask_together(port: int, texts: list[str]) -> None:
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(partial(ask, port), [iter(texts)] * CLIENTS))


def served(model: str, loads: dict[str, list[str]]) -> list[list[Cell]]:
    command = [sys.executable, "-m", "neural_rst", "serve", "--port", "0", "--model", model]
    # Of each kind, since only long texts load the compiled kernels.
    first, rows = [text for texts in loads.values() for text in texts[:4]], []
    parser = warm(model, first)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = next(line for line in server.stderr if line.startswith("Serving"))
            port = int(line.rpartition(":")[2].partition(";")[0])
            ask_together(port, first)
            for kind, texts in loads.items():
                piped = asked = 0.0
                # Taking turns spreads the machine's ups and downs over both.
                for part in (texts[at : at + BATCH] for at in range(0, len(texts), BATCH)):
                    piped += fastest(partial(list, parser.pipe(part)), 1)
                    asked += fastest(partial(ask_together, port, part), 1)
                measure = f"{model}, {len(texts)} {kind}: `pipe`, over the server"
                rows.append([measure, piped, asked, piped / asked])
        finally:
            server.terminate()
    return rows


def main(gum: str, *small_models: str) -> None:
    warnings.simplefilter("ignore")
    rows, texts, documents = start_up(), short_texts(Path(gum)), dev_texts(Path(gum))
    rows += outside_the_backbone(DEFAULT, texts[: 2 * BATCH])
    rows += served(DEFAULT, {"short texts": texts[: 3 * BATCH], "documents": documents[::2]})
    for model in small_models:
        rows += outside_the_backbone(model, list(islice(cycle(texts), MANY)))
        rows += served(model, {"short texts": texts[: 8 * BATCH], "documents": documents})
    note = (
        f"The short texts are of GUM's {len(texts):,} runs of one or two sentences, repeated if "
        f"more are needed. The documents are of GUM dev. The server has {CLIENTS} clients."
    )
    table = Table("Time", ["measure", "seconds", "over seconds", "ratio"], rows, note, 2)
    publish("serving", [table], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
