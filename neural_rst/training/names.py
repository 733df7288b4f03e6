"""The names of settings: which are read, and which was meant by one that is not."""

import inspect
import re
from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from importlib.resources import files
from typing import Any

import yaml

from neural_rst.training.sweep import flatten

_GROUPS = {
    "train": (
        "encoder",
        "encoder.document",
        "head",
        "segmenter",
        "signals",
        "trainer",
        "adaptation",
        "corpora",
        "data",
    ),
    "evaluate": ("data",),
}
# The files that list the settings of each section; "" is the top level.
_SECTIONS = {
    "train": {
        "": ("train", "run"),
        "data": ("data/folder",),
        "trainer": ("trainer/default",),
        "encoder": ("encoder/base", "encoder/roberta"),
        "adaptation": ("adaptation/lora",),
    },
    "evaluate": {"": ("evaluate", "run"), "data": ("data/folder",)},
}
_SYNONYMS = {
    "learning_rate": "lr",
    "epochs": "max_epochs",
    "model": "checkpoint",
    "gpus": "devices",
}
# What the model passes to the classes that settings name.
_GIVEN = {
    "head": {"hidden", "labels"},
    "segmenter": {"depth", "width"},
    "signals": {"depth", "width", "labels"},
    "encoder.document": {"hidden"},
}


def usual_keys(command: str) -> list[str]:
    """The dotted keys in the packaged configs of `train` or `evaluate`."""
    keys = []
    for section, names in _SECTIONS[command].items():
        for name in names:
            content = yaml.safe_load((files("neural_rst.conf") / f"{name}.yaml").read_bytes())
            own = {key: value for key, value in content.items() if key not in ("defaults", "hydra")}
            keys += [key for key, _ in flatten(own, section and f"{section}.")]
    return keys


def as_of_data(key: str) -> str:
    """Each of the further corpora has the settings of `data`."""
    return re.sub(r"^corpora\.[^.]+", "data", key)


def unread_keys(settings: Mapping[str, Any], command: str) -> Iterator[tuple[str, list[str]]]:
    """Each key that the code does not read, with the keys that it could have been."""
    usual = usual_keys(command)
    present = [key for key, _ in flatten(settings)]

    def visit(section: Mapping[str, Any], path: str) -> Iterator[tuple[str, list[str]]]:
        prefix = path and f"{path}."
        like = as_of_data(prefix)
        names = {key.removeprefix(like).split(".")[0] for key in usual if key.startswith(like)}
        names |= set(section) if path == "corpora" else set()
        names |= {
            group.removeprefix(prefix)
            for group in _GROUPS[command]
            if group.rpartition(".")[0] == path
        }
        if "_target_" in section or (path == "trainer" and section.keys() - names):
            accepted = _arguments(section.get("_target_", "pytorch_lightning.Trainer"))
            if accepted is None:
                return
            names = {"_target_", *accepted} - _GIVEN.get(path, set())
        for name, value in section.items():
            if name not in names:
                key = f"{prefix}{name}"
                others = [each for each in present if not f"{each}.".startswith(f"{key}.")]
                yield key, [*usual, *others, *(prefix + each for each in sorted(names))]
            elif isinstance(value, dict) and like in (
                "",
                "data.",
                "encoder.",
                "teaching.",
                "corpora.",
            ):
                yield from visit(value, f"{prefix}{name}")

    # Data configs choose an encoder, which evaluation has no use for.
    return visit({k: v for k, v in settings.items() if (command, k) != ("evaluate", "encoder")}, "")


def _arguments(target: str) -> set[str] | None:
    """The keyword arguments of a class, with those that it passes up; None if it takes any."""
    from neural_rst.models.model import find_class

    names: set[str] = set()
    for kind in getattr(find_class(target), "__mro__", ()):
        if not kind.__module__.startswith(("torch.", "builtins")) and "__init__" in vars(kind):
            _, *parameters = inspect.signature(kind.__init__).parameters.values()
            names |= {each.name for each in parameters if each.kind != each.VAR_KEYWORD}
            if all(each.kind != each.VAR_KEYWORD for each in parameters):
                return names
    return None


def nearest(key: str, candidates: list[str]) -> str:
    """The last name counts most, and then the section."""
    section, _, name = key.rpartition(".")

    def likeness(candidate: str) -> float:
        its_section, _, its_name = candidate.rpartition(".")
        by_name = max(
            SequenceMatcher(None, each, its_name).ratio()
            for each in (name, _SYNONYMS.get(name, name))
        )
        by_section = SequenceMatcher(None, section, its_section).ratio() if section else 0
        return by_name + by_section / 2

    return max(
        (each for each in candidates if each != key and "_target_" not in each), key=likeness
    )
