"""What every head provides."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.errors import RSTError
from neural_rst.models.encoders.document import Encoded
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.trees import Arcs

UNLIKELY = -1e4  # A mask that leaves softmax finite, also in half precision.
_ALLOWED: ContextVar[Tensor | None] = ContextVar("allowed labels", default=None)


class LabelOutput(nn.Linear):
    """A layer with an output for each label, which fine-tuning matches to new labels by name."""

    def forward(self, input: Tensor) -> Tensor:
        logits, allowed = super().forward(input), _ALLOWED.get()
        return logits if allowed is None else logits.masked_fill(~allowed, UNLIKELY)


@contextmanager
def only_labels(allowed: Tensor | None) -> Iterator[None]:
    """Meanwhile, and in this thread, a `LabelOutput` rules out all but the [label] `allowed`."""
    token = _ALLOWED.set(allowed)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


class Head(nn.Module):
    """`hidden` is the size of the EDU states; further arguments come from the head's YAML."""

    def __init__(self, hidden: int, labels: Labels) -> None:
        super().__init__()
        self.labels = labels
        # [label]: whether the head of the relation is its second part.
        self.head_is_right: Tensor
        rightward = torch.tensor([label.nuclearity == "SN" for label in labels.items])
        self.register_buffer("head_is_right", rightward, persistent=False)

    def loss(self, encoded: Encoded, gold: Gold) -> Tensor:
        """Summed over the batch; the caller divides by the number of EDUs."""
        raise NotImplementedError

    def decode(self, encoded: Encoded) -> list[Arcs]:
        """The arcs of each document."""
        raise NotImplementedError

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """For each document, up to `k` trees with their probabilities, the likeliest first."""
        raise RSTError(
            f"the head {type(self).__name__} gives no k-best trees; cky and shift_reduce do"
        )

    def facing(self, logits: Tensor, head_is_right: Tensor) -> Tensor:
        """[..., label] logits, with the labels that point the other way ruled out."""
        return logits.masked_fill(self.head_is_right != head_is_right.unsqueeze(-1), UNLIKELY)


def summed_cross_entropy(logits: Tensor, targets: Tensor, smoothing: float = 0.0) -> Tensor:
    """For [..., class] logits and [...] targets, of which IGNORED ones count for nothing."""
    return F.cross_entropy(
        logits.flatten(0, -2).float(),
        targets.flatten(),
        ignore_index=IGNORED,
        reduction="sum",
        label_smoothing=smoothing,
    )
