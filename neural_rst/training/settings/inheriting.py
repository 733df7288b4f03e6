"""The parts of a fine-tuned model: those that the user names, and else those of `init_from`."""

from collections.abc import Collection, Mapping
from typing import Any

from neural_rst.errors import RSTError, about
from neural_rst.models import code
from neural_rst.models.classes import check_trusted, find_class
from neural_rst.models.locating import locate
from neural_rst.models.manifest import ADAPTER_KEYS
from neural_rst.models.storage import read_model
from neural_rst.training.settings.composing import (
    MODEL_GROUPS,
    Composition,
    Config,
    flatten,
    is_default,
    plain,
    with_choices,
)

# The settings of a backbone that say nothing about another, with the values that leave them open.
_OF_ONE_BACKBONE = {"revision": None, "layers": None, "adapter_rank": 0, "adapter_from": 0}
_BACKBONE = "neural_rst.models.encoders.backbone.Backbone"


def with_inherited_parts(config: Config, composition: Composition) -> Config:
    """`config` as it describes the model that will be trained."""
    for key, value in flatten({group: config.get(group) for group in MODEL_GROUPS}):
        if key.endswith("._target_"):
            find_class(value)  # What a run's own settings name is trusted.
    source: Mapping[str, Any] = read_model(locate(config["init_from"]))[0]
    named_keys = composition.overridden_keys()
    inherited = {"constraints": config.get("constraints") or source["constraints"]}
    for group in MODEL_GROUPS:
        choice = composition.choices.get(group)
        is_named = choice is not None and not is_default(choice)
        if source[group] and not is_named and f"~{group}" not in composition.overrides:
            default = plain(with_choices(**{group: choice}).config[group]) if choice else {}
            ours = config.get(group) or {}
            inherited[group] = _changed(source[group], ours, default, group, named_keys)
    result = config | inherited
    tokens = _tokens(config["encoder"]["tokens"], result["encoder"]["tokens"], source)
    result["encoder"] = result["encoder"] | {"tokens": tokens}
    if result.get("adaptation"):
        result["adaptation"] = _adaptation(result, named_keys)
    with about(config["init_from"]):
        parts, trust_code = {key: result.get(key) for key in inherited}, bool(config["trust_code"])
        needed = set(code.modules_named(parts)) & source["code"].keys()
        code.run_carried({name: source["code"][name] for name in needed}, trust_code)
        _check_inherited(parts, trust_code)
    return result


def _changed(
    theirs: Config, ours: Config, default: Config, path: str, named_keys: Collection[str]
) -> Config:
    """The section `theirs`, with what the user set in `ours`: by a key, or away from `default`."""
    if ours.get("_target_") != default.get("_target_") or path in named_keys:
        return ours
    section = dict(theirs)
    for name, value in ours.items():
        key = f"{path}.{name}"
        if isinstance(value, dict) and isinstance(theirs.get(name), dict):
            section[name] = _changed(theirs[name], value, default.get(name, {}), key, named_keys)
        elif key in named_keys or name not in default or value != default[name]:
            section[name] = value
    return section


def _tokens(ours: Config, chosen: Config, source: Mapping[str, Any]) -> Config:
    """A backbone keeps its revision, layers and adapter exactly if it is that of `source`."""
    theirs = source["encoder"]["tokens"]
    if chosen["_target_"] != _BACKBONE:
        return chosen
    if ours["_target_"] != _BACKBONE:
        ours = {key: value for key, value in ours.items() if chosen.get(key) == value}
    keys = [key for key in _OF_ONE_BACKBONE if key in chosen or key in theirs]
    tokens = chosen | {key: ours.get(key) or _OF_ONE_BACKBONE[key] for key in keys}
    if (chosen["_target_"], chosen["name"]) == (theirs["_target_"], theirs.get("name")):
        for key in ("revision", "layers"):
            tokens[key] = tokens.get(key) or theirs.get(key)
        reads_same_states = all(tokens[key] == theirs.get(key) for key in ("revision", "layers"))
        if reads_same_states and not tokens.get("adapter_rank"):
            tokens |= {key: theirs[key] for key in ADAPTER_KEYS if key in theirs}
    return tokens


def _adaptation(config: Config, named_keys: Collection[str]) -> Config | None:
    """An adapter that exists is trained further, and so keeps its shape."""
    if config.get("only_new_parts"):
        return None
    tokens, adaptation = config["encoder"]["tokens"], config["adaptation"]
    if not tokens.get("adapter_rank"):
        return adaptation
    shape = {"rank": tokens["adapter_rank"], "from_layer": tokens["adapter_from"]}
    for name, value in shape.items():
        if f"adaptation.{name}" in named_keys and adaptation[name] != value:
            raise RSTError(
                f"the adapter of init_from has adaptation.{name}={value}, which cannot change; "
                "leave that setting out, or train without init_from"
            )
    return adaptation | shape


def _check_inherited(parts: Config, trust_code: bool) -> None:
    """From here on they count as the user's own settings, though a stranger may have set them."""
    for key, value in flatten(parts):
        if "${" in str(value):  # OmegaConf would resolve it, and could read the environment.
            raise RSTError(f"the model's setting {key} has an interpolation")
        if key.endswith("._target_"):
            check_trusted(value, trust_code)
