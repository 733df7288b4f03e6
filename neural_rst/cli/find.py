import sys
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Option

from neural_rst.analysis.search import COLUMNS, Query
from neural_rst.cli import options
from neural_rst.cli.running import Errors, StandardOutput
from neural_rst.errors import RSTError
from neural_rst.formats.reading import Reading
from neural_rst.options import Options
from neural_rst.pipeline import collection
from neural_rst.pipeline.inputs import list_inputs
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.named_files import files_beside
from neural_rst.render.rows import ROW_FORMATS, write_rows


def _choice(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help, rich_help_panel="Which relations")


Names = list[str] | None
Levels = Annotated[
    Names, _choice("LEVEL", "The relation holds within a sentence, a paragraph or the document.")
]


def find(
    inputs: options.Inputs,
    relation: Annotated[
        Names, _choice("PATTERN", "The relation's name, such as 'causal-*'.")
    ] = None,
    nuclearity: Annotated[Names, _choice("ORDER", "NS, SN or NN, in the text's order.")] = None,
    level: Levels = None,
    marker: Annotated[Names, _choice("PATTERN", "Its discourse marker, such as because.")] = None,
    signal: Annotated[Names, _choice("PATTERN", "The type or subtype of a signal.")] = None,
    text: Annotated[str, _choice("REGEX", "Words on either side.")] = "",
    source: Annotated[str, _choice("REGEX", "Words in the satellite, or the later nucleus.")] = "",
    target: Annotated[str, _choice("REGEX", "Words in the nucleus, or the earlier one.")] = "",
    inside: Annotated[Names, _choice("PATTERN", "It lies inside a relation of this name.")] = None,
    contains: Annotated[Names, _choice("PATTERN", "It contains a relation of this name.")] = None,
    min_confidence: Annotated[float, _choice("P", "The lowest confidence, from 0 to 1.")] = 0.0,
    max_confidence: Annotated[float, _choice("P", "The highest confidence, from 0 to 1.")] = 1.0,
    sort: Annotated[
        str | None,
        Option(
            metavar="KEY", help="confidence puts the least sure first; -confidence, the surest."
        ),
    ] = None,
    to: Annotated[
        Literal[ROW_FORMATS] | None,  # type: ignore[valid-type]
        Option(help="The output's format. Default: txt in a terminal, and otherwise csv."),
    ] = None,
    file: options.OutputFile = None,
    overwrite: options.Overwrite = False,
    signals: options.Signals = False,
    layout: options.Layout = None,
    *,
    model: LazyParser,
    choices: Options,
    how: Reading,
) -> None:
    """Search trees for relations.

    Text that has no tree is parsed first.
    """
    arguments = locals()
    query = {field.name: arguments[field.name] for field in fields(Query)}
    format = to or _default_format(file)
    files, errors = list_inputs(inputs, how=how, parses_text=True), Errors()
    keywords = query | parsing(model, choices, how, signals)
    rows = collection.find(files, layout=layout, on_error=errors, **keywords)
    if file is None:
        write_rows(rows, format, StandardOutput(format), COLUMNS)
    else:

        def write(scratch: Path) -> None:
            with scratch.open("wb") as stream:
                write_rows(rows, format, stream, COLUMNS)

        with files_beside(file, inputs, files, overwrite) as output:
            output.make(file.name, write)
    errors.exit_if_any()


def _default_format(file: Path | None) -> str:
    if file is None:
        return "txt" if sys.stdout.isatty() else "csv"
    if (extension := file.suffix[1:].lower()) not in ROW_FORMATS:
        raise RSTError(f"{file}: the name must end in .csv, .jsonl, .parquet or .txt, or give --to")
    return extension


def parsing(model: LazyParser, choices: Options, how: Reading, signals: bool) -> dict[str, Any]:
    """The command's groups of options, as the keywords of the Python call."""
    return vars(choices) | vars(how) | model.loading | {"model": model.model, "signals": signals}
