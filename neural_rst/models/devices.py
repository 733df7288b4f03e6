"""Which device computes, and what it can do."""

import os

import torch

from neural_rst.errors import RSTError, first_line, warn_in_general

_has_lost_threads = False


def choose_device(device: str | torch.device | None) -> torch.device:
    """By default CUDA, if torch can run on its card, and else the CPU."""
    if device in (None, "auto"):
        if not torch.cuda.is_available():
            return torch.device("cpu")
        if reason := why_unusable(torch.device("cuda")):
            warn_in_general(f"using the CPU, since {reason}")
            return torch.device("cpu")
        return torch.device("cuda")
    try:
        chosen = torch.empty(0, device=device).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise RSTError(f"cannot use the device {device}: {first_line(error)[:100]}") from None
    if reason := why_unusable(chosen):
        raise RSTError(f"cannot use the device {device}: {reason}")
    return chosen


def why_unusable(device: torch.device) -> str | None:
    """Torch calls a card available even if it has no kernels for it."""
    if device.type != "cuda" or torch.version.hip or not (built := torch.cuda.get_arch_list()):
        return None
    major, minor = torch.cuda.get_device_capability(device)
    for architecture in built:  # Such as sm_86, sm_90a or compute_120.
        kind, _, number = architecture.partition("_")
        least = divmod(int(number.rstrip("af")), 10)
        # Machine code runs within its generation. The driver compiles PTX for all later ones.
        if least <= (major, minor) and (kind == "compute" or least[0] == major):
            return None
    build = "CUDA 12.6 (cu126)" if (major, minor) < (7, 5) else "a later CUDA"
    card = f"the {torch.cuda.get_device_name(device)} (sm_{major}{minor})"
    return f"torch {torch.__version__} has no kernels for {card}; install torch's build for {build}"


def has_fast_bf16(device: torch.device) -> bool:
    """Older cards and processors only emulate it, which is slower than fp32."""
    if device.type == "cuda":
        # This is the rule of torch's `is_bf16_supported`, which asks only about the current card.
        return bool(torch.version.hip) or torch.cuda.get_device_capability(device) >= (8, 0)
    if device.type != "cpu":
        return False
    if hasattr(torch.cpu, "get_capabilities"):
        return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    return torch.cpu._is_avx512_bf16_supported()  # Older releases of torch have only this.


def is_out_of_memory(error: RuntimeError) -> bool:
    # MPS, cuBLAS and cuDNN raise plain RuntimeErrors.
    signs = ("out of memory", "STATUS_ALLOC_FAILED")
    return isinstance(error, torch.OutOfMemoryError) or any(sign in str(error) for sign in signs)


def mind_fork() -> None:
    """Call this before a model computes.

    A forked worker has none of its parent's threads, and torch would wait for them for ever. So
    one that uses a model goes on with one thread, and the program's other children keep theirs.
    """
    global _has_lost_threads
    if _has_lost_threads:
        _has_lost_threads = False
        torch.set_num_threads(1)


def _note_fork() -> None:
    global _has_lost_threads
    _has_lost_threads = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_fork)
