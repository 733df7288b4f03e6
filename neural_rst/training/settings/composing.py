"""Composing the packaged configs with Hydra, for a program that is no Hydra job."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, cast

from hydra import compose, initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from omegaconf import DictConfig, OmegaConf, open_dict

from neural_rst.errors import RSTError

Config = dict[str, Any]
# The config groups that choose the parts of a model.
MODEL_GROUPS = ("encoder", "head", "segmenter", "signals")


class Composition(NamedTuple):
    """A config, the overrides that made it, and the file that was chosen from each group."""

    config: DictConfig
    overrides: Sequence[str]
    choices: Mapping[str, str | None]

    def overridden_keys(self) -> list[str]:
        """The dotted keys and groups that the overrides set."""
        keys = (override.lstrip("+").partition("=")[0] for override in self.overrides)
        return [key.replace("/", ".") for key in keys if not key.startswith("~")]


def composed(name: str, overrides: Sequence[str]) -> Composition:
    """The config `train` or `evaluate`. A caller's own Hydra is left as it was."""
    hydra = GlobalHydra.instance()
    callers_hydra, hydra.hydra = hydra.hydra, None
    try:
        with initialize_config_module("neural_rst.conf", version_base="1.3"):
            config = compose(name, list(overrides), return_hydra_config=True)
    finally:
        GlobalHydra.instance().hydra = callers_hydra
    choices = dict(config.hydra.runtime.choices)
    with open_dict(config):
        del config["hydra"]
    return Composition(config, overrides, choices)


def with_choices(**chosen: str) -> Composition:
    """The config of training with these files, such as `head="cky"`. The caller may change it."""
    for group, name in chosen.items():
        if name != "default" and not name.startswith("default_") and name not in choices(group):
            raise RSTError(f"there is no {group} {name!r}; choose from {', '.join(choices(group))}")
    overrides = tuple(f"{group}={name}" for group, name in chosen.items())
    return copy.deepcopy(_cached_training_config(overrides))


@cache
def _cached_training_config(overrides: tuple[str, ...]) -> Composition:
    return composed("train", overrides)


def choices(group: str) -> list[str]:
    """The names that a user can give for this group."""
    names = (path.name for path in (files("neural_rst.conf") / group).iterdir())
    stems = (name.removesuffix(".yaml") for name in names if name.endswith(".yaml"))
    return sorted(stem for stem in stems if not is_default(stem))


def is_default(choice: str) -> bool:
    """Whether this file stands for a part that the user did not name."""
    return choice.startswith("default")


def set_keys(config: DictConfig, values: Mapping[str, Any]) -> None:
    """Set these dotted keys, which need not exist yet."""
    for key, value in values.items():
        OmegaConf.update(config, key, value, force_add=True)


def plain(config: DictConfig, resolve: bool = True) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=resolve, throw_on_missing=resolve))


def flatten(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted key."""
    for key, value in config.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
