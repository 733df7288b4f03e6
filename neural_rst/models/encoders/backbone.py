"""Any Hugging Face encoder that has a fast tokenizer."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from neural_rst.errors import ModelError, RSTError
from neural_rst.models.devices import has_fast_bf16
from neural_rst.models.encoders import int8
from neural_rst.models.encoders.adapter import Adapter
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.hub import LOADING, Pretrained
from neural_rst.models.tokens import Pieces, Tokens, cut_at_seams, tokenize_normalised

_PRECISIONS = {"fp32": torch.float32, "bf16": torch.bfloat16, "int8": torch.float32}


class Layers(nn.Module):
    """From [window, token] ids and their mask to the [window, token, layer, hidden] states."""

    def __init__(self, model: nn.Module, layers: Sequence[int]) -> None:
        super().__init__()
        self.model, self.layers = model, layers

    def forward(self, ids: Tensor, mask: Tensor) -> Tensor:
        output = self.model(input_ids=ids, attention_mask=mask, output_hidden_states=True)
        return torch.stack([output.hidden_states[layer] for layer in self.layers], dim=2)


def _release(backbone: "Backbone", incompatible_keys: object) -> None:
    backbone.release()  # Its pretrained model has the former adapter merged in.


class Backbone(TokenEncoder):
    """A pretrained encoder. Frozen, it is no part of the saved weights and loads on first use.

    Args:
        name: A hub id or a folder.
        revision: A branch, tag or commit; a saved model records the commit.
        layers: The hidden states to use, 0 being the embeddings; by default four spread evenly.
        window: Tokens read at once, special ones included; lowered to what the model allows.
        context: Tokens that a window reads on each side of those that it is for.
        precision: For a frozen backbone: `fp32`, `bf16`, `int8`, or `auto` for bf16 if it is fast.
        adapter_rank: Above 0, the pretrained weights never change and a low-rank update of them
            is saved: trained with the head if `trainable`, and otherwise by `adaptation`.
        adapter_from: How many of the lowest layers have no update, which makes training cheaper.
            The highest layer in use always has one.
        cut_tokens: For a SentencePiece vocabulary, cuts the tokens in which an EDU may begin.
            One in twenty Chinese EDUs begins inside a token of XLM-R.
    """

    pretrained_states = True

    def __init__(
        self,
        name: str,
        revision: str | None = None,
        layers: Sequence[int] | None = None,
        window: int = 512,
        context: int = 48,
        trainable: bool = False,
        precision: str = "auto",
        adapter_rank: int = 0,
        adapter_from: int = 0,
        cut_tokens: bool = False,
    ) -> None:
        super().__init__()
        if precision not in ("auto", *_PRECISIONS):
            raise RSTError(f"unknown precision {precision!r}: choose auto, fp32, bf16 or int8")
        self.precision, self.frozen, self.cut_tokens = precision, not trainable, cut_tokens
        self.source, self.needs_cpu = Pretrained(name, revision), precision == "int8"
        self.outline = self.source.outline(with_linears=bool(adapter_rank))

        top = self.outline.layers
        spread = sorted({max(1, round(top * twelfths / 12)) for twelfths in (4, 7, 9, 11)})
        self.layers = list(layers or spread)
        if not all(0 <= layer <= top for layer in self.layers):
            raise RSTError(f"the backbone {name} has the layers 0 to {top}, not {self.layers}")
        self.width, self.depth = self.outline.width, len(self.layers)
        self.special = len(self.outline.prefix) + len(self.outline.suffix)
        self.window = min(window, self.outline.limit) - self.special
        self.context = min(context, self.window // 4)
        if self.window < 1 or context < 0:
            raise RSTError(f"a window of {window} with a context of {context} holds no text")

        # A plain dictionary hides frozen weights from `state_dict` and the optimizer.
        self._loaded: dict[tuple[torch.dtype, torch.device], Layers] = {}
        is_tuned = trainable and not adapter_rank
        self.model = self.source.load(torch.float32, max(self.layers)).train() if is_tuned else None
        self.adapter: Adapter | None = None
        if adapter_rank:
            highest = max(self.layers)
            adapted = range(min(adapter_from, highest - 1), highest)
            self.adapter = Adapter(self.outline.linears, adapter_rank, adapted)
            self.adapter.requires_grad_(trainable)
            self.register_load_state_dict_post_hook(_release)

    def __getstate__(self) -> dict[str, Any]:
        # A worker that is sent a parser loads the pretrained weights by itself.
        return super().__getstate__() | {"_loaded": {}}

    @property
    def compute_type(self) -> torch.dtype:
        if self.precision != "auto":
            return _PRECISIONS[self.precision]
        return torch.bfloat16 if has_fast_bf16(self.anchor.device) else torch.float32

    def pretrained(self) -> Layers:
        """The pretrained model. It loads once, however many threads ask for it at the same time."""
        if self.model is not None:
            return Layers(self.model, self.layers)
        device = self.anchor.device
        if self.needs_cpu and not (device.type == "cpu" and self.frozen):
            raise ModelError("int8 is for a frozen backbone on a CPU; choose another precision")
        key = self.compute_type, device
        if key not in self._loaded:
            # The weights outlive this call, so the caller's modes must not shape them.
            with LOADING, torch.inference_mode(False), torch.autocast("cpu", enabled=False):
                if key not in self._loaded:  # Another thread may have loaded it meanwhile.
                    self.release()
                    self._loaded[key] = self._load()
        return self._loaded[key]

    def _load(self) -> Layers:
        model = self.source.load(self.compute_type, max(self.layers)).eval().requires_grad_(False)
        if self.adapter and self.frozen:
            self.adapter.merge_into(model)
        elif self.adapter and self.anchor.device.type == "cpu":
            model.set_attn_implementation("eager")  # Its backward pass is faster there.
        if self.precision == "int8":
            int8.choose_engine()
            int8.quantize(model)
        return Layers(model, self.layers).to(self.anchor.device)

    def release(self) -> None:
        self._loaded = {}

    def resolved_settings(self) -> dict[str, object]:
        return {"name": self.source.name, "revision": self.source.revision, "layers": self.layers}

    def tokenizer_key(self) -> str:
        return f"{self.source.key()} cut" if self.cut_tokens else self.source.key()

    def states_key(self) -> str:
        settings = self.layers, self.window, self.context, self.compute_type
        adapted = [self.adapter.digest()] if self.adapter else []
        rounded = ["int8"] if self.precision == "int8" else []
        return repr((self.tokenizer_key(), settings, *adapted, *rounded))

    def tokenize(self, text: str) -> Tokens:
        tokenizer = self.outline.tokenizer
        tokenizer.encode_special_tokens = True  # A user's "<s>" or "[SEP]" is ordinary text.

        def split(clean: str) -> Pieces:
            encoded = tokenizer.encode(clean, add_special_tokens=False)
            pieces = encoded.ids, encoded.offsets
            return cut_at_seams(tokenizer, pieces) if self.cut_tokens else pieces

        return tokenize_normalised(text, split, self.outline.unknown)

    def tokens_per_call(self) -> int:
        # More would cost a CPU memory, and gain it nothing.
        return 2048 if self.anchor.device.type == "cpu" else super().tokens_per_call()

    def encode_windows(self, pieces: list[Tensor], size: int) -> Tensor:
        prefix, suffix = self.outline.prefix, self.outline.suffix
        rows = [[*prefix, *piece.tolist(), *suffix] for piece in pieces]
        ids = np.full((len(rows), size + self.special), self.outline.padding)
        mask = np.zeros_like(ids)
        for index, row in enumerate(rows):
            ids[index, : len(row)], mask[index, : len(row)] = row, 1
        device = self.anchor.device
        module = self.pretrained()
        with ExitStack() as stack:
            if self.frozen:  # Its states are cached by its own precision.
                stack.enter_context(torch.autocast(device.type, enabled=False))
            elif self.adapter:
                stack.enter_context(self.adapter.applied(module.model))
            inputs = (torch.from_numpy(array).to(device) for array in (ids, mask))
            return module(*inputs)[:, len(prefix) :]
