import json
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.groups import TableFormat
from neural_rst.pipeline.named_files import files_beside
from neural_rst.render import scores as tables
from neural_rst.render.tables import Cell, Table
from neural_rst.scoring import breakdown, score_systems
from neural_rst.scoring.scores import signature_of


def score(
    gold: Annotated[Path, Argument(metavar="GOLD", help="The references: a file, a folder, or -.")],
    predictions: Annotated[
        list[Path], Argument(metavar="PRED...", help="A file or a folder for each system.")
    ],
    reference: Annotated[
        Literal["binarized", "original"],
        Option(help="Binarize both sides right-heavy, or take them as they are."),
    ] = "binarized",
    relations: options.Relations = "fine",
    subset: Annotated[
        bool, Option("--subset", help="Leave out references that have no prediction.")
    ] = False,
    lenient: Annotated[
        bool,
        Option(
            "--lenient",
            help="Score a language model's answers: find the tree in each, and count a missing "
            "or broken one as wrong.",
        ),
    ] = False,
    scheme: options.Scheme = None,
    by: Annotated[
        list[str] | None,
        Option(
            metavar="WHAT",
            help="Add a breakdown by sentence, paragraph, relation, document, genre or a field of "
            "the references' metadata; may be repeated.",
        ),
    ] = None,
    significance: Annotated[
        bool, Option("--significance", help="Add confidence intervals and paired tests.")
    ] = False,
    similarity: Annotated[
        bool, Option("--similarity", help="Score the systems against each other too.")
    ] = False,
    confusion: Annotated[bool, Option("--confusion", help="Add the confusion matrix.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot the confusion matrix: .png, .pdf or .svg.")
    ] = None,
    overwrite: options.Overwrite = False,
    samples: Annotated[
        int, Option(min=100, help="Resamples and permutations for --significance.")
    ] = 10_000,
    seed: Annotated[int, Option(min=0, help="The random seed for --significance.")] = 0,
    layout: options.Layout = None,
    ignore_text: Annotated[
        bool, Option("--ignore-text", help="Match EDUs by number where the texts differ.")
    ] = False,
    encoding: options.Encoding = None,
    *,
    table_format: TableFormat,
) -> None:
    """Score systems against references. Files pair by name."""
    systems = score_systems(
        gold,
        _name_systems(predictions),
        reference=reference,
        relations=relations,
        subset=subset,
        scheme=scheme,
        ignore_text=ignore_text,
        lenient=lenient,
        layout=layout,
        encoding=encoding,
    )
    extra = {f"by_{grouping}": tables.breakdown_table(systems, grouping) for grouping in by or ()}
    if lenient:
        extra["answers"] = tables.answers_table(systems)
    if significance:
        extra |= tables.significance_tables(systems, samples, seed)
    if similarity:
        extra["similarity"] = tables.similarity_table(systems.similarity())
    if confusion:
        for_reading = table_format not in ("json", "csv")
        extra["confusion"] = tables.confusion_table(systems, numbered=for_reading)
    if plot:
        from neural_rst.render.plots import plot_confusion

        matrices = {name: breakdown.confusion(scores) for name, scores in systems.items()}
        with files_beside(plot, [gold, *predictions], (), overwrite) as output:
            output.make(plot.name, partial(plot_confusion, matrices))
    print(_render(systems, extra, table_format), end="")


def _name_systems(paths: list[Path]) -> dict[str, Path]:
    """By the folder's name, or by the path as given where names repeat."""
    names = [path.stem if path.is_file() else path.resolve().name for path in paths]
    names = ["stdin" if name == "-" else name for name in names]
    return {
        name if names.count(name) == 1 else str(path): path
        for name, path in zip(names, paths, strict=True)
    }


def _render(systems: tables.Systems, extra: Mapping[str, Table], table_format: TableFormat) -> str:
    signature = signature_of(systems.values())
    if table_format == "json":
        content = {
            "signature": signature,
            "systems": {name: dict(scores) for name, scores in systems.items()},
            "signatures": {name: scores.signature for name, scores in systems.items()},
            **{key: table.nested(2) for key, table in extra.items()},
        }
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"
    shown = [*tables.score_tables(systems), *extra.values()]
    if table_format == "csv":
        rows: list[list[Cell]] = [
            [table.title, *row[:2], column, value, signature]
            for table in shown
            for row in table.rows
            for column, value in zip(table.header[2:], row[2:], strict=True)
        ]
        return Table("", ["table", "group", "row", "column", "value", "signature"], rows).csv()
    if table_format == "text":
        shown[-1].note += f"\n{signature}"
    else:  # A table that is pasted into a paper takes the signature along.
        for table in shown:
            table.note = f"{table.note} {signature}".strip()
    return "\n".join(getattr(table, table_format)() for table in shown)
