"""Queueing a Slurm job again when its time is nearly up, so that its run goes on.

`#SBATCH --signal=SIGUSR1@90` asks Slurm for that warning. Lightning listens for it only while it
fits, and saves a checkpoint that a run of ours would not resume from. So a run listens itself,
from its start to its end, and Lightning then leaves the signal alone.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

from neural_rst.errors import first_line
from neural_rst.files import digest
from neural_rst.reporting import say

_SECONDS_FOR_FIRST_TASK = 30


def in_job() -> bool:
    return "SLURM_JOB_ID" in os.environ


def is_interactive() -> bool:
    """By Lightning's rule, which goes by the names that salloc and `srun --pty` give a job."""
    return os.environ.get("SLURM_JOB_NAME") in ("bash", "interactive")


def requeue(number: int) -> None:
    """Have Slurm start this job again, and exit. Returns only if Slurm refuses.

    Call it once the run has saved.
    """
    # Slurm ends a job that it has queued again with SIGTERM.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if os.environ.get("SLURM_PROCID", "0") != "0":
        # The first task asks for all. But it cannot while it waits for a task that has stopped,
        # so the others ask too if they are still alive after a while.
        time.sleep(_SECONDS_FOR_FIRST_TASK)

    job = os.environ["SLURM_JOB_ID"]
    if "SLURM_ARRAY_JOB_ID" in os.environ:
        # One task of an array has the id of the whole array, which would queue all of it again.
        job = f"{os.environ['SLURM_ARRAY_JOB_ID']}_{os.environ['SLURM_ARRAY_TASK_ID']}"
    say(f"The job's time is nearly up. The run has saved, and asks Slurm to queue job {job} again")
    try:
        subprocess.run(["scontrol", "requeue", job], check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        say(f"The job could not be queued again: {first_line(error)}")
        return
    # Not 0, so that the job's script does not go on as if the model were trained.
    sys.exit(128 + number)


def name_run(overrides: Sequence[str]) -> None:
    """In a batch job, name the default `output_dir` after the job and the command.

    Elsewhere it is named after the time. But all tasks of a job must agree on the folder, and find
    it again when the job is restarted. `conf/train.yaml` reads this variable.
    """
    if in_job() and not is_interactive():
        name = f"job{os.environ['SLURM_JOB_ID']}-{digest(list(overrides))[:6]}"
        os.environ["NEURAL_RST_RUN_NAME"] = name
