"""From several layers of a token encoder to one vector."""

import torch
from torch import Tensor, nn


class LayerMix(nn.Module):
    """Standardizes [..., layer, hidden] states and takes a learned mean over their layers.

    Pretrained states have a few huge dimensions, which would drown the others.
    """

    def __init__(self, *shape: int) -> None:
        super().__init__()
        self.logits = nn.Parameter(torch.zeros(*shape[:-1], 1))
        self.mean: Tensor
        self.deviation: Tensor
        self.register_buffer("mean", torch.zeros(shape))
        self.register_buffer("deviation", torch.ones(shape))

    @property
    def has_statistics(self) -> bool:
        return bool(self.mean.any())

    def fit_statistics(self, samples: Tensor) -> None:
        if len(samples) > 1:
            deviation = samples.float().std(0)
            self.mean.copy_(samples.float().mean(0))
            self.deviation.copy_(deviation.clamp(min=0.1 * deviation.mean().item() + 1e-6))

    def forward(self, states: Tensor) -> Tensor:
        # The factor lets these few weights move as far as they need to in a short training.
        weights = (5 * self.logits).softmax(-2) / self.deviation
        return (states * weights).sum(-2) - (self.mean * weights).sum(-2)


class CorpusStates(nn.Module):
    """A vector for each corpus. The first is zero, so a model of one corpus has no weights here."""

    def __init__(self, corpora: int, hidden: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(corpora - 1, hidden) / 4) if corpora > 1 else None

    def forward(self, states: Tensor, corpora: list[int]) -> Tensor:
        """Adds its corpus's vector to each row of the [batch, item, hidden] `states`."""
        if self.weight is None:
            return states
        return states + nn.functional.pad(self.weight, (0, 0, 1, 0))[corpora].unsqueeze(1)
