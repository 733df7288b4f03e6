"""`python -m` on this module is one of the processes that `runtime.processes` starts for a run."""

import json
import os
import signal
import sys
import threading
import warnings
from pathlib import Path

from pytorch_lightning.plugins.environments import LightningEnvironment

from neural_rst.errors import RSTError, RSTWarning
from neural_rst.files import write_text
from neural_rst.models import code
from neural_rst.reporting import plain_warnings, tolerate_any_encoding
from neural_rst.training.run import train
from neural_rst.training.runtime.processes import STOPPED
from neural_rst.training.runtime.stopping import Stopped
from neural_rst.training.settings.checking import Job
from neural_rst.training.settings.schema import Training


def _end_with_parent() -> None:
    os.read(0, 1)  # Returns when the parent has gone, however it ended.
    os._exit(1)


def main(folder: Path) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # A scheduler signals every process of a job; the parent decides for all.
    for name in {"SIGUSR1", "SIGUSR2"} & vars(signal).keys():
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    job, output_dir = json.loads((folder / "job.json").read_bytes())
    tolerate_any_encoding()
    try:
        with plain_warnings():
            if os.environ["LOCAL_RANK"] != "0":
                warnings.simplefilter("ignore", RSTWarning)
            code.run_carried(job["code"], trust_code=True)  # The parent has run it already.
            best = train(
                Job.of(Training, job["config"], Path(output_dir), job["overrides"]),
                LightningEnvironment(),
            )
        write_text(folder / "result", repr(best))
    except Stopped:
        sys.exit(STOPPED)
    except RSTError as error:
        write_text(folder / "error", str(error))
        sys.exit(1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
