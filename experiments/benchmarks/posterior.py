"""The time of `posterior` and of `complete`, over that of a parse. Takes GUM's folder.

Each document goes through the calls in turn, so that the machine's ups and downs hit all alike.
"""

import sys
import time
import warnings
from collections import Counter
from pathlib import Path

from experiments.benchmarks.parsing import dev_texts
from experiments.common import publish
from neural_rst import Document, Parser
from neural_rst.render.tables import Table
from neural_rst.reporting import progress
from neural_rst.trees import inner_nodes

EVERY = 3  # Of dev's documents, which are in the order of their genres.
ROUNDS = 2


def use_posterior(parser: Parser, text: str) -> tuple:
    """Members are computed when they are used, so all are used."""
    posterior = parser.posterior(text)
    heads = posterior.arcs.argmax(1)
    relations = posterior.relations[list(range(len(heads))), heads]
    log_probability = posterior.log_probability(posterior.document)
    return posterior.spans, relations, log_probability, posterior.sample(1, seed=0)


def calls_on(parser: Parser, text: str) -> dict:
    parse = parser(text)
    edus: Document = parse.without_tree()
    spans = [node.span for node in inner_nodes(parser.posterior(edus).sample(1, 0)[0].trees)][::10]
    return {
        "parse, from text": lambda: parser(text),
        "posterior": lambda: use_posterior(parser, text),
        "parse, from EDUs": lambda: parser(edus),
        "complete": lambda: parser.complete(edus, spans),
    }


def main(gum: str, model: str | None = None) -> None:
    warnings.simplefilter("ignore")
    parser = Parser.load(model, device="cpu")
    texts = dev_texts(Path(gum))[::EVERY]
    for call in calls_on(parser, texts[0]).values():
        call()  # Loads the backbone and the compiled kernels.
    seconds = Counter()
    for text in progress(texts, "Parsing"):
        calls = list(calls_on(parser, text).items())
        for _ in range(ROUNDS):
            calls.reverse()
            for name, call in calls:
                start = time.process_time()
                call()
                seconds[name] += time.process_time() - start
    rows = [
        ["posterior, with every member used", seconds["posterior"] / seconds["parse, from text"]],
        ["complete, a tenth of the spans given", seconds["complete"] / seconds["parse, from EDUs"]],
    ]
    origin = parser.origin
    note = f"`{origin.model}` in {origin.precision}, on {len(texts)} documents of GUM dev."
    header = ["call", "processor time, over that of a parse of the same input"]
    publish(
        "posterior", [Table("The cost of opening the model", header, rows, note, 2)], timed=True
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
