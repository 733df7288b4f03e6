from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch, Layouts
from neural_rst.cli.models import LazyParser
from neural_rst.errors import warn
from neural_rst.formats import FORMATS
from neural_rst.formats.fields import one_line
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
    layout: options.Layout = None,
    model: options.Model = None,
    device: options.Device = "auto",
    max_edus: options.MaxEdus = MAX_EDUS,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
) -> None:
    """Extract the most central EDUs, one a line. Text without a tree is parsed first."""
    from neural_rst import summary

    scheme, layouts = check_scheme(scheme or "hirao"), Layouts(layout)
    lazy = LazyParser(model, max_edus, device=device, trust_code=trust_code)
    batch = Batch(inputs, output, source_format, encoding, FORMATS)
    for source, document in batch.documents("Summarizing"):
        with batch.guard(source):
            document = lazy.with_tree(layouts.apply(document))
            chosen = summary.summarize(document, words, ratio, scheme)
            if not chosen:
                warn("the budget is too small for the most central EDU; raise --words or --ratio")
            text = "".join(one_line(document.edus[edu].text) + "\n" for edu in chosen)
            if output:
                batch.write(source, {batch.target(source, "txt", ".summary"): text})
            else:
                print(f"# {source}\n{text}\n" if len(batch.sources) > 1 else text, end="")
    batch.finish()
