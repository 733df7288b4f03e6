"""Saved models and checkpoints. Loading either runs no pickle."""

import json
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save_file
from torch import Tensor

from neural_rst.errors import RSTError, about, first_line
from neural_rst.files import replacing
from neural_rst.models import code
from neural_rst.models.card import CARD_FILE, card_text, is_unedited
from neural_rst.models.devices import mind_fork
from neural_rst.models.locating import SETTINGS_FILE, WEIGHTS_FILE
from neural_rst.models.manifest import Manifest
from neural_rst.models.model import DiscourseModel
from neural_rst.models.upgrading import VERSION, upgraded, upgraded_checkpoint
from neural_rst.version import __version__

FORMAT = "neural-rst model"
CHECKPOINT_KEY = "neural_rst"


def describe(model: DiscourseModel) -> dict[str, Any]:
    """The content of `model.json`, which a checkpoint has too."""
    return {"format": FORMAT, "version": VERSION, "written_by": __version__, **model.settings}


def save_model(model: DiscourseModel, folder: Path) -> None:
    """Replaces a saved model, but never other files, nor a card or code that was edited."""
    with about(folder):
        if folder.exists() and (others := _other_files(folder)):
            raise RSTError(
                f"this folder holds other files, or edited ones ({min(others)}); "
                "save the model in a new one"
            )
    weights = {name: _compact(value.cpu()) for name, value in model.state_dict().items()}
    with replacing(folder) as scratch:
        scratch.mkdir()
        save_file(weights, scratch / WEIGHTS_FILE)
        content = describe(model) | {"code": code.write_files(model.settings["code"], scratch)}
        (scratch / SETTINGS_FILE).write_text(json.dumps(content, indent=2) + "\n")
        (scratch / CARD_FILE).write_text(card_text(content), encoding="utf-8")
        # safetensors makes its file private, which would keep a shared model from other users.
        (scratch / WEIGHTS_FILE).chmod((scratch / SETTINGS_FILE).stat().st_mode)


def _other_files(folder: Path) -> set[str]:
    ours = {SETTINGS_FILE, WEIGHTS_FILE}
    if (folder / CARD_FILE).is_file() and is_unedited(folder / CARD_FILE):
        ours.add(CARD_FILE)
    with suppress(FileNotFoundError, ValueError, KeyError):  # No model is here, or it has no code.
        digests = json.loads((folder / SETTINGS_FILE).read_bytes())["code"]
        ours.update(code.unedited_files(digests, folder))
    return {path.name for path in folder.iterdir()} - ours


def _compact(value: Tensor) -> Tensor:
    """A copy, in half precision if that loses nothing."""
    is_exact = value.dtype == torch.float32 and value.half().float().equal(value)
    return (value.half() if is_exact else value.clone()).contiguous()


def read_checkpoint(path: Path) -> dict[str, Any]:
    with about(path), path.open("rb") as file:
        try:
            content = torch.load(file, map_location="cpu", weights_only=True)
        except (pickle.UnpicklingError, RuntimeError, EOFError, LookupError, ValueError, OSError):
            raise RSTError("not a checkpoint, or a damaged one") from None
        if not isinstance(content, dict) or not {CHECKPOINT_KEY, "state_dict"} <= content.keys():
            raise RSTError("not a checkpoint of neural-rst")
    return upgraded_checkpoint(content)


def read_model(path: Path) -> tuple[Manifest, dict[str, Tensor]]:
    """The settings and weights in a model's folder, a run's folder or a `.ckpt`."""
    if path.is_dir():
        path = path / "model" if (path / "model" / SETTINGS_FILE).exists() else path
        with about(path):
            if not (path / SETTINGS_FILE).exists():
                raise RSTError(f"not a saved model: it has no {SETTINGS_FILE}")
            try:
                content = json.loads((path / SETTINGS_FILE).read_bytes())
                weights = load_file(path / WEIGHTS_FILE)
                if "code" in content:
                    content["code"] = code.read_files(content["code"], path)
            except (ValueError, TypeError, SyntaxError, SafetensorError) as error:
                raise RSTError(f"the saved model is damaged: {first_line(error)}") from None
    else:
        checkpoint = read_checkpoint(path)
        content = checkpoint[CHECKPOINT_KEY]
        weights = {key.removeprefix("model."): v for key, v in checkpoint["state_dict"].items()}
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise RSTError(f"{path}: not a model of neural-rst")
    try:
        content = upgraded(content)
    except (KeyError, TypeError, AttributeError) as error:
        raise RSTError(f"{path}: the saved model is damaged: {first_line(error)}") from None
    if (version := content.pop("version", None)) != VERSION:
        raise RSTError(f"{path}: this release cannot read format version {version}; upgrade it")
    content.pop("written_by", None)
    return cast(Manifest, content), weights


def load_model(
    path: Path, trust_code: bool = False, precision: str | None = None
) -> DiscourseModel:
    """`precision` holds for this use, and is not saved with the model."""
    mind_fork()
    settings, weights = read_model(path)
    with about(path):
        try:
            tokens = settings["encoder"]["tokens"]
            own = {"precision": tokens["precision"]} if "precision" in tokens else {}
            if precision and own:
                tokens["precision"] = precision
            # Building draws initial weights, which should not disturb the caller's random numbers.
            with torch.random.fork_rng(devices=[]):
                model = DiscourseModel(settings, trust_code=trust_code)
            model.settings["encoder"]["tokens"] |= own
            model.load_state_dict(weights)
        except (KeyError, TypeError, AttributeError, RuntimeError) as error:
            raise RSTError(f"the saved model is damaged: {first_line(error)}") from error
    return model.eval()
