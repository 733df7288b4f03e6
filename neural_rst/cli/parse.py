from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.lazy import LazyParser
from neural_rst.cli.options import Units
from neural_rst.cli.outputs import Outputs, Source, chosen_format
from neural_rst.cli.shards import Shard, journal_for
from neural_rst.formats.names import READABLE, STREAMS
from neural_rst.formats.reading import Reading
from neural_rst.render.text import render_text
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS


def parse(
    inputs: options.Inputs,
    model: options.Model = None,
    to: Annotated[
        str | None,
        Option(
            metavar="FORMAT",
            help=f"One of {options.FORMAT_NAMES}. By default json or jsonl, or a drawn tree.",
        ),
    ] = None,
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    device: options.Device = "auto",
    k_best: Annotated[
        int | None, Option(min=1, metavar="K", help="Give the K likeliest trees.")
    ] = None,
    units: options.UnitsOption = Units.edus,
    nary: Annotated[
        bool, Option("--nary", help="Merge chains of one multinuclear relation.")
    ] = False,
    signals: options.Signals = False,
    language: options.Language = None,
    inventory: options.Inventory = None,
    skip_done: options.SkipDone = False,
    max_edus: options.MaxEdus = MAX_EDUS,
    precision: options.Precision = None,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
    lines: options.LinesOption = options.Lines.auto,
    text_field: options.TextField = None,
    id_field: options.IdField = None,
    shard: Annotated[
        str | None,
        Option(metavar="I/N", help="Parse every Nth document, as job I. A killed job resumes."),
    ] = None,
) -> None:
    """Parse documents, records or raw text, or the EDUs of any other format."""
    part = Shard.named(shard) if shard else None
    to, outputs = chosen_format(to, file), Outputs(output, file, str(part or ""))
    drawn = to is None and outputs.to_screen and options.in_terminal()
    lazy = LazyParser(
        model, max_edus, device=device, precision=precision, nary=nary, trust_code=trust_code
    )
    how = Reading(source_format, encoding, lines, text_field, id_field)
    batch = Batch(inputs, outputs, how, READABLE)
    choices = {"language": language, "inventory": inventory}
    journal = None
    if part and file:
        part.claim(file)
    if part and to in STREAMS:
        journal = journal_for(part, batch, model, precision, units, nary, k_best, signals, choices)
    if skip_done or (part and output):
        batch.skip_done(to or "json")

    def wanted(source: Source) -> bool:
        return not part or (part.has(source) and not (journal and source.position in journal.done))

    def emit(source: Source, trees: list[Document]) -> None:
        format = to or ("jsonl" if source.place and outputs.to_screen else "json")
        # In a folder the best tree is written last, since --skip-done takes it to mean done.
        order = -1 if output and format not in STREAMS else 1
        with batch.guard(source):
            for rank, tree in list(enumerate(trees, 1))[::order]:
                if drawn:
                    print(render_text(tree, titled=len(batch.sources) > 1 or bool(source.place)))
                else:
                    outputs.emit(source, tree, format, f".rank{rank}" if rank > 1 else "")

    documents = batch.documents("Parsing", wanted)
    for source, trees in lazy.attempts(batch, documents, units, k_best, signals=signals, **choices):
        (journal.add if journal else emit)(source, trees)
    if journal:
        for source, trees in journal:
            emit(source, trees)
        outputs.close()
        journal.remove()
    batch.finish()
