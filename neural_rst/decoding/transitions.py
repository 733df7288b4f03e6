"""The shift-reduce transition system: a batched beam search, and the actions of a given tree."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import torch
from torch import Tensor

from neural_rst.errors import RSTError

SHIFT, REDUCE = range(2)


def gold_choices(
    spans: Collection[tuple[int, int]], length: int
) -> Iterator[tuple[int, int, int, int]]:
    """(start, split, end, action) wherever both actions are legal on the way to these spans."""
    posts = [0]
    while posts[-1] < length:
        posts.append(posts[-1] + 1)
        while len(posts) > 2 and posts[-1] < length:
            start, split, end = posts[-3:]
            action = REDUCE if (start, end) in spans else SHIFT
            yield start, split, end, action
            if action == SHIFT:
                break
            del posts[-2]


class Parse(NamedTuple):
    """One tree for each document of a batch."""

    merges: Tensor  # [merge, 4]: the state of each reduction
    certainty: Tensor  # [merge]: the probability of that reduction
    log_probability: Tensor  # [batch]: -inf, and no merges, where a document has no more trees


def shift_reduce(
    score: Callable[[Tensor], Tensor], lengths: Tensor, beam: int = 1, k: int = 1
) -> list[Parse]:
    """Search for the likeliest actions. Illegal ones are masked, so the result is always a tree.

    Args:
        score: From [state, 4] rows of (document, start, split, end), the two spans on top of the
            stack, to [state, 2] logits of SHIFT and REDUCE.
        lengths: [batch], in EDUs.

    Returns:
        The `k` best parses of the final beam, the best first.
    """
    if not 1 <= k <= beam:
        raise RSTError(f"the beam and k must be at least 1, and k no larger: not {beam} and {k}")
    batch, longest = len(lengths), int(lengths.max())
    documents = torch.arange(batch, device=lengths.device)[:, None]
    # The fenceposts between the spans on the stack, [batch, beam, post], and the top one's index.
    stack = lengths.new_zeros(batch, beam, longest + 2)
    depth = lengths.new_zeros(batch, beam, 1)
    below_top = torch.arange(-2, 1, device=lengths.device)
    totals = torch.full((batch, beam), -torch.inf, device=lengths.device)
    totals[:, 0] = 0
    history = []
    for _ in range(2 * longest - 1):
        top = stack.gather(2, (depth + below_top).clamp(min=0))
        rows = torch.cat([documents[..., None].expand(batch, beam, 1), top], dim=2)
        waiting, can_reduce = top[..., 2] < lengths[:, None], depth[..., 0] > 1
        # A finished parse goes on "shifting" nothing, at no cost.
        legal = torch.stack([waiting | ~can_reduce, can_reduce], dim=2)
        logits = score(rows.flatten(0, 1)).view(batch, beam, 2)
        steps = logits.masked_fill(~legal, -torch.inf).log_softmax(2)
        totals, choice = (totals[..., None] + steps).flatten(1).topk(beam)
        parent = choice // 2
        # Slots that the beam cannot fill hold illegal actions, which must change nothing.
        reduces = (choice % 2 == REDUCE) & can_reduce[documents, parent]
        shifts = (choice % 2 == SHIFT) & waiting[documents, parent]
        rows, stack = rows[documents, parent], stack[documents, parent]
        depth = depth[documents, parent] + (shifts.long() - reduces.long())[..., None]
        stack.scatter_(2, depth, rows[..., 3:] + shifts[..., None])
        history.append((parent, rows, reduces, steps[documents, parent, REDUCE]))
    if totals[:, 0].isnan().any():
        raise RSTError("the scores of the actions contain NaN")

    slot, path = torch.arange(k, device=lengths.device).expand(batch, k), []
    for parent, *step in reversed(history):
        path.append([each[documents, slot] for each in step])
        slot = parent[documents, slot]
    rows, reduces, steps = (torch.stack(each, dim=2) for each in zip(*path, strict=True))
    reduces = reduces & totals[:, :k, None].isfinite()  # [batch, k, step]
    return [
        Parse(rows[:, rank][taken], steps[:, rank][taken].exp(), totals[:, rank])
        for rank, taken in enumerate(reduces.unbind(1))
    ]
