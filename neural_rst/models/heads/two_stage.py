"""The dependency parser of Morey et al. 2018, section 4.1."""

from collections.abc import Sequence
from itertools import chain, groupby

import torch
from torch import Tensor, nn
from torch.nn import functional as F
from torch.nn.utils.rnn import pad_sequence

from neural_rst.decoding import eisner
from neural_rst.models.heads import Encoded
from neural_rst.models.heads.base import UNLIKELY, summed_cross_entropy
from neural_rst.models.heads.biaffine import Biaffine
from neural_rst.models.heads.distribution import Distribution
from neural_rst.models.heads.scorers import ArcLabeller, ArcScorer
from neural_rst.models.labels import IGNORED, Labels
from neural_rst.trees import Arc
from neural_rst.trees.relations import always_multinuclear


def _same_sentence(encoded: Encoded) -> Tensor:
    """[batch, edu, head]; false for the root, which is head 0."""
    sentences = encoded.sentences[:, :-1]
    return sentences[:, :, None] == F.pad(sentences, (1, 0))[:, None, :]


def _stays_within(encoded: Encoded, heads: Tensor) -> Tensor:
    return _same_sentence(encoded).gather(2, heads.clamp(min=0).unsqueeze(2)).squeeze(2)


def _sentence_roots(encoded: Encoded, heads: Tensor) -> Tensor:
    """[batch, 1 + edu]: for each EDU from 1, its highest ancestor inside its sentence."""
    edus = torch.arange(1, heads.shape[1] + 1, device=heads.device)
    ancestors = F.pad(heads.where(_stays_within(encoded, heads), edus), (1, 0))
    # Each step doubles how far up the ancestors are.
    for _ in range(heads.shape[1].bit_length()):
        ancestors = ancestors.gather(1, ancestors)
    return ancestors


def _eisner_among(scores: Tensor, groups: Sequence[Sequence[int]]) -> list[list[int]]:
    """A tree over each group of EDUs, which count from 1: the head of each, or 0."""
    with_root = [torch.tensor([0, *group]) for group in groups]
    members = pad_sequence(with_root, batch_first=True).to(scores.device)  # [group, member]
    group_scores = scores[members[:, :, None], members[:, None, :]]
    heads_in_group = eisner(group_scores, [len(group) for group in groups])
    heads = members.gather(1, heads_in_group).tolist()
    return [row[1 : len(group) + 1] for row, group in zip(heads, groups, strict=True)]


class _TwoLabellers(nn.Module):
    def __init__(self, within: nn.Module, across: nn.Module) -> None:
        super().__init__()
        self.within, self.across = within, across

    def forward(self, encoded: Encoded, heads: Tensor) -> Tensor:
        stays = _stays_within(encoded, heads).unsqueeze(2)
        return torch.where(stays, self.within(encoded, heads), self.across(encoded, heads))


class TwoStage(Biaffine):
    """A tree for each sentence, then one over their roots; order and nuclearity by heuristic."""

    def __init__(self, hidden: int, labels: Labels, size: int = 256, dropout: float = 0.3) -> None:
        super().__init__(hidden, labels, size, dropout, order="heuristic")
        self.across = ArcScorer(hidden, size, dropout)
        across = ArcLabeller(hidden, size, len(labels), dropout)
        self.labeller = _TwoLabellers(self.labeller, across)
        uses = ((label.relation, label.nuclearity == "NN") for label in labels.items)
        self.multinuclear = always_multinuclear(uses)

    def _within(self, encoded: Encoded) -> Tensor:
        """[batch, edu, head] log-probabilities, in which head 0 stands for leaving the sentence."""
        allowed = _same_sentence(encoded)
        allowed[:, :, 0] = True
        return self.arcs(encoded)[:, 1:].masked_fill(~allowed, UNLIKELY).log_softmax(2)

    def _across(self, encoded: Encoded, is_root: Tensor) -> Tensor:
        """The same between the [batch, edu] roots of different sentences."""
        allowed = F.pad(is_root, (1, 0), value=True)[:, None, :] & ~_same_sentence(encoded)
        return self.across(encoded)[:, 1:].masked_fill(~allowed, UNLIKELY).log_softmax(2)

    def arc_loss(self, encoded: Encoded, heads: Tensor) -> Tensor:
        leaves_sentence = (heads != IGNORED) & ~_stays_within(encoded, heads)
        within = summed_cross_entropy(self._within(encoded), heads.masked_fill(leaves_sentence, 0))
        # An arc into the middle of another sentence is moved up to that sentence's root.
        roots = _sentence_roots(encoded, heads)
        targets = roots.gather(1, heads.clamp(min=0)).where(leaves_sentence, IGNORED)
        return within + summed_cross_entropy(self._across(encoded, leaves_sentence), targets)

    def attach(self, encoded: Encoded) -> tuple[Tensor, Tensor]:
        heads = torch.zeros_like(encoded.real, dtype=torch.long)
        within = F.pad(self._within(encoded), (0, 0, 1, 0))
        for document, length in enumerate(encoded.lengths.tolist()):
            sentence_of = [0, *encoded.sentences[document].tolist()]  # By EDUs from 1.
            runs = groupby(range(1, length + 1), sentence_of.__getitem__)
            by_sentence = _eisner_among(within[document], [list(edus) for _, edus in runs])
            heads[document, :length] = heads.new_tensor(list(chain.from_iterable(by_sentence)))

        is_root = (heads == 0) & encoded.real
        across = F.pad(self._across(encoded, is_root), (0, 0, 1, 0))
        for document, roots in enumerate(is_root):
            edus = (roots.nonzero().flatten() + 1).tolist()
            (heads_of_roots,) = _eisner_among(across[document], [edus])
            heads[document, roots] = heads.new_tensor(heads_of_roots)
        return heads, torch.where(is_root.unsqueeze(2), across[:, 1:], within[:, 1:]).exp()

    def distribution(self, encoded: Encoded) -> Distribution:
        # The second stage's scores depend on the first one's choices.
        return Distribution(self, encoded)

    def arc(self, edu: int, head: int, label: int, confidence: float | None = None) -> Arc:
        arc = super().arc(edu, head, label, confidence)
        is_nucleus = arc.relation in self.multinuclear and head <= edu
        return arc._replace(nuclear=is_nucleus) if head else arc
