"""From a composed config to the typed settings of one job."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from neural_rst.errors import RSTError
from neural_rst.training.settings.composing import Composition, Config, flatten, plain
from neural_rst.training.settings.names import no_such_setting, unread_keys
from neural_rst.training.settings.schema import Training, typed
from neural_rst.training.settings.stored import as_begun

T = TypeVar("T")
# In ${key}, ${..key} and ${resolver:key}, the leading dots and the key.
_REFERENCE = re.compile(r"(?:\$\{|\$\{[\w.]+:['\"]?)\s*(\.*)([\w.-]++)(?!:)")


@dataclass(frozen=True)
class Job(Generic[T]):
    """What a run or an evaluation is to do.

    Attributes:
        settings: What the code reads.
        config: The same as plain data, with the user's own variables, for files and loggers.
        overrides: Those of the command, for the model's card; None if there was no command.
    """

    settings: T
    config: Config
    folder: Path
    overrides: list[str] | None = None

    @classmethod
    def of(
        cls, schema: type[T], config: Config, folder: Path, overrides: list[str] | None = None
    ) -> "Job[T]":
        return cls(typed(schema, config), config, folder, overrides)


def checked_job(
    composition: Composition, schema: type[T], folder: Path, used_keys: Sequence[str] = ()
) -> Job[T]:
    """A wrong setting is reported here, before Lightning is imported.

    Args:
        used_keys: Those that something outside the config refers to, such as Hydra's own settings.
    """
    # This comes first, since resolving takes the interpolations away.
    used_keys = [*used_keys, *referenced_keys(composition.config)]
    composition.config.output_dir = str(folder)
    config = resolved(composition)
    if schema is Training:
        config = as_begun(config, folder)
    for key, real_keys in list(unread_keys(config, schema)):
        if not any(_overlap(key, used) for used in used_keys):
            raise RSTError(no_such_setting(key, real_keys))
        _drop_variable(config, key)
    return Job.of(schema, config, folder, list(composition.overrides))


def resolved(composition: Composition) -> Config:
    """Plain data that describes the model to be trained, wherever the command was typed."""
    config = composition.config
    for data in (config.data, *config.get("corpora", {}).values()):
        if data.root is not None:
            data.root = str(Path(str(data.root)).expanduser().resolve())
    settings = plain(config)
    if "~adaptation" in composition.overrides:
        # Hydra drops the group, and not what an experiment sets in it.
        settings.pop("adaptation", None)
    if settings.get("init_from"):
        # Reading that model needs torch, which a run without one should not wait for.
        from neural_rst.training.settings.inheriting import with_inherited_parts

        settings = with_inherited_parts(settings, composition)
    return settings


def referenced_keys(config: Any, prefix: str = "") -> Iterator[str]:
    """The keys that interpolations name, in a resolver's arguments too."""
    for key, value in flatten(plain(config, resolve=False), prefix):
        for dots, name in _REFERENCE.findall(str(value)):
            section = key.split(".")[: -len(dots)] if dots else []
            yield ".".join([*section, name])


def _overlap(first: str, second: str) -> bool:
    """Whether the keys are one, or one is a section that holds the other."""
    return f"{first}.".startswith(f"{second}.") or f"{second}.".startswith(f"{first}.")


def _drop_variable(config: Config, key: str) -> None:
    """Inside a section, a variable of the user's would pass for an argument of its class."""
    *sections, name = key.split(".")
    if sections:
        for section in sections:
            config = config[section]
        del config[name]
