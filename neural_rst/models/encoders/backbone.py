"""Any Hugging Face encoder that has a fast tokenizer."""

import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import torch
import transformers
from torch import Tensor, nn

from neural_rst.data.tokens import Tokens, tokenize_normalised
from neural_rst.errors import RSTError, first_line
from neural_rst.models.encoders.adapter import Adapter
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.reporting import say

_PRECISIONS = {"fp32": torch.float32, "bf16": torch.bfloat16}
_COMMIT = re.compile(r"[0-9a-f]{40}")


@contextmanager
def _quietly(progress: bool) -> Iterator[None]:
    """Without the reports of unused weights, and with bars only where there may be a download."""
    logs = transformers.logging
    verbosity, hide = logs.get_verbosity(), logs.is_progress_bar_enabled() and not progress
    logs.set_verbosity_error()
    if hide:
        logs.disable_progress_bar()
    try:
        yield
    finally:
        logs.set_verbosity(verbosity)
        if hide:
            logs.enable_progress_bar()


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
        precision: For a frozen backbone: `fp32`, `bf16`, or `auto` for bf16 where it is fast.
        adapter_rank: Above 0, the pretrained weights never change and a low-rank update of them
            is saved: trained with the head if `trainable`, and otherwise by `adaptation`.
        adapter_from: How many of the lowest layers have no update, which makes training cheaper.
            The highest layer in use always has one.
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
    ) -> None:
        super().__init__()
        if precision not in ("auto", *_PRECISIONS):
            raise RSTError(f"unknown precision {precision!r}: choose auto, fp32 or bf16")
        self.local = Path(name).is_dir()
        self.name = str(Path(name).resolve()) if self.local else name
        self.revision, self.precision, self.frozen = revision, precision, not trainable
        config = self._fetch(transformers.AutoConfig.from_pretrained)
        if not self.local:
            file = Path(self._fetch(transformers.utils.cached_file, "config.json"))
            self.revision = file.parent.name if _COMMIT.fullmatch(file.parent.name) else revision
        self.tokenizer = self._fetch(transformers.AutoTokenizer.from_pretrained)
        if not self.tokenizer.is_fast:
            raise RSTError(f"the backbone {name} has no fast tokenizer, which offsets need")

        top = config.num_hidden_layers
        spread = sorted({max(1, round(top * twelfths / 12)) for twelfths in (4, 7, 9, 11)})
        self.layers = list(layers or spread)
        if not all(0 <= layer <= top for layer in self.layers):
            raise RSTError(f"the backbone {name} has the layers 0 to {top}, not {self.layers}")
        self.width, self.depth = config.hidden_size, len(self.layers)

        probe = self.tokenizer("a", return_special_tokens_mask=True)
        ids, special = probe["input_ids"], probe["special_tokens_mask"]
        self.prefix, self.suffix = ids[: special.index(0)], ids[len(ids) - special[::-1].index(0) :]
        limit = self.tokenizer.model_max_length
        # Models with relative positions have no limit; XLNet gives that as -1.
        positions = max(getattr(config, "max_position_embeddings", None) or 0, 0) or limit
        limit = limit if limit <= positions else positions - 2  # RoBERTa reserves two.
        self.window = min(window, limit) - len(self.prefix) - len(self.suffix)
        self.context = min(context, self.window // 4)
        if self.window < 1 or context < 0:
            raise RSTError(f"a window of {window} with a context of {context} holds no text")

        # A plain dictionary hides frozen weights from `state_dict` and the optimizer.
        self._frozen_model: dict[torch.dtype, nn.Module] = {}
        self.model = self._load(torch.float32).train() if trainable and not adapter_rank else None
        self.adapter: Adapter | None = None
        if adapter_rank:
            with torch.device("meta"), _quietly(progress=False):
                outline = self._encoder_of(transformers.AutoModel.from_config(config))
            highest = max(self.layers)
            adapted = range(min(adapter_from, highest - 1), highest)
            self.adapter = Adapter(outline, adapter_rank, adapted)
            self.adapter.requires_grad_(trainable)
            self.register_load_state_dict_post_hook(_release)

    def _fetch(self, load: Any, *args: str, **options: Any) -> Any:
        options["revision"] = self.revision
        if _COMMIT.fullmatch(self.revision or ""):
            with _quietly(progress=False), suppress(OSError, ValueError, TypeError, AttributeError):
                found = load(self.name, *args, local_files_only=True, **options)
                # Without its files, a tokenizer loads with the special tokens alone.
                if getattr(found, "vocab_size", 100) > 10:
                    return found
        if not self.local and "dtype" in options:
            say(f"Downloading the backbone {self.name}")
        try:
            with _quietly(progress=not self.local and sys.stderr.isatty()):
                return load(self.name, *args, **options)
        except (OSError, ValueError) as error:
            raise RSTError(f"cannot load the backbone {self.name}: {first_line(error)}") from error

    def _load(self, dtype: torch.dtype) -> nn.Module:
        return self._encoder_of(self._fetch(transformers.AutoModel.from_pretrained, dtype=dtype))

    def _encoder_of(self, model: Any) -> nn.Module:
        if model.config.is_encoder_decoder:
            model = model.get_encoder()
        # In the BERT family, drop what lies above the highest layer in use.
        stack = getattr(getattr(model, "encoder", None), "layer", None)
        if isinstance(stack, nn.ModuleList):
            del stack[max(1, *self.layers) :]
            model.pooler = None
        return model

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
        if self.model is not None:
            return self.model
        dtype = self.compute_type
        with torch.inference_mode(False):
            if dtype not in self._frozen_model:
                model: Any = self._load(dtype).eval().requires_grad_(False)
                if self.adapter and self.frozen:
                    self.adapter.merge_into(model)
                elif self.adapter and self.anchor.device.type == "cpu":
                    model.set_attn_implementation("eager")  # Its backward pass is faster there.
                self._frozen_model = {dtype: model}
            return self._frozen_model[dtype].to(self.anchor.device)

    def release(self) -> None:
        self._frozen_model = {}

    def resolved_settings(self) -> dict[str, object]:
        return {"name": self.name, "revision": self.revision, "layers": self.layers}

    def tokenizer_key(self) -> str:
        files = sorted(Path(self.name).iterdir()) if self.local else []
        stamps = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files]
        return repr((self.name, self.revision, stamps))

    def states_key(self) -> str:
        settings = self.layers, self.window, self.context, self.compute_type
        adapted = [self.adapter.digest()] if self.adapter else []
        return repr((self.tokenizer_key(), settings, *adapted))

    def tokenize(self, text: str) -> Tokens:
        def split(clean: str) -> tuple[list[int], list[tuple[int, int]]]:
            # `split_special_tokens` keeps a user's "<s>" or "[SEP]" ordinary text.
            encoded = self.tokenizer(
                clean,
                add_special_tokens=False,
                return_offsets_mapping=True,
                split_special_tokens=True,
                verbose=False,
            )
            return encoded["input_ids"], encoded["offset_mapping"]

        return tokenize_normalised(text, split, self.tokenizer.unk_token_id or 0)

    def tokens_per_call(self) -> int:
        # A CPU gains nothing from more than a full window at a time.
        return 512 if self.anchor.device.type == "cpu" else super().tokens_per_call()

    def encode_windows(self, pieces: list[Tensor], size: int) -> Tensor:
        shape = len(pieces), len(self.prefix) + size + len(self.suffix)
        ids = pieces[0].new_full(shape, self.tokenizer.pad_token_id or 0)
        mask = torch.zeros_like(ids)
        for row, piece in enumerate(pieces):
            whole = torch.cat([piece.new_tensor(self.prefix), piece, piece.new_tensor(self.suffix)])
            ids[row, : len(whole)], mask[row, : len(whole)] = whole, 1
        model = self.pretrained()
        with self.adapter.applied(model) if self.adapter and not self.frozen else nullcontext():
            output = model(input_ids=ids, attention_mask=mask, output_hidden_states=True)
        states = torch.stack([output.hidden_states[layer] for layer in self.layers], dim=2)
        return states[:, len(self.prefix) :]
