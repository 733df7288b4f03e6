"""When compiled kernels pay. numba takes seconds to load, and far longer to compile at first."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import torch

F = TypeVar("F", bound=Callable[..., Any])
_FEW_POSITIONS = 16


def is_worth_compiling(positions: int) -> bool:
    # Training always compiles, since a resumed run must round as the unbroken one did.
    is_training = not torch.is_inference_mode_enabled()
    return positions > _FEW_POSITIONS or is_training or "numba" in sys.modules


def suited(kernel: F, positions: int) -> F:
    """`kernel`, compiled if that pays for a document of this size."""
    return _compiled(kernel) if is_worth_compiling(positions) else kernel


@cache
def _compiled(kernel: Any) -> Any:
    from numba import njit

    return njit(cache=True, nogil=True)(kernel)
