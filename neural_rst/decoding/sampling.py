"""Span marginals of a shift-reduce parser, whose exact ones would cost O(n^4)."""

from collections.abc import Callable

import torch
from torch import Tensor

from neural_rst.decoding.transitions import REDUCE
from neural_rst.errors import RSTError


def shift_reduce_marginals(
    score: Callable[[Tensor], Tensor], lengths: Tensor, samples: int
) -> Tensor:
    """[batch, start, end]: how likely the parser is to build each span, from sampled parses.

    `score` is as for `shift_reduce`. The draws are fixed, and alike for every document, so the
    result depends neither on the batch nor on any seed.
    """
    batch, posts, device = len(lengths), int(lengths.max()) + 1, lengths.device
    documents = torch.arange(batch, device=device).repeat_interleave(samples)
    ends = lengths[documents]
    # The fenceposts between the spans on each sample's stack, and the top one's index.
    stack, depth = lengths.new_zeros(len(ends), posts + 1), lengths.new_zeros(len(ends), 1)
    below_top = torch.arange(-2, 1, device=device)
    marginals = torch.zeros(batch, posts, posts, device=device)
    for draws in _spread_draws(2 * posts - 3, samples).to(device).repeat(1, batch):
        top = stack.gather(1, (depth + below_top).clamp(min=0))
        start, _, end = top.unbind(1)
        # Many samples share a state, but to find out which would make the host wait in each step.
        wanted = score(torch.cat([documents[:, None], top], dim=1)).softmax(1)[:, REDUCE]
        waiting, can_reduce = end < ends, depth[:, 0] > 1
        reducing = wanted.where(waiting, 1) * can_reduce
        # Adding the probability and not the outcome, and spreading the draws, lessens the noise.
        marginals.index_put_((documents, start, end), reducing / samples, accumulate=True)
        reduces = (draws < reducing) | (can_reduce & ~waiting)
        shifts = waiting & ~reduces
        depth = depth + (shifts.long() - reduces.long())[:, None]
        stack.scatter_(1, depth, (end + shifts)[:, None])
    if marginals.isnan().any():
        raise RSTError("the scores of the actions contain NaN")
    single_edus = torch.arange(posts - 1, device=device) < lengths[:, None]
    return marginals + single_edus.float().diag_embed(1)


def _spread_draws(steps: int, samples: int) -> Tensor:
    """[step, sample]: in each step, one number from each of `samples` equal parts of [0, 1)."""
    chance = torch.Generator().manual_seed(0)
    rows = [
        torch.randperm(samples, generator=chance) + torch.rand((), generator=chance)
        for _ in range(steps)
    ]
    return torch.stack(rows) / samples
