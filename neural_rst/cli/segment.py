import sys

from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.lazy import LazyParser
from neural_rst.cli.options import Units
from neural_rst.cli.outputs import STANDARD_INPUT, Outputs, chosen_format
from neural_rst.formats import disrpt, format_of
from neural_rst.formats.names import READABLE
from neural_rst.formats.reading import Reading
from neural_rst.sources.encoding import decode, read_text
from neural_rst.sources.plain import with_blocks
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input

_FILLED = ("tok", "conllu", "disrpt")


def segment(
    inputs: options.Inputs,
    model: options.Model = None,
    to: options.To = None,
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    device: options.Device = "auto",
    units: options.UnitsOption = Units.edus,
    language: options.Language = None,
    skip_done: options.SkipDone = False,
    max_edus: options.MaxEdus = MAX_EDUS,
    precision: options.Precision = None,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
    lines: options.LinesOption = options.Lines.auto,
    text_field: options.TextField = None,
    id_field: options.IdField = None,
) -> None:
    """Divide text into EDUs, by default written one on a line.

    A .tok or .conllu file that is written as one is filled in, token for token.
    """
    to, outputs = chosen_format(to, file) or "edus", Outputs(output, file)
    how = Reading(source_format, encoding, lines, text_field, id_field)
    lazy = LazyParser(model, max_edus, device=device, precision=precision, trust_code=trust_code)
    batch = Batch(inputs, outputs, how, READABLE)
    if skip_done:
        batch.skip_done(to)

    def segmented(document: Document) -> Document:
        return lazy.parser.segment(as_input(document, max_edus), units=units, language=language)

    for source in list(batch.sources) if to in _FILLED else ():
        if (how.format or format_of(source.path)) in _FILLED:
            batch.sources.remove(source)
            with batch.guard(source):
                is_piped = source.path == STANDARD_INPUT
                content = (
                    decode(sys.stdin.buffer.read(), encoding)
                    if is_piped
                    else read_text(source.path, encoding)
                )
                filled = disrpt.fill(content, segmented)
                if outputs.to_screen:
                    sys.stdout.write(filled)
                else:
                    outputs.write(source, {outputs.target(source, to): filled})
    # A document that has EDUs is taken as raw text too.
    texts = ((source, with_blocks(each, lines)) for source, each in batch.documents("Segmenting"))
    for source, (result,) in lazy.attempts(
        batch, texts, units, segment_only=True, language=language
    ):
        with batch.guard(source):
            outputs.emit(source, result, to)
    batch.finish()
