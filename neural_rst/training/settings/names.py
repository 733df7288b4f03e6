"""The names of settings: which are read, and which was meant by one that is not."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from difflib import SequenceMatcher
from typing import Any, get_args, get_origin, get_type_hints

from neural_rst.training.settings.composing import flatten, plain, with_choices

_SYNONYMS = {
    "learning_rate": "lr",
    "epochs": "max_epochs",
    "model": "checkpoint",
    "gpus": "devices",
}
# What a model passes to the classes that settings name.
_GIVEN = {
    "head": {"hidden", "labels"},
    "segmenter": {"depth", "width", "layouts"},
    "signals": {"depth", "width", "labels"},
    "encoder.pooling": {"width"},
    "encoder.document": {"hidden"},
}
# What we read of the sections whose other keys are arguments of their `_target_`.
OURS = {
    "optimizer": ("lr", "backbone_lr", "weight_decay", "warmup"),
    "scheduler": ("interval", "monitor"),
}


def _section_of(hint: Any) -> Any:
    """The dataclass in a type such as `Adaptation | None` or `dict[str, Data]`."""
    return next((each for each in (hint, *get_args(hint)) if is_dataclass(each)), None)


def usual_keys(schema: type, prefix: str = "") -> list[str]:
    """The dotted keys of `Training` or `Evaluation`, with the default trainer's and backbone's."""
    keys = []
    for name, hint in get_type_hints(schema).items():
        key = prefix + name
        section = None if get_origin(hint) is dict else _section_of(hint)
        if section:
            keys += usual_keys(section, f"{key}.")
        elif key in OURS:
            keys += [f"{key}.{option}" for option in OURS[key]]
        elif key in ("trainer", "encoder.tokens"):
            defaults = plain(with_choices(encoder="roberta").config, resolve=False)
            keys += [usual for usual, _ in flatten(defaults) if usual.startswith(f"{key}.")]
        else:
            keys.append(key)
    return keys


def unread_keys(settings: Mapping[str, Any], schema: type) -> Iterator[tuple[str, list[str]]]:
    """Each key that the code does not read, with the keys that it could have been."""
    usual, present = usual_keys(schema), [key for key, _ in flatten(settings)]

    def visit(section: Mapping[str, Any], path: str, kind: Any) -> Iterator[tuple[str, list[str]]]:
        prefix, hints = path and f"{path}.", get_type_hints(kind) if kind else {}
        names = set(hints) if kind else _accepted(section, path, usual)
        for name, value in section.items():
            key = f"{prefix}{name}"
            if names is not None and name not in names:
                others = [each for each in present if not f"{each}.".startswith(f"{key}.")]
                yield key, [*usual, *others, *(prefix + each for each in sorted(names))]
            elif isinstance(value, dict) and hints.get(name, Any) is not Any:
                inner = _section_of(hints[name])
                by_name = inner and get_origin(hints[name]) is dict
                for own_key, own in value.items() if by_name else [("", value)]:
                    yield from visit(own, f"{key}.{own_key}".rstrip("."), inner)

    return visit(settings, "", schema)


def _accepted(section: Mapping[str, Any], path: str, usual: list[str]) -> set[str] | None:
    """The keys of a section that is a dictionary; None if it takes any."""
    if path in OURS:
        return None if section.get("_target_") else {"_target_", *OURS[path]}
    if path == "trainer":  # Lightning is imported only for an unusual key.
        is_usual = all(f"trainer.{name}" in usual for name in section)
        return None if is_usual else _arguments("pytorch_lightning.Trainer")
    if path in ("logger", "callbacks") or "_target_" not in section:
        return None
    accepted = _arguments(section["_target_"])
    return None if accepted is None else {"_target_", *accepted} - _GIVEN.get(path, set())


def _arguments(target: str) -> set[str] | None:
    """The keyword arguments of a class, with those that it passes up; None if it takes any."""
    from neural_rst.models.classes import find_class

    names: set[str] = set()
    for kind in getattr(find_class(target), "__mro__", ()):
        if not kind.__module__.startswith(("torch.", "builtins")) and "__init__" in vars(kind):
            _, *parameters = inspect.signature(kind.__init__).parameters.values()
            names |= {each.name for each in parameters if each.kind != each.VAR_KEYWORD}
            if all(each.kind != each.VAR_KEYWORD for each in parameters):
                return names
    return None


def no_such_setting(key: str, real_keys: list[str]) -> str:
    return f"nothing reads the setting {key}; the nearest real one is {nearest(key, real_keys)}"


def nearest(key: str, candidates: list[str]) -> str:
    """The last name counts most, and then the section."""
    section, _, name = key.rpartition(".")

    def likeness(candidate: str) -> float:
        its_section, _, its_name = candidate.rpartition(".")
        meanings = name, _SYNONYMS.get(name, name)
        by_name = max(SequenceMatcher(None, each, its_name).ratio() for each in meanings)
        by_section = SequenceMatcher(None, section, its_section).ratio() if section else 0
        return by_name + by_section / 2

    others = (each for each in candidates if each != key and "_target_" not in each)
    return max(others, key=likeness)
