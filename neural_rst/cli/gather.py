from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.groups import TableFormat
from neural_rst.errors import RSTError
from neural_rst.pipeline.named_files import files_beside


def gather(
    systems: Annotated[
        list[str],
        Argument(
            metavar="[NAME=]DIR...",
            help="A folder of runs, or of another parser's trees, and the name of its row. "
            "Runs without a name are grouped by their settings.",
        ),
    ],
    split: Annotated[
        str,
        Option(help="Which scores: dev or test from gold EDUs, dev-text or test-text from text."),
    ] = "dev",
    metrics: Annotated[
        str | None,
        Option(metavar="LIST", help="The columns, such as S,N,R,F or RST-F,UAS,Segmentation."),
    ] = None,
    significance: Annotated[
        bool, Option("--significance", help="Mark significant differences from the first row.")
    ] = False,
    lenient: Annotated[
        bool, Option("--lenient", help="The folders of trees hold a language model's answers.")
    ] = False,
    plot: options.Plot = None,
    overwrite: options.Overwrite = False,
    *,
    table_format: TableFormat,
) -> None:
    """Make one table from finished runs, with the mean and deviation over seeds."""
    from neural_rst.training.gathering import gather_sources

    sources = list(map(_source, systems))
    table = gather_sources(sources, split, metrics, significance, lenient)
    print(getattr(table, table_format)(), end="")
    if plot:
        from neural_rst.render.plots import plot_groups

        values = {
            name: {metric: figure.values for metric, figure in row.figures.items()}
            for name, row in table.rows.items()
        }
        with files_beside(plot, [folder for _, folder in sources], (), overwrite) as output:
            output.make(plot.name, partial(plot_groups, values))


def _source(argument: str) -> tuple[str | None, Path]:
    """A name may hold `=`, as may a path such as `runs/head=cky`, so what exists decides."""
    if Path(argument).exists() or "=" not in argument:
        return None, Path(argument)
    # A shell leaves a `~` after `=` as it is.
    splits = [
        (argument[:index], Path(argument[index + 1 :]).expanduser())
        for index, character in enumerate(argument)
        if character == "="
    ]
    name, folder = next((split for split in splits if split[1].exists()), splits[0])
    if not name or argument.endswith("="):
        raise RSTError(f"{argument}: give a name and a folder, as in Mine=runs/mine")
    return name, folder
