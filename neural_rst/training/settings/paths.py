"""Paths in overrides. Hydra's grammar would refuse many, and read others as numbers or lists."""

import os
import re
from collections.abc import Sequence

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException

_OVERRIDE = re.compile(r"(\+{0,2}[\w.]+)=(.+)", re.DOTALL)
_PATH_KEY = re.compile(
    r"\+*(output_dir|init_from|checkpoint|treebanks|teaching\.(texts|teacher)|encoder\.tokens\.name"
    r"|(data|corpora\.\w+)\.(root|splits|relations)|hydra\.(run|sweep)\.dir)"
)
_UNREADABLE = object()
_SWEEP_FUNCTION = re.compile(r"(choice|shuffle|sort)\(.*\)")


def with_quoted_paths(arguments: Sequence[str]) -> list[str]:
    """A command's arguments, with each path quoted so that Hydra takes it as the shell gave it."""
    is_sweep = any(
        argument in ("-m", "--multirun", "hydra.mode=MULTIRUN") or argument.startswith("+sweep=")
        for argument in arguments
    )
    return [_quoted_override(argument, is_sweep) for argument in arguments]


def _quoted_override(argument: str, is_sweep: bool) -> str:
    override = _OVERRIDE.fullmatch(argument)
    if not override:
        return argument
    key, value = override.groups()
    is_for_hydra = value == "null" or value[0] in "'\"" or _SWEEP_FUNCTION.fullmatch(value)
    # The user's own config may have further keys for paths, which show by their slashes.
    is_path = _PATH_KEY.fullmatch(key) or ("/" in value and _value_of(argument) is _UNREADABLE)
    if is_for_hydra or not is_path:
        return argument
    lists_paths = is_sweep and not key.endswith("dir") and not os.path.exists(value)
    paths = value.split(",") if lists_paths else [value]
    return f"{key}={','.join(map(_quoted, paths))}"


def _quoted(path: str) -> str:
    """In Hydra's quotes, unless it reads the path rightly without them."""
    path = os.path.expanduser(path)
    if path == "null" or _value_of(f"path={path}") == path:
        return path
    return QuotedString(path, Quote.single).with_quotes()


def _value_of(override: str) -> object:
    try:
        return OverridesParser.create().parse_overrides([override])[0].value()
    except HydraException:
        return _UNREADABLE
