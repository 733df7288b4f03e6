"""What `model.json` and a checkpoint say of a model. A later release may add keys."""

from typing import Any, TypedDict

Spec = dict[str, Any]  # A class's path in `_target_`, and its arguments.
# The arguments of a backbone that give its adapter its shape.
ADAPTER_KEYS = ("adapter_rank", "adapter_from")


class Manifest(TypedDict, total=False):
    """A whole model's has every key. Each stage of a run returns the keys that it adds."""

    # The specs `tokens`, `pooling` and `document`, and the arguments of `DocumentEncoder`.
    encoder: dict[str, Any]
    head: Spec | None
    segmenter: Spec | None
    signals: Spec | None
    constraints: str | None
    labels: dict[str, Any]  # The head's outputs: the union of the corpora's labels.
    inventories: list[dict[str, Any]]  # One for each corpus.
    signal_labels: dict[str, Any]  # Fine-tuning may leave these other than the first corpus's.
    languages: list[str]
    provenance: dict[str, Any]
    calibration: dict[str, list[float]]
    record: dict[str, Any]  # The facts of its card.
    code: dict[str, str]  # The source of each of the user's modules that it carries.
