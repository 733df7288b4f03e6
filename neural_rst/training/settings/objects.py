"""The loggers, callbacks and other objects that a run's own config names by `_target_`."""

from typing import Any

import hydra.utils
from hydra.errors import InstantiationException

from neural_rst.errors import RSTError, first_line
from neural_rst.models.classes import find_class, importing_from_current_folder
from neural_rst.training.settings.composing import flatten


def instantiate(config: dict[str, Any], **options: Any) -> Any:
    """Hydra's `instantiate`, with plain containers for arguments and an error of one line."""
    targets = [value for key, value in flatten(config) if key.split(".")[-1] == "_target_"]
    for target in targets:
        find_class(target)
    try:
        with importing_from_current_folder():
            return hydra.utils.instantiate(config, _convert_="all", **options)
    except InstantiationException as error:
        # The cause may be the ImportError of a logger whose package is absent.
        cause = first_line(error.__cause__ or error)
        raise RSTError(f"cannot make {targets[0] if targets else 'an object'}: {cause}") from error


def instances(setting: str, value: Any, kinds: type | tuple[type, ...]) -> list[Any]:
    """From one spec, a list of them, or a dictionary of them by name. Null ones are left out."""
    if isinstance(value, dict) and "_target_" not in value:
        value = list(value.values())
    specs = value if isinstance(value, list) else [value]
    objects = [instantiate(spec) if isinstance(spec, dict) else spec for spec in specs if spec]
    for made in objects:
        if not isinstance(made, kinds):
            wanted = kinds[0] if isinstance(kinds, tuple) else kinds
            raise RSTError(
                f"{setting} takes a _target_ that is a {wanted.__name__} of pytorch_lightning "
                f"(not of the package lightning), not {made!r}"
            )
    return objects
