"""Layers that put each item of a padded sequence in its context."""

from contextlib import nullcontext
from functools import partial

import torch
from torch import Tensor, nn
from torch.nn import functional as F

_MOST_STEPS = 65_535  # cuDNN's LSTM fails on more.


def real_positions(lengths: Tensor, size: int) -> Tensor:
    """[batch, size], false in padding."""
    return torch.arange(size, device=lengths.device) < lengths[:, None]


class Dropout(nn.Dropout):
    """Several times faster on a CPU than torch's own, whose Bernoulli draws are the cost."""

    def forward(self, states: Tensor) -> Tensor:
        if not self.training or not self.p:
            return states
        # One 64-bit draw gives four 16-bit numbers.
        words = torch.empty(-(-states.numel() // 4), dtype=torch.int64, device=states.device)
        draws = words.random_(-(2**63), None).view(torch.int16)[: states.numel()]
        keep = draws.view(states.shape) >= round(self.p * 2**16) - 2**15
        return states * keep.to(states.dtype).div_(1 - self.p)


class SequenceEncoder(nn.Module):
    """`hidden` is the size of an item's state; further arguments come from the encoder's YAML."""

    def __init__(self, hidden: int) -> None:
        super().__init__()

    def forward(self, states: Tensor, lengths: Tensor) -> Tensor:
        """[batch, item, hidden] from the same, where [batch] `lengths` tell items from padding."""
        raise NotImplementedError


class BiLSTM(SequenceEncoder):
    """Residual bidirectional layers from [batch, item, hidden] to the same."""

    def __init__(self, hidden: int, layers: int = 2, dropout: float = 0.3) -> None:
        super().__init__(hidden)
        lstm = partial(nn.LSTM, hidden, batch_first=True)
        self.forwards = nn.ModuleList(lstm(hidden // 2) for _ in range(layers))
        self.backwards = nn.ModuleList(lstm(hidden - hidden // 2) for _ in range(layers))
        self.dropout = Dropout(dropout)

    def forward(self, states: Tensor, lengths: Tensor) -> Tensor:
        # Many CPUs have no LSTM in bf16. CUDA's autocast gives cuDNN's LSTM fp16 even when bf16
        # is asked for (ATen/cudnn/AutocastRNN.cpp), and there is then no scaler for its gradients.
        kind = states.device.type
        with nullcontext() if states.is_meta else torch.autocast(kind, enabled=False):
            return self._in_fp32(states.float(), lengths)

    def _in_fp32(self, states: Tensor, lengths: Tensor) -> Tensor:
        # Packed sequences are four times slower on a CPU. Instead, each sequence is reversed in
        # place, which leaves its padding last in both directions.
        batch, size = states.shape[:2]
        positions = torch.arange(size, device=states.device)
        mirrored = (lengths[:, None] - 1 - positions) % size
        rows = (mirrored + size * torch.arange(batch, device=states.device)[:, None]).flatten()

        def reverse(sequence: Tensor) -> Tensor:
            return sequence.flatten(0, 1).index_select(0, rows).unflatten(0, (batch, size))

        for ahead, back in zip(self.forwards, self.backwards, strict=True):
            inputs = self.dropout(states)
            from_left = _in_runs(ahead, inputs)
            from_right = reverse(_in_runs(back, reverse(inputs)))
            states = states + torch.cat([from_left, from_right], dim=2)
        return states


def _in_runs(lstm: nn.Module, inputs: Tensor) -> Tensor:
    """The [batch, item, hidden] outputs, of a sequence of any length."""
    if inputs.shape[1] <= _MOST_STEPS:
        return lstm(inputs)[0]
    outputs, memory = [], None
    for run in inputs.split(_MOST_STEPS, 1):
        output, memory = lstm(run.contiguous(), memory)
        outputs.append(output)
    return torch.cat(outputs, 1)


class Transformer(SequenceEncoder):
    """Self-attention from [batch, item, hidden] to the same.

    A convolution supplies order, so no length is new to the model.
    """

    def __init__(self, hidden: int, layers: int = 2, heads: int = 4, dropout: float = 0.2) -> None:
        super().__init__(hidden)
        self.order = nn.Conv1d(hidden, hidden, 9, padding=4, groups=heads)
        self.layers = nn.ModuleList(
            nn.TransformerEncoderLayer(
                hidden,
                heads,
                dim_feedforward=2 * hidden,
                dropout=dropout,
                activation="gelu",
                batch_first=True,
                norm_first=True,
            )
            for _ in range(layers)
        )

    def forward(self, states: Tensor, lengths: Tensor) -> Tensor:
        real = real_positions(lengths, states.shape[1])
        states = states * real.unsqueeze(2)
        states = states + F.gelu(self.order(states.mT).mT)
        for layer in self.layers:
            states = layer(states, src_key_padding_mask=~real)
        return states
