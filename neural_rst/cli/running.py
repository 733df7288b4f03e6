"""How a command runs a job: it prints what the pipeline gives, and sets the exit code."""

import re
import sys

from neural_rst.errors import RSTError, counted, writing
from neural_rst.formats.registry import format_of
from neural_rst.pipeline.job import Job, run, run_to_stream
from neural_rst.pipeline.tasks import Task
from neural_rst.reporting import say

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|\r(?!\n)")


class Errors:
    """Prints each error that it is called with, so that the work can go on."""

    def __init__(self) -> None:
        self.count = 0

    def __call__(self, error: RSTError) -> None:
        self.count += 1
        say(f"error: {error}")

    def exit_if_any(self) -> None:
        if self.count:
            sys.exit(1)


class StandardOutput:
    """Takes text as bytes. A terminal is sent no control character that it would obey."""

    def __init__(self, extension: str) -> None:
        if extension.endswith("parquet"):
            raise RSTError("Parquet cannot be printed; give --file NAME.parquet")
        self._is_json = extension.endswith(("json", "jsonl"))

    def write(self, data: bytes) -> None:
        text = data.decode()
        if sys.stdout.isatty():
            text = _CONTROL.sub(self._stand_in, text)
        with writing("standard output"):
            sys.stdout.write(text)

    def _stand_in(self, control: re.Match[str]) -> str:
        return f"\\u{ord(control[0]):04x}" if self._is_json else "\ufffd"


def run_job(job: Job, task: Task) -> None:
    errors = Errors()
    if job.writes_files:
        report = run(job, task, errors)
        if report.skipped:
            say(f"{report.skipped:,} of {counted(sum(report), 'input')} are done already")
        if job.folder and format_of(job.folder) and report.parsed:
            say(f"Wrote into the folder {job.folder}. To name a single file, use --file for -o")
    else:
        run_to_stream(job, task, StandardOutput(task.ending), errors)
    errors.exit_if_any()
