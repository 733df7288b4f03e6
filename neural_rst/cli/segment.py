from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.models import LazyParser
from neural_rst.cli.options import Units
from neural_rst.formats import FORMATS, check_format
from neural_rst.trees.limits import MAX_EDUS, as_input


def segment(
    inputs: options.Inputs,
    model: options.Model = None,
    to: options.To = "edus",
    output: options.OutputFolder = None,
    device: options.Device = "auto",
    units: options.UnitsOption = Units.edus,
    skip_done: options.SkipDone = False,
    max_edus: options.MaxEdus = MAX_EDUS,
    precision: options.Precision = None,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
) -> None:
    """Divide text into EDUs."""
    to = check_format(to)
    lazy = LazyParser(model, max_edus, device=device, precision=precision, trust_code=trust_code)
    batch = Batch(inputs, output, source_format, encoding, FORMATS)
    if skip_done:
        batch.skip_done(to)
    for source, document in batch.documents("Segmenting"):
        with batch.guard(source):
            as_input(document, max_edus)
            batch.emit(source, lazy.parser.segment(document, units=units), to)
    batch.finish()
