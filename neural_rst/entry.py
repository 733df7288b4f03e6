"""What the two Hydra entry points share."""

import argparse
import os
import re
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from neural_rst.errors import RSTError
from neural_rst.reporting import plain_warnings, say, tolerate_any_encoding
from neural_rst.training.runtime.stopping import Stopped, stop_workers
from neural_rst.training.settings.checking import Job, checked_job, referenced_keys
from neural_rst.training.settings.composing import Composition, composed, is_default
from neural_rst.training.settings.names import nearest, no_such_setting, usual_keys
from neural_rst.training.settings.paths import with_quoted_paths
from neural_rst.training.settings.schema import Training

T = TypeVar("T")
_EXPECTED = (RSTError, OSError, HydraException, OmegaConfBaseException)
# Their classes may take arguments that no config lists.
_OPEN_SECTIONS = re.compile(
    r"(trainer|head|segmenter|signals|encoder|data\.corpus|optimizer|scheduler|logger|callbacks)\."
)


def composition_of(config: DictConfig) -> Composition:
    """How the config of the running Hydra job was made."""
    hydra = HydraConfig.get()
    return Composition(config, list(hydra.overrides.task), dict(hydra.runtime.choices))


def hydra_job(config: DictConfig, schema: type[T]) -> Job[T]:
    """The running Hydra job. In a sweep, its folder is below `output_dir`."""
    hydra = HydraConfig.get()
    used_keys = list(referenced_keys(hydra, "hydra."))
    return checked_job(composition_of(config), schema, Path(hydra.runtime.output_dir), used_keys)


def python_job(name: str, overrides: Sequence[str], schema: type[T]) -> Job[T]:
    """The job that these overrides give, in a program that is no Hydra job or is one of its own."""
    try:
        composition = composed(name, with_quoted_paths(overrides))
        return checked_job(composition, schema, Path(composition.config.output_dir).resolve())
    except (HydraException, OmegaConfBaseException) as error:
        raise RSTError(_explained(error, schema)) from None


def run_hydra(main: Callable[[], Any], schema: type) -> None:
    """Call a Hydra entry point on the command's arguments."""
    sys.argv[1:] = with_quoted_paths(sys.argv[1:])
    run(main, schema)


@contextmanager
def job() -> Iterator[None]:
    """Report a job's error. A sweep goes on without the job; a single run ends."""
    tolerate_any_encoding()
    try:
        with plain_warnings():
            yield
    except Stopped as stopped:
        hydra = HydraConfig.get()
        _end(stopped, hydra.sweep.dir if hydra.mode == RunMode.MULTIRUN else hydra.run.dir)
    except _EXPECTED as error:
        if HydraConfig.get().mode != RunMode.MULTIRUN:
            _fail(error)  # Hydra would add a line of its own.
        say(f"error in {HydraConfig.get().runtime.output_dir}: {_message(error)}")
        raise RSTError(f"a job of the sweep failed: {_message(error)}") from None


def run(main: Callable[[], Any], schema: type = Training) -> None:
    """Call an entry point, and report wrong settings or input in one line."""
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then leaves all errors to us.
    tolerate_any_encoding()
    if not callable(signal.getsignal(signal.SIGTERM)):
        signal.signal(signal.SIGTERM, stop_workers)
    # From Python 3.14, argparse checks each help text as it is added, and Hydra has a lazy one.
    if hasattr(argparse.ArgumentParser, "_check_help"):
        argparse.ArgumentParser._check_help = lambda *_: None  # type: ignore[attr-defined]
    try:
        main()
    except Stopped as stopped:
        given = [each for each in sys.argv if each.startswith("output_dir=")]
        _end(stopped, given[-1].partition("=")[2] if given else None)
    except _EXPECTED as error:
        _fail(RSTError(_explained(error, schema)))
    except ValueError as error:
        if not str(error).startswith("Config group override"):  # As of head=null or head=1.
            raise
        _fail(RSTError("a group such as head takes a config's name; '~head' leaves it out"))


def _explained(error: Exception, schema: type) -> str:
    """With advice in place of Hydra's, which is to add any unknown key with a plus."""
    unknown = re.match(r"Could not override '([\w.]+)'\.\s+To append", str(error))
    if not unknown:
        return _message(error)
    key, others = unknown[1], usual_keys(schema)
    if key.startswith("adaptation.") and key in others:
        return f"{key} needs adaptation=lora"
    if _OPEN_SECTIONS.match(key):
        advice = f"the nearest usual setting is {nearest(key, others)}"
        return f"this config has no {key}; {advice}, and +{key}=VALUE passes a further argument"
    return no_such_setting(key, others)


def _end(stopped: Stopped, output_dir: str | None) -> NoReturn:
    where = f"output_dir={output_dir}" if output_dir else "the same output_dir"
    name = signal.Signals(stopped.number).name
    say(f"Stopped by {name}. To resume, repeat the command with {where}")
    sys.exit(128 + stopped.number)


def _fail(error: Exception) -> NoReturn:
    say(f"error: {_message(error)}")
    sys.exit(1)


def _message(error: Exception) -> str:
    if isinstance(error, MissingConfigException):
        options = [name for name in error.options or () if not is_default(name)]
        choices = f"; choose from {', '.join(options)}" if options else ""
        return f"there is no config {error.missing_cfg_file}{choices}"
    if isinstance(error, MissingMandatoryValue):
        return f"the setting {error.full_key} is needed; give {error.full_key}=VALUE"
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return " ".join(str(error).split("\n    full_key")[0].split())
