"""What the two Hydra entry points share."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, cast

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from neural_rst.errors import RSTError
from neural_rst.reporting import plain_warnings, say

_EXPECTED = (RSTError, OSError, HydraException, OmegaConfBaseException)


def plain_settings(config: DictConfig) -> dict[str, Any]:
    # A resumed run must find its data unchanged, from whichever folder it is started.
    if config.data.root is not None:
        config.data.root = str(Path(str(config.data.root)).expanduser().resolve())
    return cast(dict[str, Any], OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def resolve(config: DictConfig) -> tuple[dict[str, Any], Path]:
    """Plain settings, and the folder of this job, which in a sweep is below `output_dir`."""
    output_dir = Path(HydraConfig.get().runtime.output_dir)
    return plain_settings(config) | {"output_dir": str(output_dir)}, output_dir


@contextmanager
def job() -> Iterator[None]:
    """Report a job's error. A sweep goes on without the job; a single run ends."""
    try:
        with plain_warnings():
            yield
    except _EXPECTED as error:
        if HydraConfig.get().mode != RunMode.MULTIRUN:
            _fail(error)  # Hydra would add a line of its own.
        say(f"error in {HydraConfig.get().runtime.output_dir}: {_message(error)}")
        raise RSTError(f"a job of the sweep failed: {_message(error)}") from None


def run(main: Callable[[], Any]) -> None:
    """Call an entry point, and report wrong settings or input in one line."""
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then leaves all errors to us.
    try:
        main()
    except _EXPECTED as error:
        _fail(error)


def _fail(error: Exception) -> NoReturn:
    say(f"error: {_message(error)}")
    sys.exit(1)


def _message(error: Exception) -> str:
    if isinstance(error, MissingConfigException):
        choices = f"; choose from {', '.join(error.options)}" if error.options else ""
        return f"there is no config {error.missing_cfg_file}{choices}"
    if isinstance(error, MissingMandatoryValue):
        return f"the setting {error.full_key} is needed; give {error.full_key}=VALUE"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split("\n    full_key")[0].split())
