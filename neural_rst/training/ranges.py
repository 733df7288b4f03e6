"""The ranges of numeric settings, on which Lightning and torch would fail late and obscurely."""

from collections.abc import Mapping
from math import inf
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.training.names import as_of_data
from neural_rst.training.sweep import flatten

_RANGES: dict[tuple[Any, int, float], str] = {
    (int, 0, inf): """
        seed noisy_copies adaptation.from_layer head.samples
        encoder.tokens.adapter_rank encoder.tokens.adapter_from
    """,
    (int, 1, inf): """
        max_edus data.batch_size encoder.hidden head.size trainer.max_epochs
        adaptation.rank adaptation.epochs adaptation.passage adaptation.batch_size
    """,
    (int | float, 0, inf): """
        optimizer.lr optimizer.backbone_lr optimizer.weight_decay adaptation.lr
        checkpoint_minutes data.weight data.adaptation_weight
        teaching.passes teaching.adaptation_passes
    """,
    (int | float, 0, 1): """
        optimizer.warmup weight_averaging encoder.dropout encoder.layout_dropout
        teaching.share teaching.least_confidence
    """,
}


def check_numbers(settings: Mapping[str, Any]) -> None:
    values = dict(flatten(settings))
    for (kind, low, high), keys in _RANGES.items():
        for key in (key for key in values if as_of_data(key) in keys.split()):
            value = values[key]
            if not (isinstance(value, kind) and low <= value <= high):
                wanted = f"a {'whole ' * (kind is int)}number from {low}"
                upper = f" to {high}" * (high < inf)
                raise RSTError(f"{key} must be {wanted}{upper}, not {value!r}")
