"""The partly built trees of a batch, as masks for a chart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from neural_rst.trees.partial import PartialTree


class Given(NamedTuple):
    """What a decoded tree must respect. A binary tree that crosses no given span has them all.

    Attributes:
        first_start: [batch, post]: a span that ends at this post starts here or later.
        last_end: [batch, post]: a span that starts at this post ends here or earlier.
        required: [batch, start, end], true for the given spans.
        wrong_side: [batch, start, end, 2], true where the head may not be left, or not right.
    """

    first_start: Tensor
    last_end: Tensor
    required: Tensor
    wrong_side: Tensor

    @classmethod
    def of(cls, partial_trees: Sequence[PartialTree], device: torch.device) -> "Given":
        batch = len(partial_trees)
        posts = 1 + max(len(tree.document.edus) for tree in partial_trees)
        first_start = np.zeros((batch, posts), np.int64)
        last_end = np.full((batch, posts), posts - 1, np.int64)
        required = np.zeros((batch, posts, posts), bool)
        wrong_side = np.zeros((batch, posts, posts, 2), bool)
        for document, tree in enumerate(partial_trees):
            # The widest come first, so each post is left with the narrowest span around it.
            for start, end in sorted(tree.spans, key=lambda span: span[0] - span[1]):
                first_start[document, start + 1 : end] = start
                last_end[document, start + 1 : end] = end
                required[document, start, end] = True
            for (start, end), head_is_right in tree.head_is_right.items():
                wrong_side[document, start, end, 0 if head_is_right else 1] = True
        arrays = first_start, last_end, required, wrong_side
        return cls(*(torch.from_numpy(array).to(device) for array in arrays))

    @property
    def crossing(self) -> Tensor:
        """[batch, start, end], true for the spans that cross a given one."""
        posts = torch.arange(self.last_end.shape[1], device=self.last_end.device)
        ends_too_late = posts[None, None, :] > self.last_end[:, :, None]
        starts_too_early = posts[None, :, None] < self.first_start[:, None, :]
        return ends_too_late | starts_too_early

    def wrong_sides_of(self, merges: Tensor) -> Tensor:
        """[merge, 2] for [merge, 4] rows."""
        document, start, _, end = merges.unbind(1)
        return self.wrong_side[document, start, end]
