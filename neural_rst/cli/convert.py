from dataclasses import replace
from typing import Annotated, Literal

from typer import BadParameter, Option

from neural_rst.cli import options
from neural_rst.cli.running import run_job
from neural_rst.errors import RSTError
from neural_rst.formats.folders import SEGMENTED
from neural_rst.formats.layouts import layouts
from neural_rst.formats.reading import Reading
from neural_rst.formats.relation_sets import relation_set
from neural_rst.formats.writing import chosen_format
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import tree_task
from neural_rst.trees import Document
from neural_rst.trees.schemes import apply_scheme, check_scheme


def convert(
    inputs: options.Inputs,
    how: Reading,
    to: options.To = None,
    output: options.OutputFolder = None,
    file: options.OutputFile = None,
    overwrite: options.Overwrite = False,
    binarize: Annotated[
        Literal["right", "left"] | None,
        Option(help="Make nodes binary, toward this side."),
    ] = None,
    scheme: options.Scheme = None,
    relations: options.Relations = "fine",
    layout: options.Layout = None,
) -> None:
    """Convert trees to another format, or between constituents and dependencies."""
    if (to := chosen_format(to, file)) is None:
        raise BadParameter("name a format, or give a --file with its extension", param_hint="--to")
    scheme, labels = check_scheme(scheme or "tree"), relation_set(relations)
    if "hirao" in scheme and to in ("rs3", "rs4", "dis"):
        raise RSTError(f"{scheme} has no constituents; write it as rsd, conllu, scidtb or json")
    with_layout = layouts(layout)

    def converted(document: Document) -> Document:
        document = with_layout(document).relabelled(labels)
        if binarize:
            document = document.binarized(binarize)
        return apply_scheme(document, scheme)

    job = Job(inputs, how, SEGMENTED, folder=output, file=file, overwrite=overwrite)
    run_job(job, replace(tree_task("Converting", to, file), parses="none", prepare=converted))
