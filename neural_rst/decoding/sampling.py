"""Span marginals of a shift-reduce parser, whose exact ones would cost O(n^4).

Each step of a parse waits for the one before, and a GPU would spend its time on launches. So the
parser's tables come to the host at once, and one kernel walks all parses of a document.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neural_rst.decoding.effort import suited
from neural_rst.errors import RSTError

Array = np.ndarray


class Reductions(NamedTuple):
    """A network that gives the logit of reducing the spans `start:split` and `split:end`.

    Its hidden state sums the three posts' states, each span's content, the product of the two
    contents, and the spans' features. A content is a difference of `totals` over one of `masses`.
    """

    posts: Tensor  # [batch, post, 3, size]: as a start, a split and an end
    totals: Tensor  # [batch, post, side, size]
    masses: Tensor  # [batch, post]
    extents: Tensor  # [batch, start, end, 4]: each span's rows of `features`
    features: Tensor  # [side, feature, size]
    weights: Tensor  # [size]: of the hidden state after a GELU
    bias: Tensor  # [1]


def shift_reduce_marginals(
    network: Reductions, lengths: Tensor, samples: int, bounds: tuple[Tensor, Tensor] | None = None
) -> Tensor:
    """[batch, start, end]: how likely the parser is to build each span, from sampled parses.

    The draws are fixed, and alike for every document, so the result depends neither on the batch
    nor on any seed.

    Args:
        bounds: For each [batch, post], the first start of a span that ends there, and the last end
            of one that starts there. An action that would lead past them is never taken.
    """
    arrays = [each.detach().cpu().contiguous().numpy() for each in network]
    by_document, shared = arrays[:4], arrays[4:]
    batch, posts = network.masses.shape
    draws = spread_draws(2 ** (2 * posts).bit_length(), samples)
    marginals = np.zeros((batch, posts, posts), np.float32)
    if bounds is None:
        first_start, last_end = np.zeros((batch, posts), np.int64), np.full((batch, posts), posts)
    else:
        first_start, last_end = (bound.cpu().numpy() for bound in bounds)
    for index, length in enumerate(lengths.tolist()):
        tables = (*(table[index] for table in by_document), *shared)
        limits = first_start[index], np.minimum(last_end[index], length)
        suited(_walk, length)(tables, *limits, draws[: 2 * length - 1], marginals[index])
    if np.isnan(marginals).any():
        raise RSTError("the scores of the actions contain NaN")
    return torch.from_numpy(marginals).to(lengths.device)


def _walk(
    network: tuple[Array, ...], first_start: Array, last_end: Array, draws: Array, marginals: Array
) -> None:
    """Add the marginals of one document's `Reductions`. It is written for `effort.suited`."""
    posts, totals, masses, extents, features, weights, bias = network

    def chance_to_reduce(start: int, split: int, end: int) -> float:
        left = (totals[split, 0] - totals[start, 0]) / max(masses[split] - masses[start], 0.1)
        right = (totals[end, 1] - totals[split, 1]) / max(masses[end] - masses[split], 0.1)
        hidden = posts[start, 0] + posts[split, 1] + posts[end, 2] + left + right + left * right
        for first, second in zip(extents[start, split], extents[split, end]):  # noqa: B905
            hidden += features[0, first] + features[1, second]
        # erfc(x) is this polynomial to the power of -16 (Abramowitz and Stegun, 7.1.28), within
        # 3e-7. Unlike a call to the C library, it vectorizes.
        x = np.abs(hidden) / math.sqrt(2)
        high = 0.0001520143 + x * (0.0002765672 + x * 0.0000430638)
        root = 1 / (1 + x * (0.0705230784 + x * (0.0422820123 + x * (0.0092705272 + x * high))))
        tail = np.square(np.square(np.square(np.square(root))))
        gelu = (hidden + np.abs(hidden) * (1 - tail)) / 2
        return (1 + math.tanh(((gelu * weights).sum() + bias[0]) / 2)) / 2

    length, samples = (len(draws) + 1) // 2, draws.shape[1]
    known = {(0, 0, 0): 0.0}  # Most parses pass through the same few states.
    stack = np.zeros(length + 1, np.int64)  # The fenceposts between its spans.
    for sample in range(samples):
        top = 0
        for draw in draws[:, sample]:
            chance = 0.0
            if top > 1:
                start, split, end = stack[top - 2], stack[top - 1], stack[top]
                if end == last_end[split]:
                    chance = 1.0  # The top span can grow no further.
                elif start >= first_start[end]:
                    if (start, split, end) not in known:
                        known[start, split, end] = chance_to_reduce(start, split, end)
                    chance = known[start, split, end]
                # Adding the chance and not the outcome, and spreading the draws, lessens the noise.
                marginals[start, end] += chance / samples
            if top > 1 and (draw < chance or stack[top] == last_end[stack[top - 1]]):
                stack[top - 1] = stack[top]
                top -= 1
            else:
                stack[top + 1] = stack[top] + 1
                top += 1
    for edu in range(length):
        marginals[edu, edu + 1] = 1


@lru_cache(8)
def spread_draws(steps: int, samples: int) -> Array:
    """[step, sample]: in each step, one number from each of `samples` equal parts of [0, 1).

    Saved models' trees depend on them. They are what `torch.randperm` and then `torch.rand` give
    in each step from the seed 0, since torch and numpy have the same Mersenne Twister.
    """
    words = np.random.RandomState(0).randint(2**32, size=(steps, samples), dtype=np.uint32)
    rows, order = np.arange(steps), np.tile(np.arange(samples, dtype=np.float32), (steps, 1))
    for place in range(samples - 1):
        other = place + words[:, place] % (samples - place)
        order[rows, place], order[rows, other] = order[rows, other], order[rows, place]
    offsets = (words[:, -1:] % 2**24).astype(np.float32) / 2**24
    return (order + offsets) / np.float32(samples)
