from typing import Annotated

import typer

from neural_rst import training
from neural_rst.errors import RSTError

Device = Annotated[
    str | None, typer.Option(help="Such as cpu or cuda:1. Default: cuda, if there is one.")
]


def check(device: Device = None) -> None:
    """Check that parsing and training work on this machine. Put the output in a bug report."""
    failures = 0
    for subject, detail, passed in training.check(device):
        print(f"{'ok' if passed else 'FAILED':7}{subject:30}{detail}", flush=True)
        failures += not passed
    if failures:
        raise RSTError(f"{failures} of the checks failed")
