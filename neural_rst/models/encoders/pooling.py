"""From the states of an EDU's tokens to a few vectors for the EDU."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class Pooling(nn.Module):
    """`width` is the size of a token's state; further arguments come from the pooling's YAML.

    Attributes:
        vectors: How many vectors an EDU gets in each layer.
    """

    vectors = 1

    def __init__(self, width: int) -> None:
        super().__init__()

    def pool(self, tokens: Tensor) -> Tensor:
        """[vector, layer, width] from the [token, layer, width] states of one EDU."""
        raise NotImplementedError

    def forward(self, states: Tensor, bounds: Tensor) -> Tensor:
        """[edu, vector, layer, width].

        Args:
            states: [token, layer, width], of a whole document.
            bounds: [edu, 2], half-open ranges of tokens.
        """
        return torch.stack([self.pool(states[start:end].float()) for start, end in bounds.tolist()])


class FirstLastMean(Pooling):
    """The first token, the last token, and the mean of all."""

    vectors = 3

    def forward(self, states: Tensor, bounds: Tensor) -> Tensor:
        return pool_spans(states.flatten(1), bounds).unflatten(2, states.shape[1:])


def pool_spans(states: Tensor, bounds: Tensor) -> Tensor:
    """[span, 3, hidden]: the first, last and mean of the [token, hidden] states in each span."""
    start, end = bounds.T
    sizes = end - start
    # Spans may share a token, so each gets its own run of indices, which begins at its offset.
    offsets = sizes.cumsum(0) - sizes
    members = torch.arange(int(sizes.sum())) + (start - offsets).repeat_interleave(sizes)
    device = states.device
    first = states.index_select(0, start.to(device))
    last = states.index_select(0, end.to(device) - 1)
    mean = F.embedding_bag(members.to(device), states, offsets.to(device), mode="mean")
    return torch.stack([first, last, mean], dim=1)
