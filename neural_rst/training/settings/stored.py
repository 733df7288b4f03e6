"""The settings in a run's folder, and how those of two runs differ."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from neural_rst.errors import RSTError
from neural_rst.training.settings.composing import Config, flatten
from neural_rst.training.settings.upgrading import upgraded_config

CONFIG_FILE = "config.yaml"
# What has no effect on a model, and may change when a run is resumed.
_FREE = re.compile(
    r"(output_dir|test|max_edus|checkpoint_minutes|trust_code|logger"
    r"|trainer\.(enable_progress_bar|logger|profiler))($|\.)"
)


def stored_settings(run: Path) -> Config:
    return upgraded_config(yaml.safe_load((run / CONFIG_FILE).read_bytes()), run)


def decisive(config: Mapping[str, Any]) -> dict[str, Any]:
    """The dotted keys that decide a run's result. Paths in its own folder lose that folder."""
    folder = re.compile(rf"^{re.escape(str(config.get('output_dir')))}(?=$|[/\\])")

    def without_folder(value: Any) -> Any:
        if isinstance(value, list):
            return [without_folder(item) for item in value]
        if isinstance(value, dict):
            return {key: without_folder(item) for key, item in value.items()}
        return folder.sub(".", value) if isinstance(value, str) else value

    return {key: without_folder(value) for key, value in flatten(config) if not _FREE.match(key)}


def changed_settings(run: Path, config: Mapping[str, Any]) -> list[str]:
    """The keys in which a run's stored config differs from `config`, of those that matter."""
    then, now = decisive(stored_settings(run)), decisive(config)
    return [key for key in now | then if now.get(key) != then.get(key)]


def has_begun(run: Path) -> bool:
    return (run / CONFIG_FILE).exists() and any((run / "checkpoints").glob("*.ckpt"))


def as_begun(config: Config, run: Path) -> Config:
    """A setting that is `auto` takes the value with which the run in this folder began."""
    if not has_begun(run):
        return config
    stored = stored_settings(run)
    config = config | {"trainer": dict(config["trainer"])}
    if config["weight_averaging"] == "auto":
        config["weight_averaging"] = stored["weight_averaging"]
    if config["trainer"].get("precision") == "auto":
        config["trainer"]["precision"] = stored["trainer"].get("precision", "auto")
    return config


def refuse_another_run(run: Path, config: Mapping[str, Any]) -> None:
    if has_begun(run) and (changed := changed_settings(run, config)):
        keys = ", ".join(changed[:4])
        raise RSTError(f"{run} holds a run with other settings ({keys}); choose another output_dir")
