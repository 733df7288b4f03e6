"""CODRA (Joty et al. 2015): one model within sentences, another across them, and CKY over each."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.decoding.splits import Merge, Ranked, all_merges, ranked_trees
from neural_rst.errors import RSTError
from neural_rst.models.encoders.document import SENTENCE, Encoded
from neural_rst.models.heads import Gold, Labels
from neural_rst.models.heads.base import Head, LabelOutput, Losses, summed_cross_entropy
from neural_rst.models.heads.chain import MergeChain, Run
from neural_rst.models.heads.merges import MergeScorer, build_trees
from neural_rst.trees import Arcs

# Both models score a number of merges that is cubic in their units.
LONGEST_SENTENCE, _MOST_UNITS = 20, 500
_FORBIDDEN = -1e9  # Finite, since a k-best list takes differences.
_NEGATIVES = 12  # For each merge across sentences.


class Codra(Head):
    """The probability of a tree in a k-best list is the product of its merges' posteriors.

    Args:
        window: Parse sentences in overlapping pairs, so that one can yield several subtrees.
        chain: Link neighbouring decisions within a sentence.
        one_stage: Parse all EDUs with the model across sentences, as the baseline CRF-O does.
    """

    takes_constraints = True

    def __init__(
        self,
        hidden: int,
        labels: Labels,
        size: int = 192,
        dropout: float = 0.3,
        window: bool = False,
        chain: bool = True,
        one_stage: bool = False,
    ) -> None:
        super().__init__(hidden, labels)
        if window and one_stage:
            raise RSTError("head.window is a way to join two stages, and head.one_stage has one")
        self.window, self.one_stage = window, one_stage
        self.within = MergeChain(hidden, size, len(labels), dropout, chain)
        self.across = MergeScorer(hidden, LabelOutput(size, len(labels)), dropout)

    def _units(self, encoded: Encoded) -> list[list[Run]]:
        """Each document's sentences. Very long ones are cut, as is a document without any."""
        longest, runs = 1 if self.one_stage else LONGEST_SENTENCE, []
        for index, length in enumerate(encoded.lengths.tolist()):
            posts = (encoded.marks[index, : length + 1] >= SENTENCE).nonzero()[:, 0].tolist()
            cuts = [cut for a, b in pairwise(posts) for cut in range(a, b, longest)]
            runs.append([(index, a, b) for a, b in pairwise([*cuts, length])])
        return runs

    def _runs(self, sentences: list[Run]) -> list[Run]:
        pairs = [(index, start, end) for (index, start, _), (_, _, end) in pairwise(sentences)]
        return pairs if self.window and pairs else sentences

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        sentences = self._units(encoded)
        known = {tuple(row[:4]): row[4] for row in gold.merges.tolist()}

        def summed(logits: Tensor, merges: Tensor) -> Tensor:
            states = [known.get(tuple(row), len(self.labels)) for row in merges.tolist()]
            return summed_cross_entropy(logits, merges.new_tensor(states))

        merges, within = self.within(encoded, [run for own in sentences for run in self._runs(own)])
        sampled = torch.cat([self._sample_across(own, known) for own in sentences]).to(merges)
        across = F.pad(self.across(encoded)(sampled), (0, 1))
        return {"within": summed(within, merges), "across": summed(across, sampled)}

    @staticmethod
    def _sample_across(sentences: list[Run], known: dict[tuple[int, ...], int]) -> Tensor:
        """The gold merges across sentences, and others made by moving one or all of their posts."""
        document, starts = sentences[0][0], [start for _, start, _ in sentences]
        own = (merge[1:] for merge in known if merge[0] == document)
        crossing = [m for m in own if bisect_right(starts, m[0]) != bisect_right(starts, m[2] - 1)]
        gold = torch.tensor(crossing, dtype=torch.long).view(-1, 3)
        posts, units = gold.unique(return_inverse=True)
        copies = units.repeat(_NEGATIVES, 1)
        # Distances are log-uniform: most rivals are near misses, but none is out of reach.
        distances = (len(posts) ** torch.rand(copies.shape)).long()
        steps = distances * (2 * torch.randint(2, copies.shape) - 1)
        moved = (copies + steps * (torch.rand(copies.shape) < 0.6)).clamp(0, max(len(posts) - 1, 0))
        merges = torch.cat([units, moved.sort(1).values])
        merges = merges[(merges.diff(dim=1) > 0).all(1)]
        return F.pad(posts[merges.unique(dim=0) if len(merges) else merges], (1, 0), value=document)

    def ranked_within(self, encoded: Encoded, runs: Sequence[Run], k: int) -> list[Ranked]:
        """The `k` best trees of each run."""
        sizes = [math.comb(end - start + 1, 3) for _, start, end in runs]
        best = self.within(encoded, runs)[1][:, :-1].cpu().topk(min(k, len(self.labels)))
        scores, labels = (each.split(sizes) for each in best)
        return [
            ranked_trees(range(start, end + 1), scores[at].numpy(), labels[at].numpy(), k)
            for at, (_, start, end) in enumerate(runs)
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
            raise RSTError(f"the codra heads take at most {_MOST_UNITS} units; try cky")
        found = [
            score(F.pad(posts[rows], (1, 0), value=document)).topk(min(k, len(self.labels)))
            for rows in torch.from_numpy(all_merges(len(posts) - 1)).to(posts.device).split(4096)
        ]
        values, labels = (torch.cat(each).cpu().numpy() for each in zip(*found, strict=True))
        return ranked_trees(posts.tolist(), values, labels, k)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The `k` best trees across sentences, over the best analysis of each sentence."""
        logits, forbidden = self.across(encoded), self.forbidden(encoded)

        def score(merges: Tensor) -> Tensor:
            posteriors = F.pad(logits(merges), (0, 1)).log_softmax(1)[:, :-1]
            document, start, _, end = merges.unbind(1)
            return posteriors.masked_fill(forbidden[document, start, end, None], _FORBIDDEN)

        results = []
        for document, sentences in enumerate(self._units(encoded)):
            length, below = sentences[-1][2], self._subtrees(encoded, sentences)
            posts = encoded.lengths.new_tensor(sorted({*range(length + 1)} - {m[1] for m in below}))
            ranked = self._ranked_across(score, document, posts, k)
            trees = [below + above for total, above in ranked if total > _FORBIDDEN / 2]
            chances = (math.exp(sum(merge[4] for merge in tree)) for tree in trees)
            results.append([(self.arcs_of(tree, length), next(chances)) for tree in trees])
        return results

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        rows = merges.flatten(0, 1)
        document, start, _, end = rows.unbind(1)
        first, last = (encoded.sentences[document, edu] for edu in (start, end - 1))
        is_within = (first == last) & (end - start <= LONGEST_SENTENCE) & (not self.one_stage)
        within, across = (scorer(encoded)(rows) for scorer in (self.within.potentials, self.across))
        logits = within.where(is_within[:, None], across)
        return self.towards(heads, logits.unflatten(0, heads.shape))

    def decode(self, encoded: Encoded) -> list[Arcs]:
        return [ranked[0][0] for ranked in self.k_best(encoded, 1)]

    def arcs_of(self, merges: list[Merge], length: int) -> Arcs:
        rows = torch.tensor([(0, *merge[:4]) for merge in merges], dtype=torch.long).view(-1, 5)
        confidence = torch.tensor([merge[4] for merge in merges]).exp()
        return build_trees(self.labels, [length], rows[:, :4], rows[:, 4], confidence)[0]
