from dataclasses import replace
from pathlib import Path

from neural_rst.cli import options
from neural_rst.cli.groups import JobOnTrees
from neural_rst.cli.running import run_job
from neural_rst.errors import RSTError
from neural_rst.formats.layouts import layouts
from neural_rst.formats.reading import STANDARD_INPUT
from neural_rst.formats.writing import chosen_format
from neural_rst.pipeline.tasks import Filling, tree_task


def label(job: JobOnTrees, to: options.To = None, layout: options.Layout = None) -> None:
    """Predict the relations of given trees, and keep their structure.

    The output is JSON by default. In a DISRPT .rels file, only the last two columns change.
    """

    def filled(path: Path) -> str:
        if path == STANDARD_INPUT:
            raise RSTError("give a .rels file by its name, since its text is in a file beside it")
        return job.model.parser.label_rels(
            path,
            encoding=job.reading.encoding,
            language=job.options.language,
            inventory=job.options.inventory,
        )

    task = replace(tree_task("Labelling", to, job.file), prepare=layouts(layout))
    if chosen_format(to, job.file) in (None, "rels"):
        task = replace(task, filling=Filling(["rels"], ".rels", filled))
    run_job(job.with_options(label=True), task)
