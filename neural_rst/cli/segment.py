from dataclasses import replace
from pathlib import Path

from neural_rst.cli import options
from neural_rst.cli.running import run_job
from neural_rst.formats.disrpt import marks
from neural_rst.formats.reading import opened
from neural_rst.formats.writing import chosen_format
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import Filling, tree_task

_FILLED = ("tok", "conllu", "disrpt")


def segment(job: Job, to: options.To = None, units: options.Units = "edus") -> None:
    """Split text into elementary discourse units (EDUs), by default one on each line.

    If a .tok or .conllu file is written in its own format, only its EDU marks change.
    """
    format = chosen_format(to, job.file) or "edus"
    job = job.with_options(units=units, segment_only=True)

    def filled(path: Path) -> str:
        with opened(path, job.reading) as file:
            content = file.decoded
        return marks.fill(content, lambda text: job.model.parser.one(text, job.options)[0])

    task = tree_task("Segmenting", format, job.file)
    if format in _FILLED:
        task = replace(task, filling=Filling(_FILLED, task.ending, filled))
    run_job(job, task)
