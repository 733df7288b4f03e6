from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.lazy import LazyParser
from neural_rst.cli.options import Units
from neural_rst.cli.outputs import Outputs, chosen_format
from neural_rst.formats.names import READABLE
from neural_rst.formats.reading import Reading
from neural_rst.trees.limits import MAX_EDUS, as_input


def segment(
    inputs: options.Inputs,
    model: options.Model = None,
    to: options.To = None,
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    device: options.Device = "auto",
    units: options.UnitsOption = Units.edus,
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
    """Divide text into EDUs, by default written one on a line."""
    to, outputs = chosen_format(to, file) or "edus", Outputs(output, file)
    how = Reading(source_format, encoding, lines, text_field, id_field)
    lazy = LazyParser(model, max_edus, device=device, precision=precision, trust_code=trust_code)
    batch = Batch(inputs, outputs, how, READABLE)
    if skip_done:
        batch.skip_done(to)
    for source, document in batch.documents("Segmenting"):
        with batch.guard(source):
            as_input(document, max_edus)
            outputs.emit(source, lazy.parser.segment(document, units=units), to)
    batch.finish()
