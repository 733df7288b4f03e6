"""Any Hugging Face encoder that has a fast tokenizer."""

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any

import torch
from torch import Tensor, nn

from neural_rst.data.tokens import Pieces, Tokens, cut_at_seams, tokenize_normalised
from neural_rst.errors import RSTError
from neural_rst.models.encoders.adapter import Adapter
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.graph import Layers, cached_graph
from neural_rst.models.encoders.hub import Pretrained
from neural_rst.models.encoders.int8 import quantize
from neural_rst.reporting import say

_PRECISIONS = {"fp32": torch.float32, "bf16": torch.bfloat16, "int8": torch.float32}


def _cpu_has_bf16() -> bool:
    if hasattr(torch.cpu, "get_capabilities"):
        return bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    return torch.cpu._is_avx512_bf16_supported()  # Older releases of torch have only this.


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
        self.source = Pretrained(name, revision)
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
        self._loaded: dict[tuple[torch.dtype, bool], nn.Module] = {}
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
        kind = self.anchor.device.type
        if kind == "cuda":
            fast = torch.cuda.is_bf16_supported(including_emulation=False)
        else:
            fast = kind == "cpu" and _cpu_has_bf16()
        return torch.bfloat16 if fast else torch.float32

    def pretrained(self) -> nn.Module:
        """A `Layers`, or its graph."""
        if self.model is not None:
            return Layers(self.model, self.layers)
        device = self.anchor.device
        as_graph = self.settled and self.frozen and self.source.is_pinned and device.type == "cpu"
        key = self.compute_type, as_graph
        if self.precision == "int8" and (device.type != "cpu" or not self.frozen):
            raise RSTError("int8 is for a frozen backbone on a CPU; choose another precision")
        with torch.inference_mode(False):
            if key not in self._loaded:
                self._loaded = {key: self._graph() if as_graph else self._load()}
            module = self._loaded[key]
            return module if as_graph else module.to(device)

    def _graph(self) -> nn.Module:
        path = self.source.cache_file(".pt", self.states_key())
        if not (self.source.local or any(path.parent.glob(f"{path.stem}.*"))):
            say(f"Preparing the backbone {self.source.name}; later starts are quicker")
        return cached_graph(path, self._load, self.window + self.special)

    def _load(self) -> nn.Module:
        model = self.source.load(self.compute_type, max(self.layers)).eval().requires_grad_(False)
        if self.adapter and self.frozen:
            self.adapter.merge_into(model)
        elif self.adapter and self.anchor.device.type == "cpu":
            model.set_attn_implementation("eager")  # Its backward pass is faster there.
        if self.precision == "int8":
            quantize(model)
        return Layers(model, self.layers)

    def release(self) -> None:
        self._loaded = {}

    def resolved_settings(self) -> dict[str, object]:
        return {"name": self.source.name, "revision": self.source.revision, "layers": self.layers}

    def tokenizer_key(self) -> str:
        return self.source.key() + " cut" * self.cut_tokens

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
        # A CPU gains nothing from more than a full window at a time, unless the model is narrow.
        on_cpu = 512 if self.width >= 768 else 2048
        return on_cpu if self.anchor.device.type == "cpu" else super().tokens_per_call()

    def encode_windows(self, pieces: list[Tensor], size: int) -> Tensor:
        prefix, suffix = map(pieces[0].new_tensor, (self.outline.prefix, self.outline.suffix))
        ids = prefix.new_full((len(pieces), size + self.special), self.outline.padding)
        mask = torch.zeros_like(ids)
        for row, piece in enumerate(pieces):
            whole = torch.cat([prefix, piece, suffix])
            ids[row, : len(whole)], mask[row, : len(whole)] = whole, 1
        module: Any = self.pretrained()
        learning = self.adapter and not self.frozen and self.adapter.applied(module.model)
        # To optimize a graph anew for each size would cost more than it saves.
        with learning or nullcontext(), torch.jit.optimized_execution(False):
            return module(ids, mask)[:, len(prefix) :]
