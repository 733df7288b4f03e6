"""CODRA (Joty et al. 2015): one model within sentences, another across them, and CKY over each."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding.splits import Merge, all_merges, ranked_trees
from neural_rst.errors import RSTError
from neural_rst.models.encoders.document import SENTENCE, Encoded
from neural_rst.models.heads.base import Head, LabelOutput, summed_cross_entropy
from neural_rst.models.heads.chain import MergeChain, Run
from neural_rst.models.heads.merges import MergeScorer, build_trees
from neural_rst.models.labels import Gold, Labels
from neural_rst.trees import Arcs

Ranked = list[tuple[float, list[Merge]]]
# Both models score a number of merges that is cubic in their units.
LONGEST_SENTENCE, _MOST_UNITS = 20, 500
_NEGATIVES = 12  # For each merge across sentences.


def sentence_runs(encoded: Encoded) -> list[list[Run]]:
    """Each document's sentences. Very long ones are cut, as is a document without any."""
    runs = []
    for index, (length, marks) in enumerate(
        zip(encoded.lengths.tolist(), encoded.marks.tolist(), strict=True)
    ):
        posts = [post for post in range(length + 1) if marks[post] >= SENTENCE]
        cuts = [cut for a, b in pairwise(posts) for cut in range(a, b, LONGEST_SENTENCE)]
        runs.append([(index, a, b) for a, b in pairwise([*cuts, length])])
    return runs


class Codra(Head):
    """The probability of a tree in a k-best list is the product of its merges' posteriors.

    Args:
        window: Parse sentences in overlapping pairs, so that one can yield several subtrees.
        chain: Link neighbouring decisions within a sentence.
    """

    def __init__(
        self,
        hidden: int,
        labels: Labels,
        size: int = 192,
        dropout: float = 0.3,
        window: bool = False,
        chain: bool = True,
    ) -> None:
        super().__init__(hidden, labels)
        self.window = window
        self.within = MergeChain(hidden, size, len(labels), dropout, chain)
        self.across = MergeScorer(hidden, LabelOutput(size, len(labels)), dropout)

    def _runs(self, sentences: list[Run]) -> list[Run]:
        pairs = [(index, start, end) for (index, start, _), (_, _, end) in pairwise(sentences)]
        return pairs if self.window and pairs else sentences

    def loss(self, encoded: Encoded, gold: Gold) -> Tensor:
        sentences = sentence_runs(encoded)
        known = {tuple(row[:4]): row[4] for row in gold.merges.tolist()}

        def summed(logits: Tensor, merges: Tensor) -> Tensor:
            states = [known.get(tuple(row), len(self.labels)) for row in merges.tolist()]
            return summed_cross_entropy(logits, merges.new_tensor(states))

        merges, within = self.within(encoded, [run for own in sentences for run in self._runs(own)])
        sampled = torch.cat([self._sample_across(own, known) for own in sentences]).to(
            merges.device
        )
        across = F.pad(self.across(encoded)(sampled), (0, 1))
        return summed(within, merges) + summed(across, sampled)

    @staticmethod
    def _sample_across(sentences: list[Run], known: dict[tuple[int, ...], int]) -> Tensor:
        """The gold merges across sentences, and others made by moving one or all of their posts."""
        document, starts = sentences[0][0], [start for _, start, _ in sentences]
        crossing = [
            merge[1:]
            for merge in known
            if merge[0] == document
            and bisect_right(starts, merge[1]) != bisect_right(starts, merge[3] - 1)
        ]
        posts, units = (
            torch.tensor(crossing, dtype=torch.long).view(-1, 3).unique(return_inverse=True)
        )
        copies = units.repeat(_NEGATIVES, 1)
        # Distances are log-uniform: most rivals are near misses, but none is out of reach.
        steps = (len(posts) ** torch.rand(copies.shape)).long() * (
            2 * torch.randint(2, copies.shape) - 1
        )
        moved = (copies + steps * (torch.rand(copies.shape) < 0.6)).clamp(0, max(len(posts) - 1, 0))
        merges = torch.cat([units, moved.sort(1).values])
        merges = merges[(merges.diff(dim=1) > 0).all(1)]
        return F.pad(posts[merges.unique(dim=0) if len(merges) else merges], (1, 0), value=document)

    def ranked_within(self, encoded: Encoded, runs: Sequence[Run], k: int) -> list[Ranked]:
        """The `k` best trees of each run."""
        scores = self.within(encoded, runs)[1][:, :-1].cpu().numpy()
        sizes = [math.comb(end - start + 1, 3) for _, start, end in runs]
        return [
            _ranked(range(start, end + 1), own.max(1), own.__getitem__, k)
            for (_, start, end), own in zip(
                runs, np.split(scores, np.cumsum(sizes)[:-1]), strict=True
            )
        ]

    def _subtrees(self, encoded: Encoded, sentences: list[Run]) -> list[Merge]:
        """For each sentence, the analysis that leaves it in most pieces, then the likeliest."""
        runs = self._runs(sentences)
        trees = [ranked[0][1] for ranked in self.ranked_within(encoded, runs, 1)]
        chosen: list[Merge] = []
        for index, (_, start, end) in enumerate(sentences):
            seen_in = trees[max(0, index - 1) : index + 1] if self.window else [trees[index]]
            analyses = [[m for m in tree if start <= m[0] and m[2] <= end] for tree in seen_in]
            chosen += max(analyses, key=lambda merges: (-len(merges), sum(m[4] for m in merges)))
        return chosen

    def _ranked_across(
        self, score: Callable[[Tensor], Tensor], document: int, posts: Tensor, k: int
    ) -> Ranked:
        if len(posts) - 1 > _MOST_UNITS:
            raise RSTError(f"the codra heads take at most {_MOST_UNITS} sentences; try cky")
        # No tree among the `k` best has a label that is not among the `k` best of its merge.
        found = [
            F.pad(score(F.pad(posts[rows], (1, 0), value=document)), (0, 1))
            .log_softmax(1)[:, :-1]
            .topk(min(k, len(self.labels)))
            for rows in torch.from_numpy(all_merges(len(posts) - 1)).to(posts.device).split(4096)
        ]
        values, labels = (torch.cat(each).cpu().numpy() for each in zip(*found, strict=True))

        def by_label(rows: slice) -> np.ndarray:
            scores = np.full((len(values[rows]), len(self.labels)), -np.inf, dtype=values.dtype)
            np.put_along_axis(scores, labels[rows], values[rows], axis=1)
            return scores

        return _ranked(posts.tolist(), values[:, 0], by_label, k)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The `k` best trees across sentences, over the best analysis of each sentence."""
        score, results = self.across(encoded), []
        for document, sentences in enumerate(sentence_runs(encoded)):
            length, below = sentences[-1][2], self._subtrees(encoded, sentences)
            posts = encoded.lengths.new_tensor(sorted({*range(length + 1)} - {m[1] for m in below}))
            trees = [below + above for _, above in self._ranked_across(score, document, posts, k)]
            results.append(
                [(self.arcs_of(tree, length), math.exp(sum(m[4] for m in tree))) for tree in trees]
            )
        return results

    def decode(self, encoded: Encoded) -> list[Arcs]:
        return [ranked[0][0] for ranked in self.k_best(encoded, 1)]

    def arcs_of(self, merges: list[Merge], length: int) -> Arcs:
        rows = torch.tensor([(0, *merge[:4]) for merge in merges], dtype=torch.long).view(-1, 5)
        confidence = torch.tensor([merge[4] for merge in merges]).exp()
        return build_trees(self.labels, [length], rows[:, :4], rows[:, 4], confidence)[0]


def _ranked(
    posts: Sequence[int], best: np.ndarray, by_label: Callable[[slice], np.ndarray], k: int
) -> Ranked:
    """`ranked_trees` over the units between `posts`, with merges in terms of EDUs."""
    return [
        (total, [(posts[a], posts[b], posts[c], label, value) for a, b, c, label, value in merges])
        for total, merges in ranked_trees(len(posts) - 1, best, by_label, k)
    ]
