from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch, Source
from neural_rst.cli.models import LazyParser
from neural_rst.cli.options import Units
from neural_rst.errors import RSTError
from neural_rst.formats import FORMATS, check_format
from neural_rst.render.text import render_text
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input


def parse(
    inputs: options.Inputs,
    model: options.Model = None,
    to: Annotated[
        str | None,
        Option(
            metavar="FORMAT",
            help=f"One of {options.FORMAT_NAMES}. By default json, or in a terminal a drawn tree.",
        ),
    ] = None,
    output: options.OutputFolder = None,
    device: options.Device = "auto",
    k_best: Annotated[
        int | None, Option(min=1, metavar="K", help="Give the K likeliest trees.")
    ] = None,
    units: options.UnitsOption = Units.edus,
    nary: Annotated[
        bool, Option("--nary", help="Merge chains of one multinuclear relation.")
    ] = False,
    skip_done: options.SkipDone = False,
    max_edus: options.MaxEdus = MAX_EDUS,
    precision: options.Precision = None,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
) -> None:
    """Parse raw text, or the EDUs of any other format."""
    drawn = to is None and output is None and options.in_terminal()
    to = check_format(to or "json")
    lazy = LazyParser(
        model, max_edus, device=device, precision=precision, nary=nary, trust_code=trust_code
    )
    batch = Batch(inputs, output, source_format, encoding, FORMATS)
    if skip_done:
        batch.skip_done(to)

    def accepted() -> Iterator[tuple[Source, Document]]:
        for source, document in batch.documents("Parsing"):
            failures = batch.failures
            with batch.guard(source):
                as_input(document, max_edus)
            if batch.failures == failures:
                yield source, document

    def emit(source: Source, trees: list[Document]) -> None:
        # In a folder the best tree is written last, since --skip-done takes it to mean done.
        for rank, tree in list(enumerate(trees, 1))[:: -1 if output else 1]:
            if drawn:
                print(render_text(tree, titled=len(batch.sources) > 1))
            else:
                batch.emit(source, tree, to, f".rank{rank}" if rank > 1 else "")

    queue = accepted()
    if k_best is None:
        _parse_in_batches(queue, lazy, units, batch, emit)
    else:
        for source, document in queue:
            parser = lazy.parser
            with batch.guard(source):
                emit(source, parser.k_best(document, k_best, units=units))
    batch.finish()


def _parse_in_batches(
    queue: Iterator[tuple[Source, Document]],
    lazy: LazyParser,
    units: str,
    batch: Batch,
    emit: Callable[[Source, list[Document]], None],
) -> None:
    waiting: deque[tuple[Source, Document]] = deque()  # Given to the parser, and not back yet.

    def feed(first: tuple[Source, Document]) -> Iterator[Document]:
        for entry in chain([first], queue):
            waiting.append(entry)
            yield entry[1]

    for first in queue:
        parser = lazy.parser
        with suppress(RSTError):
            for tree in parser.pipe(feed(first), units=units):
                source, _ = waiting.popleft()
                with batch.guard(source):
                    emit(source, [tree])
        # After an error, its batch is parsed one by one, to find the file and save the others.
        while waiting:
            source, document = waiting.popleft()
            with batch.guard(source):
                emit(source, [parser(document, units=units)])
