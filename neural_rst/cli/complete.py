import re
from dataclasses import replace
from typing import Annotated

import typer

from neural_rst.cli import options
from neural_rst.cli.groups import JobOnTrees
from neural_rst.cli.running import run_job
from neural_rst.errors import RSTError
from neural_rst.formats.layouts import layouts
from neural_rst.pipeline.tasks import tree_task
from neural_rst.trees import Span

Spans = Annotated[
    list[str] | None,
    typer.Option(
        "--span",
        metavar="FIRST-LAST",
        help="EDUs that must form one constituent, counted from 1, such as 3-7. May be repeated.",
    ),
]


def complete(
    job: JobOnTrees, span: Spans = None, to: options.To = None, layout: options.Layout = None
) -> None:
    """Finish partly built trees, such as the forests that rstWeb saves.

    Every given node keeps its span, nuclearity and relation, and the model parses the rest.
    The output is JSON by default.
    """
    spans = tuple(_half_open(text) for text in span or ())
    task = replace(tree_task("Completing", to, job.file), prepare=layouts(layout))
    run_job(job.with_options(complete=True, spans=spans), task)


def _half_open(text: str) -> Span:
    match = re.fullmatch(r"(\d{1,9})[-–](\d{1,9})", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise RSTError(f"--span takes the first and the last EDU, such as 3-7, not {text!r}")
    return int(match[1]) - 1, int(match[2])
