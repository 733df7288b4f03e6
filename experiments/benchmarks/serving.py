"""Start-up, many short texts, and the server beside `pipe`. Takes GUM's folder."""

import http.client
import json
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import pairwise
from pathlib import Path

from experiments.common import cost_of, fastest, publish
from neural_rst import Parser, read
from neural_rst.data.corpus import read_split_list
from neural_rst.render.tables import Cell, Table

TEXTS, CLIENTS, ROUNDS = 240, 8, 3


def short_texts(gum: Path) -> list[str]:
    """Of one or two sentences, in turn."""
    texts = []
    for name in read_split_list(gum / "splits.md")["dev"][::3]:
        document = read(gum / f"dep/{name}.conllu")
        starts = [
            document.edus[edu].start for at, edu in enumerate(document.sentences) if at % 3 < 2
        ]
        texts += (
            [] if "reddit" in name else [document.text[a:b].strip() for a, b in pairwise(starts)]
        )
    return texts[:TEXTS]


def start_up() -> list[list[Cell]]:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "rain.txt")).write_text("Although it rained, we left.")
        commands = [("-c", "import torch"), ("-m", "neural_rst", "parse", path)]
        rounds = [[cost_of(*command).seconds for command in commands] for _ in range(ROUNDS + 1)]
    bare, whole = map(min, zip(*rounds[1:], strict=True))  # The first round fills the caches.
    return [["one sentence, over `import torch`", whole, bare, whole / bare]]


def outside_the_backbone(parser: Parser, texts: list[str]) -> list[list[Cell]]:
    tokens, inside = parser.model.tokens, []
    hooks = [
        tokens.register_forward_pre_hook(lambda *_: inside.append(-time.perf_counter())),
        tokens.register_forward_hook(lambda *_: inside.append(time.perf_counter())),
    ]
    whole = fastest(lambda: list(parser.pipe(texts)), 1)
    for hook in hooks:
        hook.remove()
    outside = whole - sum(inside)
    return [["short texts: outside the backbone, over all", outside, whole, outside / whole]]


def ask(port: int, texts: list[str]) -> None:
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=120)) as connection:
        for text in texts:
            connection.request(
                "POST", "/parse", json.dumps({"text": text}), {"Content-Type": "application/json"}
            )
            if json.load(connection.getresponse()).get("text") != text:
                sys.exit("a request was refused, or answered with another's tree")


def served(parser: Parser, texts: list[str]) -> list[list[Cell]]:
    command = [sys.executable, "-m", "neural_rst", "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = next(line for line in server.stderr if line.startswith("Serving"))
            client = partial(ask, int(line.rpartition(":")[2].partition(";")[0]))
            shares = [texts[at::CLIENTS] for at in range(CLIENTS)]
            with ThreadPoolExecutor(CLIENTS) as pool:
                works = [lambda: list(parser.pipe(texts)), lambda: list(pool.map(client, shares))]
                rounds = [[fastest(work, 1) for work in works] for _ in range(2)]
        finally:
            server.terminate()
    piped, asked = map(min, zip(*rounds, strict=True))
    return [
        [
            f"short texts: `pipe`, over the server with {CLIENTS} clients",
            piped,
            asked,
            piped / asked,
        ]
    ]


def main(gum: str) -> None:
    warnings.simplefilter("ignore")
    rows, parser, texts = start_up(), Parser.load(device="cpu"), short_texts(Path(gum))
    parser(" ".join(texts[:20]))  # Loads the backbone and the compiled kernels.
    rows += outside_the_backbone(parser, texts) + served(parser, texts)
    note = (
        f"The default model. The short texts are {len(texts)} of GUM dev, of one or two sentences."
    )
    table = Table("Time", ["measure", "seconds", "over seconds", "ratio"], rows, note, 2)
    publish("serving", [table], timed=True)


if __name__ == "__main__":
    main(sys.argv[1])
