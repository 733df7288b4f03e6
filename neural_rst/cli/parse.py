import sys
from dataclasses import replace
from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.running import run_job
from neural_rst.pipeline.items import Item
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import tree_task
from neural_rst.render.tables import printable


def parse(
    job: Job,
    to: options.To = None,
    k_best: Annotated[
        int | None, Option(min=1, metavar="K", help="Give the K most probable trees.")
    ] = None,
    units: options.Units = "edus",
    nary: Annotated[
        bool, Option("--nary", help="Merge a chain of one multinuclear relation into one node.")
    ] = False,
    signals: options.Signals = False,
) -> None:
    """Parse text into discourse trees.

    The input can be plain text, documents such as PDF or Word files, records in CSV, JSONL or
    Parquet, or files that already have EDUs. Without --to, a terminal shows the tree as a drawing,
    and files and pipes get JSON.
    """
    if nary:
        job.model.loading["nary"] = True
    task = tree_task("Parsing", to, job.file)
    if to is None and sys.stdout.isatty():
        task = replace(task, display=_drawn)
    run_job(job.with_options(units=units, signals=signals, k_best=k_best), task)


def _drawn(item: Item, is_one_of_several: bool) -> str:
    title = f"{printable(item.tree.name)}\n" if is_one_of_several else ""
    return "".join(f"{title}{tree}\n" for tree in item.trees)
