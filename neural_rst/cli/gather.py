import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.options import TableFormat


def gather(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Folders with runs in them.")],
    split: Annotated[str, Option(help="Which scores to show.")] = "dev",
    plot: Annotated[Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg.")] = None,
    table_format: options.Tables = TableFormat.text,
    as_json: options.Json = False,
) -> None:
    """Gather a sweep into one table, with the mean and deviation over seeds."""
    from neural_rst.training.sweep import gather_runs, sweep_table

    groups = gather_runs(folders, split)
    table_format = TableFormat.json if as_json else table_format
    table = sweep_table(
        groups, split, joined=table_format not in (TableFormat.json, TableFormat.csv)
    )
    if table_format == TableFormat.json:
        print(json.dumps({"signature": table.note, "groups": table.nested(1)}, indent=2))
    else:
        print(getattr(table, table_format)(), end="")
    if plot:
        from neural_rst.render.plots import plot_groups

        plot_groups({name: group.values for name, group in groups.items()}, plot)
