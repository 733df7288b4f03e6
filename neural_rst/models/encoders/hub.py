"""All that is asked of transformers. Importing it takes seconds, so its answers are cached."""

import json
import re
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import torch
from tokenizers import Tokenizer
from torch import nn

from neural_rst.errors import ModelError, RSTError, first_line
from neural_rst.files import cache_root, digest, write_text
from neural_rst.memory import keeping_everything
from neural_rst.reporting import say

_COMMIT = re.compile(r"[0-9a-f]{40}")
# Raise this with any change to an outline.
_CACHED = 1
# While transformers loads a model, it changes settings of the whole process, such as torch's
# default dtype. So only one thread loads at a time, whichever backbone it is for.
LOADING = threading.RLock()


class Outline(NamedTuple):
    """What is known of a pretrained model without its weights.

    Attributes:
        limit: The most tokens that it reads at once, with the special `prefix` and `suffix`.
        linears: The inputs and outputs of each linear map, if they were asked for.
    """

    tokenizer: Tokenizer
    layers: int
    width: int
    limit: int
    prefix: list[int]
    suffix: list[int]
    padding: int
    unknown: int
    linears: dict[str, tuple[int, int]]


@contextmanager
def quietly(progress: bool) -> Iterator[None]:
    """Without the reports of unused weights, and with bars only where there may be a download."""
    from transformers import logging as logs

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


class Pretrained:
    """A hub id or a folder. Once it is outlined, `revision` is a commit wherever there is one."""

    def __init__(self, name: str, revision: str | None) -> None:
        self.local = Path(name).is_dir()
        self.name = str(Path(name).resolve()) if self.local else name
        self.revision = revision

    @property
    def is_pinned(self) -> bool:
        """Whether `key` tells of any change to the model."""
        return self.local or bool(_COMMIT.fullmatch(self.revision or ""))

    def key(self) -> str:
        files = sorted(Path(self.name).iterdir()) if self.local else []
        stamps = [(file.name, file.stat().st_size, file.stat().st_mtime_ns) for file in files]
        return repr((self.name, self.revision, stamps))

    def _outline_file(self, with_linears: bool) -> Path:
        libraries = [version(name) for name in ("torch", "transformers", "tokenizers")]
        name = digest(_CACHED, self.key(), (with_linears,), libraries)
        return cache_root() / "backbones" / f"{name}.txt"

    def outline(self, with_linears: bool) -> Outline:
        # The tokenizers library raises plain Exceptions. Without the cache, a start is only slower.
        with suppress(Exception):
            if self.is_pinned:
                stored = self._outline_file(with_linears).read_bytes()
                facts, tokenizer = stored.split(b"\n", 1)
                return Outline(Tokenizer.from_buffer(tokenizer), *json.loads(facts))
        with LOADING:
            outline = self._outline(with_linears)
        with suppress(Exception):
            if self.is_pinned:
                content = f"{json.dumps(outline[1:])}\n{outline.tokenizer.to_str()}"
                write_text(self._outline_file(with_linears), content)
        return outline

    def _outline(self, with_linears: bool) -> Outline:
        import transformers

        config = self._fetch(transformers.AutoConfig.from_pretrained)
        if not self.local:
            folder = Path(self._fetch(transformers.utils.cached_file, "config.json")).parent
            self.revision = folder.name if _COMMIT.fullmatch(folder.name) else self.revision
        tokenizer = self._fetch(transformers.AutoTokenizer.from_pretrained)
        if not tokenizer.is_fast:
            raise RSTError(f"the backbone {self.name} has no fast tokenizer, which offsets need")
        # A call also ends any truncation and padding that the tokenizer's file asks for.
        probe = tokenizer("a", return_special_tokens_mask=True)
        ids, special = probe["input_ids"], probe["special_tokens_mask"]
        limit = tokenizer.model_max_length
        # Models with relative positions have no limit; XLNet gives that as -1.
        positions = max(getattr(config, "max_position_embeddings", None) or 0, 0) or limit
        return Outline(
            tokenizer.backend_tokenizer,
            layers=config.num_hidden_layers,
            width=config.hidden_size,
            limit=limit if limit <= positions else positions - 2,  # RoBERTa reserves two.
            prefix=ids[: special.index(0)],
            suffix=ids[len(ids) - special[::-1].index(0) :],
            padding=tokenizer.pad_token_id or 0,
            unknown=tokenizer.unk_token_id or 0,
            linears=_linears(config) if with_linears else {},
        )

    def load(self, dtype: torch.dtype, highest: int) -> Any:
        """The encoder, whose states are needed up to the layer `highest`."""
        with LOADING, keeping_everything():  # The pause shortens the import of transformers.
            from transformers import AutoModel

            model = _encoder_of(self._fetch(AutoModel.from_pretrained, dtype=dtype))
        model.config.use_cache = False  # A decoder would keep each layer's keys and values.
        # In the BERT family, drop what lies above.
        stack = getattr(getattr(model, "encoder", None), "layer", None)
        if isinstance(stack, nn.ModuleList):
            del stack[max(1, highest) :]
            model.pooler = None
        return model

    def _fetch(self, load: Any, *args: str, **options: Any) -> Any:
        options["revision"] = self.revision
        if _COMMIT.fullmatch(self.revision or ""):
            with quietly(progress=False), suppress(Exception):
                found = load(self.name, *args, local_files_only=True, **options)
                # Without its files, a tokenizer loads with the special tokens alone.
                if getattr(found, "vocab_size", 100) > 10:
                    return found
        if not self.local and "dtype" in options:
            say(f"Downloading the backbone {self.name}")
        try:
            with quietly(progress=not self.local and sys.stderr.isatty()):
                return load(self.name, *args, **options)
        except Exception as error:  # The HTTP client and safetensors have errors of their own.
            reason = first_line(error)
            raise ModelError(f"cannot load the backbone {self.name}: {reason}") from error


def _encoder_of(model: Any) -> Any:
    return model.get_encoder() if model.config.is_encoder_decoder else model


def _linears(config: Any) -> dict[str, tuple[int, int]]:
    from transformers import AutoModel
    from transformers.pytorch_utils import Conv1D

    with torch.device("meta"), quietly(progress=False):
        parts = _encoder_of(AutoModel.from_config(config)).named_modules()
    sizes = {}
    for name, part in parts:
        if isinstance(part, nn.Linear):
            sizes[name] = part.in_features, part.out_features
        elif isinstance(part, Conv1D):  # GPT-2's linear map, whose weight is [input, output].
            sizes[name] = part.weight.shape[0], part.weight.shape[1]
    return sizes
