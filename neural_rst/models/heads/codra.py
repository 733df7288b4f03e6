"""CODRA (Joty et al. 2015): one model within sentences, another across them, and CKY over each."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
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
LONGEST_SENTENCE = 20
_MOST_UNITS = 500
_MERGES_AT_ONCE = 4096
_FORBIDDEN = -1e9  # Finite, since a k-best list takes differences.
_NEGATIVES = 12  # The wrong merges that training draws for each gold merge across sentences.
_CHANCE_TO_MOVE = 0.6  # For each of the three fenceposts of such a merge.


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
        longest = 1 if self.one_stage else LONGEST_SENTENCE
        units = []
        for document, length in enumerate(encoded.lengths.tolist()):
            edges = (encoded.marks[document, : length + 1] >= SENTENCE).nonzero()[:, 0].tolist()
            starts = [cut for start, end in pairwise(edges) for cut in range(start, end, longest)]
            units.append([(document, start, end) for start, end in pairwise([*starts, length])])
        return units

    def _runs(self, sentences: list[Run]) -> list[Run]:
        """What the first stage parses: each sentence, or with `window` each two in a row."""
        if not self.window or len(sentences) < 2:
            return sentences
        return [(document, start, end) for (document, start, _), (*_, end) in pairwise(sentences)]

    def loss(self, encoded: Encoded, gold: Gold) -> Losses:
        units = self._units(encoded)
        gold_labels = {tuple(row[:4]): row[4] for row in gold.merges.tolist()}
        not_joined = len(self.labels)

        def loss_of(logits: Tensor, merges: Tensor) -> Tensor:
            states = [gold_labels.get(tuple(row), not_joined) for row in merges.tolist()]
            return summed_cross_entropy(logits, merges.new_tensor(states))

        runs = [run for sentences in units for run in self._runs(sentences)]
        merges_within, within = self.within(encoded, runs)
        sampled = [self._sample_across(sentences, gold_labels) for sentences in units]
        merges_across = torch.cat(sampled).to(merges_within)
        across = F.pad(self.across(encoded)(merges_across), (0, 1))
        return {"within": loss_of(within, merges_within), "across": loss_of(across, merges_across)}

    @staticmethod
    def _sample_across(sentences: list[Run], gold_merges: Iterable[tuple[int, ...]]) -> Tensor:
        """The gold merges across sentences, and others made by moving one or all of their posts."""
        document = sentences[0][0]
        starts = [start for _, start, _ in sentences]
        across = [
            (start, split, end)
            for index, start, split, end in gold_merges
            if index == document and bisect_right(starts, start) != bisect_right(starts, end - 1)
        ]
        # The merges count only the fenceposts that these use.
        posts, gold = torch.tensor(across, dtype=torch.long).view(-1, 3).unique(return_inverse=True)
        copies = gold.repeat(_NEGATIVES, 1)
        # Distances are log-uniform: most rivals are near misses, but none is out of reach.
        distances = (len(posts) ** torch.rand(copies.shape)).long()
        directions = 2 * torch.randint(2, copies.shape) - 1
        is_moved = torch.rand(copies.shape) < _CHANCE_TO_MOVE
        rivals = (copies + distances * directions * is_moved).clamp(0, max(len(posts) - 1, 0))
        merges = torch.cat([gold, rivals.sort(1).values])
        merges = merges[(merges.diff(dim=1) > 0).all(1)]  # Neither part may be empty.
        if len(merges):
            merges = merges.unique(dim=0)
        return F.pad(posts[merges], (1, 0), value=document)

    def ranked_within(self, encoded: Encoded, runs: Sequence[Run], k: int) -> list[Ranked]:
        """The `k` best trees of each run."""
        _, log_posteriors = self.within(encoded, runs)
        best = log_posteriors[:, :-1].cpu().topk(min(k, len(self.labels)))
        merge_counts = [math.comb(end - start + 1, 3) for _, start, end in runs]
        by_run = zip(best.values.split(merge_counts), best.indices.split(merge_counts), strict=True)
        return [
            ranked_trees(range(start, end + 1), scores.numpy(), labels.numpy(), k)
            for (_, start, end), (scores, labels) in zip(runs, by_run, strict=True)
        ]

    def _subtrees(self, encoded: Encoded, sentences: list[Run]) -> list[Merge]:
        """For each sentence, the analysis that leaves it in most pieces, then the likeliest."""
        runs = self._runs(sentences)
        trees = [ranked[0][1] for ranked in self.ranked_within(encoded, runs, 1)]
        chosen: list[Merge] = []
        for index, (_, start, end) in enumerate(sentences):
            # With `window`, a sentence is in the run before it and in its own.
            seen_in = trees[max(0, index - 1) : index + 1] if self.window else [trees[index]]
            analyses = [_merges_inside(tree, start, end) for tree in seen_in]
            chosen += max(analyses, key=lambda merges: (-len(merges), _total_score(merges)))
        return chosen

    def _ranked_across(
        self, score: Callable[[Tensor], Tensor], document: int, posts: Tensor, k: int
    ) -> Ranked:
        """The `k` best trees over the units between `posts`."""
        if len(posts) - 1 > _MOST_UNITS:
            raise RSTError(f"the codra heads take at most {_MOST_UNITS} units; try cky")
        merges = torch.from_numpy(all_merges(len(posts) - 1)).to(posts.device)
        best = [
            score(F.pad(posts[rows], (1, 0), value=document)).topk(min(k, len(self.labels)))
            for rows in merges.split(_MERGES_AT_ONCE)
        ]
        scores = torch.cat([chunk.values for chunk in best]).cpu().numpy()
        labels = torch.cat([chunk.indices for chunk in best]).cpu().numpy()
        return ranked_trees(posts.tolist(), scores, labels, k)

    def k_best(self, encoded: Encoded, k: int) -> list[list[tuple[Arcs, float]]]:
        """The `k` best trees across sentences, over the best analysis of each sentence."""
        logits = self.across(encoded)
        forbidden = self.forbidden(encoded)

        def score(merges: Tensor) -> Tensor:
            # The last state, "not joined", has the logit 0.
            log_posteriors = F.pad(logits(merges), (0, 1)).log_softmax(1)[:, :-1]
            document, start, _, end = merges.unbind(1)
            return log_posteriors.masked_fill(forbidden[document, start, end, None], _FORBIDDEN)

        results = []
        for document, sentences in enumerate(self._units(encoded)):
            length = sentences[-1][2]
            within = self._subtrees(encoded, sentences)
            # The second stage joins at the fenceposts that the first has left open.
            open_posts = set(range(length + 1)) - {split for _, split, *_ in within}
            posts = encoded.lengths.new_tensor(sorted(open_posts))
            ranked = self._ranked_across(score, document, posts, k)
            trees = [within + across for total, across in ranked if total > _FORBIDDEN / 2]
            results.append(
                [(self.arcs_of(tree, length), math.exp(_total_score(tree))) for tree in trees]
            )
        return results

    def label_links(self, encoded: Encoded, heads: Tensor, merges: Tensor) -> Tensor:
        rows = merges.flatten(0, 1)
        document, start, _, end = rows.unbind(1)
        is_one_sentence = encoded.sentences[document, start] == encoded.sentences[document, end - 1]
        is_within = is_one_sentence & (end - start <= LONGEST_SENTENCE) & (not self.one_stage)
        within = self.within.potentials(encoded)(rows)
        across = self.across(encoded)(rows)
        logits = within.where(is_within[:, None], across)
        return self.towards(heads, logits.unflatten(0, heads.shape))

    def decode(self, encoded: Encoded) -> list[Arcs]:
        return [ranked[0][0] for ranked in self.k_best(encoded, 1)]

    def arcs_of(self, merges: list[Merge], length: int) -> Arcs:
        rows = torch.tensor([(0, *merge[:4]) for merge in merges], dtype=torch.long).view(-1, 5)
        confidence = torch.tensor([score for *_, score in merges]).exp()
        return build_trees(self.labels, [length], rows[:, :4], rows[:, 4], confidence)[0]


def _merges_inside(tree: list[Merge], start: int, end: int) -> list[Merge]:
    return [merge for merge in tree if start <= merge[0] and merge[2] <= end]


def _total_score(merges: list[Merge]) -> float:
    return sum(score for *_, score in merges)
