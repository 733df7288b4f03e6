"""Quicker forms of a frozen backbone's linear maps, for a CPU."""

import warnings
from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.errors import RSTError, first_line

# Without VNNI, x86 adds two products in 16 bits. Torch avoids the overflow by taking a bit from
# the states, which costs two points of F; the weights can spare it.
_LARGEST_WEIGHT = 63


class Int8Linear(nn.Module):
    def __init__(self, linear: nn.Linear) -> None:
        super().__init__()
        weight = linear.weight.detach().float()
        steps = weight.abs().amax(1).double().clamp(min=1e-12) / _LARGEST_WEIGHT
        rounded = torch.quantize_per_channel(weight, steps, steps.long() * 0, 0, torch.qint8)
        self.packed = torch.ops.quantized.linear_prepack(rounded, None)
        self.bias = linear.bias if linear.bias is not None else nn.Parameter(weight.new_zeros(()))
        self.narrows = linear.in_features > linear.out_features

    def forward(self, states: Tensor) -> Tensor:
        if not self.narrows:
            return self._product(states).add_(self.bias)
        # Inside a feed-forward block a few tokens have huge states, which would coarsen the rest.
        scales = states.abs().amax(-1, keepdim=True).clamp(min=1e-6)
        return torch.addcmul(self.bias, self._product(states / scales), scales)

    def _product(self, states: Tensor) -> Tensor:
        return torch.ops.quantized.linear_dynamic(states, self.packed, False)


class ShortTextLinear(nn.Module):
    def __init__(self, linear: nn.Linear) -> None:
        super().__init__()
        self.weight, self.bias = linear.weight, linear.bias

    def forward(self, states: Tensor) -> Tensor:
        return _linear(states, self.weight, self.bias)


@torch.jit.script_if_tracing  # A trace would keep only one branch.
def _linear(states: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
    rows = states.flatten(0, -2)
    if len(rows) > 64 or bias is None:
        return F.linear(states, weight, bias)
    # For so few tokens, MKL is faster with the weights as the left factor.
    product = torch.addmm(bias.unsqueeze(1), weight, rows.t()).t().contiguous()
    return product.unflatten(0, states.shape[:-1])


def replace_linears(model: nn.Module, kind: Callable[[nn.Linear], nn.Module]) -> None:
    for parent in list(model.modules()):
        for name, child in parent.named_children():
            if type(child) is nn.Linear:
                setattr(parent, name, kind(child))


def quantize(model: nn.Module) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):  # Torch means to drop these operations.
            replace_linears(model, Int8Linear)
    except (AttributeError, RuntimeError) as error:
        raise RSTError(f"this build of torch cannot compute in int8: {first_line(error)}") from None
