"""A pointer network that splits spans from the top down, as in DMRST (Liu et al. 2021)."""

from collections.abc import Callable

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.errors import RSTError
from neural_rst.models.heads import Encoded
from neural_rst.models.heads.base import UNLIKELY, Losses, summed_cross_entropy
from neural_rst.models.heads.merges import MergeHead, MergeScorer
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.trees import Arcs

# From the starts and ends of spans, [batch, step], to a score for each split, [batch, step, post].
Pointer = Callable[[Tensor, Tensor], Tensor]


def _inside(start: Tensor, end: Tensor, posts: int) -> Tensor:
    """[batch, step, post]: where each span can be split."""
    post = torch.arange(posts, device=start.device)
    return (start[..., None] < post) & (post < end[..., None])


def _merges(start: Tensor, split: Tensor, end: Tensor) -> Tensor:
    """[batch, ..., 4] rows, from tensors that broadcast to [batch, ...]."""
    document = torch.arange(len(start), device=start.device).view(-1, *[1] * (start.dim() - 1))
    return torch.stack(torch.broadcast_tensors(document, start, split, end), dim=-1)


def split_depth_first(encoded: Encoded, point: Pointer) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Split the leftmost span of several EDUs where `point` scores highest, until none is left.

    Returns:
        Starts, splits, ends and the splits' probabilities, [batch, step]. In padding the end is 0.
    """
    post = torch.arange(encoded.marks.shape[1], device=encoded.marks.device)
    is_cut = (post == 0) | (post >= encoded.lengths[:, None])
    steps = []
    for _ in range(max(1, len(post) - 2)):
        # The next span begins just before the first uncut fencepost, and ends at the next cut.
        first_uncut = is_cut.int().argmin(1, keepdim=True)
        start = (first_uncut - 1).clamp(min=0)
        end = (is_cut & (post >= first_uncut)).int().argmax(1, keepdim=True)
        probability, split = point(start, end).softmax(2).max(2)
        is_cut = is_cut.scatter(1, split, True)
        steps.append((start, split, end, probability))
    start, split, end, probability = (torch.cat(row, dim=1) for row in zip(*steps, strict=True))
    return start, split, end, probability


def oracle(encoded: Encoded, gold: Gold) -> Pointer:
    """Points at the split that is highest in the gold tree, in any span (Koto et al. 2021)."""
    posts = encoded.marks.shape[1]
    document, start, split, end, _ = gold.merges.unbind(1)
    # A fencepost between two trees of a forest is above all others.
    widths = torch.full_like(encoded.marks, posts).index_put((document, split), end - start).float()
    return lambda start, end: widths[:, None].where(_inside(start, end, posts), UNLIKELY)


class TopDown(MergeHead):
    """A split's score is a recurrent decoder's attention to it, plus a score of its two halves.

    Args:
        explore: How often training follows the model's own split; above 0, a dynamic oracle.
    """

    takes_constraints = True

    def __init__(
        self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3, explore: float = 0
    ) -> None:
        super().__init__(hidden, labels, size, dropout)
        if not 0 <= explore <= 1:
            raise RSTError(f"head.explore must be from 0 to 1, not {explore}")
        self.explore = explore
        self.halves = MergeScorer(hidden, nn.Linear(size, 1), dropout)
        self.decoder = nn.GRU(hidden, size, batch_first=True)
        self.keys = nn.Linear(2 * hidden, size, bias=False)

    def pointer(self, encoded: Encoded) -> Pointer:
        """Each call goes on from the decoder's state after the last one."""
        halves = self.halves(encoded)
        keys = self.keys(encoded.posts).float()
        totals = F.pad(encoded.edus.float().cumsum(1), (0, 0, 1, 0))
        post = torch.arange(totals.shape[1], device=totals.device)
        state = None

        def point(start: Tensor, end: Tensor) -> Tensor:
            nonlocal state
            inside = _inside(start, end, len(post))
            merges = _merges(start[..., None], post, end[..., None])  # [batch, step, post, 4]
            if start.shape[1] == 1 and not self.training:
                # To pick out the span's own posts would make the host wait in each step.
                scores = halves(merges.flatten(0, 2)).view(inside.shape).where(inside, UNLIKELY)
            else:
                scores = totals.new_full(inside.shape, UNLIKELY)
                scores[inside] = halves(merges[inside])[:, 0]
            start, end = start[..., None], end[..., None]
            sums = totals.take_along_dim(end, 1) - totals.take_along_dim(start, 1)
            # In fp32, for the reasons that `BiLSTM` gives.
            with torch.autocast(totals.device.type, enabled=False):
                means = sums / (end - start).clamp(min=1)
                queries, state = self.decoder(means, state)
                return scores + queries @ keys.mT / keys.shape[2] ** 0.5

        return point

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        point_at_gold = oracle(encoded, gold)
        with torch.no_grad():
            point = self._exploring(encoded, point_at_gold) if self.explore else point_at_gold
            start, _, end, _ = split_depth_first(encoded, point)
        # The path is known by now, so all of its steps are scored in one call.
        targets = point_at_gold(start, end).argmax(2).where(end > 0, IGNORED)
        splits = summed_cross_entropy(self.pointer(encoded)(start, end), targets)
        return {"splits": splits, "labels": self.label_loss(encoded, gold)}

    def _exploring(self, encoded: Encoded, point_at_gold: Pointer) -> Pointer:
        """In each step, the model's own pointer with the chance `explore`, and else the oracle."""
        point_by_model = self.pointer(encoded)

        def point(start: Tensor, end: Tensor) -> Tensor:
            follows_model = torch.rand(len(start), 1, 1, device=start.device) < self.explore
            return point_by_model(start, end).where(follows_model, point_at_gold(start, end))

        return point

    def decode(self, encoded: Encoded) -> list[Arcs]:
        point_by_model = self.pointer(encoded)
        forbidden = self.forbidden(encoded)

        def point(start: Tensor, end: Tensor) -> Tensor:
            left_is_forbidden = forbidden.take_along_dim(start[..., None], 1)
            right_is_forbidden = forbidden.mT.take_along_dim(end[..., None], 1)
            scores = point_by_model(start, end)
            return scores.masked_fill(left_is_forbidden | right_is_forbidden, UNLIKELY)

        start, split, end, probability = split_depth_first(encoded, point)
        is_real = end > 0
        return self.label(encoded, _merges(start, split, end)[is_real], probability[is_real])
