"""A user's own modules, such as a head, carried in a model's folder.

In memory and in a checkpoint, a model's `code` maps each module's name to its source. In a folder
the source is the file `NAME.py`, and `model.json` has its digest.
"""

import ast
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from neural_rst.errors import RSTError, first_line, warn
from neural_rst.files import digest

_ran: dict[str, tuple[ModuleType, str]] = {}  # Each module that was run here, with its source.


def file_of(module: str) -> str:
    """The name comes from a stranger's model, and must not lead out of its folder."""
    if not re.fullmatch(r"\w+(\.\w+)*", module):
        raise RSTError(f"{module[:40]!r} is not the name of a module")
    return f"{module}.py"


def sources_of(settings: Mapping[str, Any]) -> dict[str, str]:
    """The source of each module that the settings name and that is no installed package.

    What a model carries already stays, since its weights were trained with that text.
    """
    known, sources = running() | settings.get("code", {}), {}
    for name in sorted(set(modules_named(settings))):
        if name in known:
            sources[name] = known[name]
        elif path := _own_file(name):
            sources[name] = decode_source(path.read_bytes())
    return sources


def running() -> dict[str, str]:
    """The modules in this process that came from a model, with their sources."""
    return {
        name: source for name, (module, source) in _ran.items() if sys.modules.get(name) is module
    }


def modules_named(settings: Mapping[str, Any]) -> Iterator[str]:
    for key, value in settings.items():
        if key == "_target_":
            yield str(value).rpartition(".")[0]
        elif isinstance(value, Mapping):
            yield from modules_named(value)


def _own_file(name: str) -> Path | None:
    """The file of an imported module, if it is the user's. A script would train again if run."""
    file = getattr(sys.modules.get(name), "__file__", None)
    if not file or name == "__main__" or name.partition(".")[0] == "neural_rst":
        return None
    path = Path(file)
    is_installed = {"site-packages", "dist-packages"} & set(path.parts)
    if is_installed or path.is_relative_to(sysconfig.get_path("stdlib")):
        return None
    return path if path.suffix == ".py" and path.is_file() else None


def run_carried(sources: Mapping[str, str], trust_code: bool) -> None:
    """Make the modules importable. One that the user has imported goes first."""
    for name, source in sources.items():
        if name in sys.modules and name not in running():
            continue
        if not trust_code:
            raise RSTError(
                f"the model needs the module {name}, which it carries as {file_of(name)}; if you "
                "trust that code, give --trust-code (trust_code=True in Python and in training)"
            )
        if running().get(name) != source:
            _run(name, source)


def _run(name: str, source: str) -> None:
    module = sys.modules[name] = ModuleType(name)
    module.__package__ = name.rpartition(".")[0]
    _ran[name] = module, source
    try:
        exec(compile(source, file_of(name), "exec"), module.__dict__)
    except Exception as error:  # Someone else's code can raise anything.
        del sys.modules[name]
        raise RSTError(f"cannot run its {file_of(name)}: {first_line(error)}") from error


def write_files(sources: Mapping[str, str], folder: Path) -> dict[str, str]:
    """Returns the digests, for `model.json`."""
    for name, source in sources.items():
        (folder / file_of(name)).write_bytes(source.encode())
        # Only the files that define the model's classes are copied, since others may hold secrets.
        if needed := sorted(set(filter(_own_file, _imports(name, source))) - sources.keys()):
            advice = "move what it needs into that file, or pass them on too"
            warn(f"the model carries {file_of(name)}, but not its imports {needed}; {advice}")
    return {name: digest(source) for name, source in sources.items()}


def _imports(name: str, source: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = name.split(".")[: -node.level] if node.level else []
            yield ".".join([*package, *filter(None, [node.module])])


def read_files(digests: Mapping[str, str], folder: Path) -> dict[str, str]:
    """A file that is gone is left out, since its module may be importable from elsewhere."""
    files = {name: folder / file_of(name) for name in digests}
    return {name: decode_source(file.read_bytes()) for name, file in files.items() if file.exists()}


def unedited_files(digests: Mapping[str, str], folder: Path) -> list[str]:
    sources = read_files(digests, folder)
    return [file_of(name) for name, source in sources.items() if digest(source) == digests[name]]
