"""Whether a machine works: all that computes on its device, against the CPU with plain torch."""

import copy
import os
import platform
import subprocess
import sys
import tempfile
import timeit
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.metadata import distributions
from typing import NamedTuple
from unittest.mock import patch

import torch
from torch import Tensor, nn

from neural_rst import decoding
from neural_rst.decoding import batched, choosing
from neural_rst.errors import RSTWarning, first_line
from neural_rst.models.devices import choose_device
from neural_rst.models.examples import Example
from neural_rst.models.model import DiscourseModel
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.module import ParsingModule
from neural_rst.training.settings.composing import choices
from neural_rst.version import __version__

_PACKAGES = "torch", "triton", "numba", "pytorch-lightning", "transformers"
_DECODERS = [name for name in decoding.__all__ if not name.endswith(("_k_best", "_sample"))]
_SMALL = {"encoder.hidden": 32, "encoder.tokens.width": 16, "encoder.tokens.buckets": 512}
# Relative errors. A GPU's LSTM may compute in TF32, and a tiny model's trees may nearly tie.
_ALLOWED = {"fp32": {"tree": 0.1, "other": 0.002}, "mixed": {"tree": 0.4, "other": 0.05}}
Results = dict[str, Tensor]


class Finding(NamedTuple):
    subject: str
    detail: str
    passed: bool = True


def check(device: str | None = None) -> Iterator[Finding]:
    """The versions, and then the result of each comparison. It downloads nothing."""
    chosen = choose_device(device)
    yield Finding("neural-rst", f"{__version__} on Python {platform.python_version()}")
    for name in _PACKAGES:
        yield Finding(name, next((each.version for each in distributions(name=name)), "absent"))
    name = torch.cuda.get_device_name(chosen) if chosen.type == "cuda" else platform.platform()
    yield Finding("device", f"{chosen}: {name}, CUDA {torch.version.cuda}")
    wanted = choosing.wanted_for(chosen)
    in_torch = choosing.implementation(torch.zeros(1, device=chosen)) is batched
    yield Finding("decoders", "torch" if in_torch else wanted, in_torch == (wanted == "torch"))

    scores = torch.randn(16, 129, 129, generator=torch.Generator().manual_seed(0))
    for name in _DECODERS:
        yield from _compared(name, partial(_decoded, name, scores[:3]), chosen)
    data = TreebankDataModule()
    for head in choices("head"):
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            torch.manual_seed(0)
            model = ParsingModule(data, head=head, segmenter="tagger", overrides=_SMALL).model
            examples = data.treebanks[0].split("train").examples[:3]
            _train_briefly(model, examples)
            yield from _compared(head, partial(_stepped, model, examples), chosen)
    if chosen.type == "cuda" and torch.cuda.device_count() > 1:
        yield two_processes("ddp")
    on_device = scores.to(chosen)
    for name in _DECODERS:
        seconds = min(timeit.repeat(partial(_decoded, name, on_device, chosen), number=1, repeat=3))
        yield Finding(name, f"{1000 * seconds:.1f} ms for 16 documents of up to 128 EDUs")


def _compared(
    subject: str, compute: Callable[[torch.device], Results], device: torch.device
) -> Iterator[Finding]:
    with patch.dict(os.environ, {choosing.SETTING: "torch"}):
        expected = compute(torch.device("cpu"))
    for precision, allowed in _ALLOWED.items():
        try:
            with torch.autocast(device.type, torch.bfloat16, enabled=precision == "mixed"):
                found = compute(device)
            errors = {key: _error(found[key], value) for key, value in expected.items()}
            detail = ", ".join(f"{key} off by {error:.1e}" for key, error in errors.items())
            passed = all(errors[key] <= allowed.get(key, allowed["other"]) for key in errors)
        except Exception as error:  # Whatever a device raises belongs in the report.
            detail, passed = f"{type(error).__name__}: {first_line(error)}", False
        yield Finding(f"{subject}, {precision}", detail, passed)


def _error(found: Tensor, expected: Tensor) -> float:
    if expected.is_floating_point():
        return float((found - expected).norm() / expected.norm())
    return float((found != expected).sum() / expected.count_nonzero())


def _decoded(name: str, scores: Tensor, device: torch.device) -> Results:
    lengths = [128, 5, 70, *[128] * len(scores)][: len(scores)]
    return {"result": getattr(decoding, name)(scores.to(device), lengths).cpu()}


def _train_briefly(model: DiscourseModel, examples: list[Example]) -> None:
    """Some weights begin as zeros, so that trees tie, and rounding would choose among them."""
    optimizer = torch.optim.Adam(model.parameters(), 0.01)
    for _ in range(6):
        model.loss(examples).backward()
        optimizer.step()
        optimizer.zero_grad()


def _stepped(model: DiscourseModel, examples: list[Example], device: torch.device) -> Results:
    model = copy.deepcopy(model).to(device)
    for part in model.modules():  # No dropout; but cuDNN's LSTM has gradients only in training.
        part.training = isinstance(part, nn.RNNBase)
    torch.manual_seed(0)
    loss = model.loss(examples)
    loss.backward()
    gradient = torch.cat([w.grad.flatten() for w in model.parameters() if w.grad is not None])
    with torch.no_grad():
        heads = [arc.head + 2 for (tree,) in model.parse(examples) for arc in tree.arcs if arc]
    return {"loss": loss.detach().cpu(), "gradient": gradient.cpu(), "tree": torch.tensor(heads)}


def two_processes(trainer: str) -> Finding:
    settings = f"trainer={trainer}", "trainer.devices=2", "trainer.max_epochs=1", "output_dir=run"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "neural_rst.train", *settings]
        run = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    detail = run.stderr[-2000:] if run.returncode else "trained for an epoch"
    return Finding("two processes", detail, not run.returncode)
