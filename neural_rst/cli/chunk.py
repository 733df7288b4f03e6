from typing import Annotated

from typer import Option

from neural_rst import chunking
from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.lazy import LazyParser
from neural_rst.cli.outputs import Outputs
from neural_rst.formats.fields import json_line
from neural_rst.formats.names import READABLE
from neural_rst.formats.reading import Reading
from neural_rst.trees.limits import MAX_EDUS


def chunk(
    inputs: options.Inputs,
    words: Annotated[int, Option(min=1, metavar="N", help="The most words in a piece.")],
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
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
    """Cut text into pieces for retrieval, as JSON lines. Text without a tree is parsed first."""
    lazy = LazyParser(model, max_edus, device=device, trust_code=trust_code)
    how = Reading(source_format, encoding, lines, text_field, id_field)
    batch = Batch(inputs, Outputs(output, file), how, READABLE)
    for source, document in batch.documents("Chunking"):
        with batch.guard(source):
            passed = {"metadata": document.metadata} if document.metadata else {}
            text = "".join(
                json_line({"document": document.name, **piece._asdict(), **passed})
                for piece in chunking.chunk(lazy.with_tree(document, language=language), words)
            )
            batch.outputs.append(source, "jsonl", text, ".chunks")
    batch.finish()
