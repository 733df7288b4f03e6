"""Finding a model's files. This needs no torch."""

import json
import re
from os import PathLike
from pathlib import Path

from neural_rst.catalogue import DEFAULT, SHIPPED, shipped_names
from neural_rst.errors import ModelError, RSTError, first_line
from neural_rst.models.code import file_of

SETTINGS_FILE, WEIGHTS_FILE = "model.json", "model.safetensors"
BUNDLED = SHIPPED / DEFAULT


def locate(path: str | PathLike[str] | None) -> Path:
    """The local files of a model: a path that exists, a shipped model's name, or a hub id.

    `OWNER/NAME[@REVISION]` is a hub id unless OWNER is a folder.
    """
    if path is None:
        return BUNDLED
    local = Path(path).expanduser()
    hub_id = re.fullmatch(r"(\w[\w.-]*/[\w.-]+)(?:@(.+))?", path) if isinstance(path, str) else None
    if local.exists():
        return local
    if isinstance(path, str) and path in shipped_names():
        return SHIPPED / path
    if not hub_id or local.suffix == ".ckpt" or Path(local.parts[0]).is_dir():
        names = f"; the shipped models are {', '.join(shipped_names())}" * (len(local.parts) == 1)
        raise RSTError(f"{path}: no such model folder or checkpoint{names}")
    from huggingface_hub import hf_hub_download

    try:
        settings = Path(hf_hub_download(hub_id[1], SETTINGS_FILE, revision=hub_id[2]))
        modules = json.loads(settings.read_bytes()).get("code", ())
        for file in (WEIGHTS_FILE, *map(file_of, modules)):
            hf_hub_download(hub_id[1], file, revision=settings.parent.name)
    except Exception as error:  # The HTTP client's errors are no OSErrors.
        reason = first_line(error)[:120]
        message = f"{path}: no such folder, and no download from the hub: {reason}"
        raise ModelError(message) from error
    return settings.parent
