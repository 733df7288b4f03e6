"""The losses that adapt a backbone.

The probe is shallow, which leaves the work to the backbone, and it is dropped afterwards.
"""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from neural_rst.models.encoders.mixing import LayerMix
from neural_rst.models.encoders.pooling import pool_spans
from neural_rst.models.encoders.sequence import Dropout
from neural_rst.models.heads.base import UNLIKELY, summed_cross_entropy
from neural_rst.models.segmenter import TAGS, tagging_loss
from neural_rst.training.adaptation.passages import SIZES, Passage

_FARTHEST = 8  # Arcs that are longer share one bias.
_TAGGING_WEIGHT = 2.0


class Probe(nn.Module):
    def __init__(self, depth: int, width: int, labels: int, size: int = 384) -> None:
        super().__init__()
        # A few huge dimensions would drown the others, and they move as the backbone learns.
        self.norm = nn.BatchNorm1d(depth * width, affine=False)
        self.token_mix, self.edu_mix = LayerMix(depth, width), LayerMix(depth, width)
        self.dropout = Dropout(0.2)
        self.split_classes = [labels, SIZES, SIZES]
        self.tokens = nn.Conv1d(width, size, 3, padding=1)
        self.tags = nn.Linear(size, TAGS)
        self.edus = nn.Linear(3 * width, 5 * size)
        self.splits = nn.Linear(size, sum(self.split_classes))
        self.arc_labels = nn.Linear(size, labels)
        self.outside = nn.Linear(size, 2)
        self.distances = nn.Parameter(-torch.arange(-_FARTHEST, _FARTHEST + 1).abs() / 3)
        nn.init.constant_(self.tags.bias[:1], 3.0)  # Most tokens begin no EDU.

    def forward(self, states: Sequence[Tensor], passages: Sequence[Passage]) -> dict[str, Tensor]:
        """Losses summed over the passages, from the [token, layer, hidden] states of each."""
        joined = torch.cat(list(states)).float()
        standard = self.norm(joined.flatten(1)).view_as(joined)
        for_tokens, for_edus = (
            self.dropout(mix(standard)).split([len(own) for own in states])
            for mix in (self.token_mix, self.edu_mix)
        )
        losses: dict[str, Tensor] = {}
        for tokens, edus, passage in zip(for_tokens, for_edus, passages, strict=True):
            found = {"starts": _TAGGING_WEIGHT * self._tagging_loss(tokens, passage)}
            if len(passage.bounds):
                found |= self._tree_losses(pool_spans(edus, passage.bounds).flatten(1), passage)
            losses |= {name: losses.get(name, 0) + value for name, value in found.items()}
        return losses

    def _tagging_loss(self, states: Tensor, passage: Passage) -> Tensor:
        logits = self.tags(F.gelu(self.tokens(states.T).T))
        return tagging_loss(logits[None], passage.tags[None], [passage.knows_sentences])

    def _tree_losses(self, pooled: Tensor, passage: Passage) -> dict[str, Tensor]:
        before, after, dependents, governors, keys = self.edus(pooled).chunk(5, dim=1)
        gold = passage.heads, passage.arc_labels, passage.splits
        gold_heads, gold_labels, gold_splits = (each.to(pooled.device) for each in gold)
        outputs = self.splits(F.gelu(before[:-1] + after[1:])).split(self.split_classes, 1)
        label, left, right = map(summed_cross_entropy, outputs, gold_splits[1:].T)

        # A head is one of the passage's other EDUs, or lies before it, as the root does, or after.
        count, positions = len(pooled), torch.arange(len(pooled), device=pooled.device)
        distance = (positions - positions[:, None]).clamp(-_FARTHEST, _FARTHEST)
        inside = dependents @ keys.T / keys.shape[1] ** 0.75 + self.distances[distance + _FARTHEST]
        earlier, later = self.outside(F.gelu(dependents)).chunk(2, dim=1)
        scores = torch.cat([earlier, inside.masked_fill(distance == 0, UNLIKELY), later], dim=1)
        heads = gold_heads.clamp(-1, count) + 1
        arcs = F.gelu(dependents + F.pad(governors, (0, 0, 1, 1))[heads])
        return {
            "splits": label,
            "sizes": (left + right) / 2,
            "heads": summed_cross_entropy(scores, heads),
            "arcs": summed_cross_entropy(self.arc_labels(arcs), gold_labels),
        }
