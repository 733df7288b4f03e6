"""Making the objects that a model's settings name, without running a stranger's code."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

from neural_rst.errors import RSTError, first_line
from neural_rst.models.manifest import Spec

T = TypeVar("T")


@contextmanager
def importing_from_current_folder() -> Iterator[None]:
    """Meanwhile modules are sought in the current folder too, as `python -m` does."""
    folder = os.getcwd()
    sys.path.append(folder)
    try:
        yield
    finally:
        last_entry = max(index for index, entry in enumerate(sys.path) if entry == folder)
        del sys.path[last_entry]


def find_class(path: object) -> Any:
    """Import a dotted name."""
    module, _, name = str(path).rpartition(".")
    try:
        with importing_from_current_folder():
            return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise RSTError(f"cannot import {path}: {first_line(error)}") from error


def check_trusted(path: object, trust_code: bool) -> None:
    """A class's path can come from a stranger's model, which must not make us import a module."""
    module = str(path).rpartition(".")[0]
    is_ours = module.startswith("neural_rst.models.")
    if not (is_ours or trust_code or module in sys.modules):
        raise RSTError(
            f"the model needs the module {module}; if you trust its code, give --trust-code "
            "(trust_code=True in Python and in training), or import it first"
        )


def build(spec: Spec, base: type[T], trust_code: bool, **further_arguments: Any) -> T:
    """An instance of the class `_target_`, which must extend `base`, with the other keys."""
    check_trusted(spec["_target_"], trust_code)
    arguments = {key: value for key, value in spec.items() if key != "_target_"}
    module, _, name = str(spec["_target_"]).rpartition(".")
    target = find_class(spec["_target_"])
    if not (isinstance(target, type) and issubclass(target, base)):
        raise RSTError(f"{module}.{name} is not a {base.__name__}")
    try:
        return target(**further_arguments, **arguments)
    except RSTError:
        raise
    except (TypeError, ValueError, AssertionError) as error:
        raise RSTError(f"wrong settings for {name}: {first_line(error)}") from error
