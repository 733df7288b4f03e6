"""What a parse records of the model that made it."""

import hashlib
from os import PathLike
from pathlib import Path

import torch

from neural_rst.errors import about
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.locating import SETTINGS_FILE, WEIGHTS_FILE
from neural_rst.models.model import DiscourseModel

_DIGITS = 16


def name_of(typed: str | PathLike[str] | None, located: Path) -> str:
    """A shipped model's name or a hub id as it was typed; of a path, only the last part.

    Parses are passed on to others, and a whole path would tell them about this machine.
    """
    if typed is not None and not Path(typed).expanduser().exists():
        return str(typed)
    path = located.resolve()
    # Every run keeps its model in a folder of this name.
    return path.parent.name if path.name == "model" else path.name


def digest_of(path: Path) -> str:
    """What `cat model.json model.safetensors | sha256sum` begins with, or that of a checkpoint."""
    files = [path]
    if path.is_dir():
        folder = path / "model" if (path / "model" / SETTINGS_FILE).exists() else path
        files = [folder / SETTINGS_FILE, folder / WEIGHTS_FILE]
    digest = hashlib.sha256()
    for file in files:
        with about(file), file.open("rb") as stream:
            hashlib.file_digest(stream, lambda: digest)
    return digest.hexdigest()[:_DIGITS]


def precision_of(model: DiscourseModel) -> str:
    """The arithmetic that is in use, which `auto` leaves to the device."""
    tokens = model.tokens
    # A backbone that was trained whole is stored and run in fp32.
    if not isinstance(tokens, Backbone) or tokens.model is not None:
        return "fp32"
    if tokens.precision == "int8":
        return "int8"
    return "bf16" if tokens.compute_type == torch.bfloat16 else "fp32"
