"""What all token encoders share: reading a text of any length in overlapping windows."""

import math
from collections import defaultdict
from collections.abc import Sequence

import torch
from torch import Tensor, nn

from neural_rst.models.tokens import Tokens, windows
from neural_rst.reporting import progress

# Windows are padded to a multiple of this and batched only with windows of the same size. A
# window's states then do not depend on its neighbours, which matters in half precision.
# On a GPU, fewer sizes mean fewer calls, which cost more there than padding does.
_CPU_PADDING_STEP, _GPU_PADDING_STEP = 8, 128
_CALLS_WORTH_PROGRESS = 24


class TokenEncoder(nn.Module):
    """Gives each token a state of `width` numbers in each of `depth` layers.

    A subclass sets those two, `window` and `context`, and gives `tokenize` and `encode_windows`.

    Attributes:
        window: The most tokens that it reads at once.
        context: The tokens that a window reads on each side of those that it is for.
        frozen: Whether training leaves it as it is, so that its states can be cached.
        pretrained_states: Whether its states need standardizing, and its weights a low rate.
    """

    frozen = False
    pretrained_states = False
    needs_cpu = False
    width: int
    depth: int
    window: int
    context: int

    def __init__(self) -> None:
        super().__init__()
        # Follows `to`, and so tells the device of an encoder that has no parameters.
        self.anchor: Tensor
        self.register_buffer("anchor", torch.empty(0), persistent=False)

    def tokenize(self, text: str) -> Tokens:
        raise NotImplementedError

    def tokenizer_key(self) -> str | None:
        """All that changes the result of `tokenize`. Without a key, tokens are not cached."""
        return None

    def states_key(self) -> str:
        """All that changes the states of a frozen encoder."""
        raise NotImplementedError

    def resolved_settings(self) -> dict[str, object]:
        """Constructor arguments that were left open, as they were settled."""
        return {}

    def release(self) -> None:
        """Free what can be loaded again when it is needed."""

    def encode_windows(self, pieces: list[Tensor], size: int) -> Tensor:
        """[window, token, layer, hidden] for windows of at most `size` token ids, on the host."""
        raise NotImplementedError

    def tokens_per_call(self) -> int:
        return 16_384

    def forward(self, documents: Sequence[Tensor]) -> list[Tensor]:
        """From [token] ids to [token, layer, hidden] states, for each document."""
        plans = [windows(len(ids), self.window, self.context) for ids in documents]
        pieces, kept = [], []
        for ids, plan in zip(documents, plans, strict=True):
            pieces += [ids[window.start : window.end] for window in plan]
            kept += [window.keep for window in plan]

        calls = self._calls(pieces)
        is_long = len(calls) > _CALLS_WORTH_PROGRESS and not torch.is_grad_enabled()
        states: dict[int, Tensor] = {}
        for size, indices in progress(calls, "Reading a long text") if is_long else calls:
            encoded = self.encode_windows([pieces[index] for index in indices], size)
            for index, window_states in zip(indices, encoded, strict=True):
                states[index] = window_states[kept[index]]
        # Popping frees each window's states once its document has been joined.
        in_order = (states.pop(index) for index in range(len(pieces)))
        return [torch.cat([next(in_order) for _ in plan]) for plan in plans]

    def _calls(self, pieces: Sequence[Tensor]) -> list[tuple[int, list[int]]]:
        """For each call of `encode_windows`, the padded size and the indices of its pieces."""
        on_cpu = self.anchor.device.type == "cpu"
        padding_step = _CPU_PADDING_STEP if on_cpu else _GPU_PADDING_STEP
        by_size = defaultdict(list)
        for index, piece in enumerate(pieces):
            padded_size = math.ceil(len(piece) / padding_step) * padding_step
            by_size[min(self.window, padded_size)].append(index)
        calls = []
        for size, indices in sorted(by_size.items()):
            per_call = max(1, self.tokens_per_call() // size)
            for first in range(0, len(indices), per_call):
                calls.append((size, indices[first : first + per_call]))
        return calls
