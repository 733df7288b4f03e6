"""What every head provides."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.errors import ModelError, RSTError
from neural_rst.models.encoders.document import PARAGRAPH, SENTENCE, Encoded
from neural_rst.models.heads.distribution import Distribution
from neural_rst.models.heads.given import Given
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.trees import Arcs

Losses = dict[str, Tensor]  # The parts of a loss, by the names under which they are logged.
UNLIKELY = -1e4  # A mask that leaves softmax finite, also in half precision.
LABEL_SMOOTHING = 0.05
# For each kind of hard constraints, the marks that begin the units which must be subtrees.
CONSTRAINTS = {"none": (), "sentences": (SENTENCE,), "paragraphs": (SENTENCE, PARAGRAPH)}
_ALLOWED: ContextVar[Tensor | None] = ContextVar("allowed labels", default=None)


class LabelOutput(nn.Linear):
    """A layer with an output for each label, which fine-tuning matches to new labels by name."""

    def forward(self, input: Tensor) -> Tensor:
        logits = super().forward(input)
        allowed = _ALLOWED.get()
        return logits if allowed is None else logits.masked_fill(~allowed, UNLIKELY)


@contextmanager
def only_labels(allowed: Tensor | None) -> Iterator[None]:
    """Meanwhile, and in this thread, a `LabelOutput` rules out all but the [label] `allowed`."""
    token = _ALLOWED.set(allowed)
    try:
        yield
    finally:
        _ALLOWED.reset(token)


class Head(nn.Module):
    """`hidden` is the size of the EDU states; further arguments come from the head's YAML."""

    takes_constraints = False
    constraints = "none"

    def __init__(self, hidden: int, labels: Labels) -> None:
        super().__init__()
        self.labels = labels
        # [label]: whether the head of the relation is its second part.
        self.head_is_right: Tensor
        rightward = torch.tensor([label.nuclearity == "SN" for label in labels.items])
        self.register_buffer("head_is_right", rightward, persistent=False)

    def loss(self, encoded: Encoded, gold: Gold) -> Tensor | Losses:
        """One loss, or a dictionary of named parts, which are added up and logged by name.

        Each is summed over the batch. The caller divides it by the number of EDUs.
        """
        raise NotImplementedError

    def decode(self, encoded: Encoded) -> list[Arcs]:
        """The arcs of each document."""
        raise NotImplementedError

    def link_chances(self, encoded: Encoded, trees: list[Arcs]) -> list[list[float]]:
        """For each EDU of the decoded trees, the chance that its head and its label are right."""
        return [[(arc.confidence or 0.0) if arc else 0.0 for arc in arcs] for arcs in trees]

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """For each document, up to `k` trees with their probabilities, the likeliest first."""
        name = type(self).__name__
        raise RSTError(f"the head {name} gives no k-best trees; cky and shift_reduce do")

    def complete(self, encoded: Encoded, given: Given) -> list[Arcs]:
        """As `decode`, among the trees that respect what is given."""
        raise ModelError(
            f"this model's head ({type(self).__name__}) cannot complete a tree; "
            "the heads cky, joint and consensus can, and every shipped model has one"
        )

    def distribution(self, encoded: Encoded) -> Distribution:
        """The probabilities that a `Posterior` shows, for a batch of one document."""
        return Distribution(self, encoded)

    def constrain(self, constraints: str | None) -> None:
        """From now on, decode each of these units as a subtree."""
        constraints = constraints or "none"
        if constraints not in CONSTRAINTS:
            raise RSTError(f"unknown constraints {constraints!r}: choose {', '.join(CONSTRAINTS)}")
        if CONSTRAINTS[constraints] and not self.takes_constraints:
            raise RSTError(f"the head {type(self).__name__} takes no constraints; cky does")
        self.constraints = constraints

    def forbidden(self, encoded: Encoded, given: Given | None = None) -> Tensor:
        """[batch, start, end], true for the spans that the constraints or `given` rule out."""
        batch, posts = encoded.marks.shape
        forbidden = encoded.marks.new_zeros(batch, posts, posts, dtype=torch.bool)
        for mark in CONSTRAINTS[self.constraints]:
            # A span may reach into two units only if it runs from the edge of one to an edge.
            is_edge = encoded.boundaries >= mark
            unit_after = is_edge.cumsum(1)
            unit_before = unit_after - is_edge.long()
            is_in_two_units = unit_after[:, :, None] < unit_before[:, None, :]
            is_edge_to_edge = is_edge[:, :, None] & is_edge[:, None, :]
            forbidden |= is_in_two_units & ~is_edge_to_edge
        if given is None:
            return forbidden
        # Where a person has given a span that the constraints forbid, the person knows better.
        is_overruled = (forbidden & given.required).flatten(1).any(1)
        return given.crossing | (forbidden & ~is_overruled[:, None, None])

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        """[batch, edu, label]: the probabilities of the labels in a given structure.

        Args:
            heads: [batch, edu], counted from 1.
            merges: [batch, edu, 4], the (document, start, split, end) that each EDU's arc makes.
        """
        raise RSTError(f"the head {type(self).__name__} cannot label a given structure")

    def towards(self, heads: Tensor, logits: Tensor) -> Tensor:
        """Probabilities from [batch, edu, label] logits, over the labels that point to `heads`."""
        head_is_right = heads - 1 > torch.arange(heads.shape[1], device=heads.device)
        return self.facing(logits.float(), head_is_right).softmax(2)

    def facing(self, logits: Tensor, head_is_right: Tensor) -> Tensor:
        """[..., label] logits, with the labels that point the other way ruled out."""
        return logits.masked_fill(self.head_is_right != head_is_right.unsqueeze(-1), UNLIKELY)


def summed_cross_entropy(logits: Tensor, targets: Tensor, smoothing: float = 0.0) -> Tensor:
    """For [..., class] logits and [...] targets, of which IGNORED ones count for nothing."""
    return F.cross_entropy(
        logits.flatten(0, -2).float(),
        targets.flatten(),
        ignore_index=IGNORED,
        reduction="sum",
        label_smoothing=smoothing,
    )
