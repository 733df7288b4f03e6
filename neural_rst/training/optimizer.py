"""AdamW with a linear warm-up and decay."""

from collections.abc import Iterable
from typing import Any

import pytorch_lightning as pl
import torch
from torch import nn


def scheduled_adamw(
    trainer: pl.Trainer,
    rates: Iterable[tuple[nn.Parameter, float]],
    weight_decay: float,
    warmup: float,
) -> dict[str, Any]:
    """What `configure_optimizers` returns, for weights with their learning rates."""
    groups: dict[tuple[float, float], list[nn.Parameter]] = {}
    for weight, rate in rates:
        if weight.requires_grad:
            groups.setdefault((rate, weight_decay * (weight.dim() > 1)), []).append(weight)
    optimizer = torch.optim.AdamW(
        [{"params": w, "lr": lr, "weight_decay": decay} for (lr, decay), w in groups.items()],
        # Lightning cannot clip the gradients of a fused optimizer under mixed precision.
        fused=trainer.precision == "32-true",
    )
    steps = max(1, int(trainer.estimated_stepping_batches))
    rising = max(1, round(warmup * steps))
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min((step + 1) / rising, (steps - step) / max(1, steps - rising))
    )
    return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
