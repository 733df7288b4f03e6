"""Tokens with their places in the user's text, and windows over them."""

import math
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import torch
from torch import Tensor

from neural_rst.trees import Document
from neural_rst.trees.layout import UNSPACED_SCRIPTS

# The spaces that tokenized corpora have and running text does not.
_CLOSES = re.compile(r"([,.;:!?)\]%”]|['’](s|d|m|re|ve|ll)|n['’]t)$", re.IGNORECASE)
_OPENS = frozenset("([“$")
_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}]")


class Tokens(NamedTuple):
    ids: Tensor  # [token]
    offsets: Tensor  # [token, 2], half-open character ranges in the text


class TokenSource(Protocol):
    """What the data side needs of a token encoder."""

    frozen: bool

    def tokenizer_key(self) -> str: ...
    def states_key(self) -> str: ...
    def tokenize(self, text: str) -> Tokens: ...
    def __call__(self, documents: Sequence[Tensor]) -> list[Tensor]: ...


class Window(NamedTuple):
    """The encoder reads the tokens `start:end`, and the states of `keep` in it are used."""

    start: int
    end: int
    keep: slice


def tokenize_normalised(
    text: str, split: Callable[[str], tuple[list[int], list[tuple[int, int]]]], unknown: int
) -> Tokens:
    """Tokenize `text` with its white space in one form, and map the offsets back.

    Line ends, wrapping and prior tokenization then make no difference to a model.
    """
    pieces: list[str] = []
    origin: list[int] = []  # For each character given to `split`, its index in `text`.
    for match in re.finditer(r"\S+", text):
        word = match[0]
        if pieces and not _joins(pieces[-1], word):
            pieces.append(" ")
            origin.append(match.start())
        pieces.append(word)
        origin += range(*match.span())
    ids, offsets = split("".join(pieces))
    if not ids:  # Some tokenizers drop characters, and so may drop all.
        return Tokens(torch.tensor([unknown]), torch.tensor([[0, len(text)]]))
    places, spans = np.array(origin), np.array(offsets)
    first = spans[:, 0].clip(0, len(places) - 1)
    last = np.maximum(first, spans[:, 1] - 1).clip(0, len(places) - 1)
    mapped = np.stack([places[first], places[last] + 1], axis=1)
    return Tokens(torch.tensor(ids), torch.from_numpy(np.maximum.accumulate(mapped)))


def _joins(before: str, word: str) -> bool:
    unspaced = _UNSPACED.match(before[-1]) and _UNSPACED.match(word)
    return bool(before in _OPENS or _CLOSES.match(word) or unspaced)


def edu_bounds(document: Document, tokens: Tokens) -> Tensor:
    """[edu, 2]: the half-open range of the tokens that overlap each EDU, or of the nearest one."""
    starts, ends = tokens.offsets.T.contiguous()
    edu_starts, edu_ends = torch.tensor([edu[1:] for edu in document.edus]).T.contiguous()
    first = torch.searchsorted(ends, edu_starts, right=True).clamp(max=len(ends) - 1)
    return torch.stack([first, torch.searchsorted(starts, edu_ends).maximum(first + 1)], dim=1)


def windows(length: int, size: int, context: int) -> list[Window]:
    """The fewest windows of at most `size` tokens that give each token `context` on both sides."""
    count = max(1, math.ceil((length - 2 * context) / (size - 2 * context)))
    inner = [context + (length - 2 * context) * index // count for index in range(1, count)]
    result = []
    for first, last in zip([0, *inner], [*inner, length], strict=True):
        start = max(0, first - context)
        result.append(
            Window(start, min(length, last + context), slice(first - start, last - start))
        )
    return result
