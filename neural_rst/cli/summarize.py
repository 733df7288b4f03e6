from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch, Layouts
from neural_rst.cli.lazy import LazyParser
from neural_rst.cli.options import Units
from neural_rst.cli.outputs import Outputs
from neural_rst.errors import warn
from neural_rst.formats.fields import one_line
from neural_rst.formats.names import READABLE
from neural_rst.formats.reading import Reading
from neural_rst.trees import Document
from neural_rst.trees.layout import sentence_starts
from neural_rst.trees.limits import MAX_EDUS
from neural_rst.trees.schemes import check_scheme


def summarize(
    inputs: options.Inputs,
    words: Annotated[int | None, Option(min=1, metavar="N", help="The most words.")] = None,
    ratio: Annotated[
        float | None,
        Option(metavar="R", help="Or the most as a share of the text; by default 0.1."),
    ] = None,
    scheme: options.Scheme = "hirao",
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    units: Annotated[Units, Option(help="What a summary is made of.")] = Units.edus,
    layout: options.Layout = None,
    model: options.Model = None,
    device: options.Device = "auto",
    max_edus: options.MaxEdus = MAX_EDUS,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
    lines: options.LinesOption = options.Lines.auto,
    text_field: options.TextField = None,
    id_field: options.IdField = None,
    language: options.Language = None,
) -> None:
    """Extract the most central parts, one a line. Text without a tree is parsed first."""
    from neural_rst import summary

    scheme, layouts = check_scheme(scheme or "hirao"), Layouts(layout)
    lazy = LazyParser(model, max_edus, device=device, trust_code=trust_code)
    outputs = Outputs(output, file)
    how = Reading(source_format, encoding, lines, text_field, id_field)
    batch = Batch(inputs, outputs, how, READABLE)
    for source, document in batch.documents("Summarizing"):
        with batch.guard(source):
            document = lazy.with_tree(layouts.apply(document), language=language)
            chosen = summary.summarize(document, words, ratio, scheme, units=units)
            if not chosen:
                warn("the budget is too small for the most central part; raise --words or --ratio")
            text = "".join(f"{line}\n" for line in _lines(document, chosen, units))
            if outputs.to_screen:
                titled = len(batch.sources) > 1 or source.place
                print(f"# {source}\n{text}\n" if titled else text, end="")
            else:
                outputs.write(source, {outputs.target(source, "txt", ".summary"): text})
    batch.finish()


def _lines(document: Document, chosen: list[int], units: Units) -> Iterator[str]:
    starts = sentence_starts(document) if units == Units.sentences else range(len(document.edus))
    for _, group in groupby(chosen, lambda edu: bisect_right(starts, edu)):
        edus = [document.edus[edu] for edu in group]
        yield one_line(document.text[edus[0].start : edus[-1].end])
