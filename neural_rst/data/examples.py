"""What a model is given for one document, and how documents are grouped into batches."""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

import torch
from torch import Tensor
from torch.utils.data import Sampler

from neural_rst.data.tokens import Tokens, TokenSource
from neural_rst.trees import Document
from neural_rst.trees.blocks import readable


class Example(NamedTuple):
    """Of a model's corpora, it is segmented as `corpus` and gets the relations of `inventory`."""

    document: Document
    tokens: Tokens
    states: Tensor | None = None  # [token, layer, hidden], once the token encoder has run
    corpus: int = 0
    inventory: int = 0

    @classmethod
    def of(cls, document: Document, source: TokenSource) -> "Example":
        return cls(document, source.tokenize(readable(document.text, document.blocks)))

    def in_corpus(self, corpus: int) -> "Example":
        return self._replace(corpus=corpus, inventory=corpus)

    @property
    def token_states(self) -> Tensor:
        assert self.states is not None
        return self.states

    def to(self, device: torch.device) -> "Example":
        return self if self.states is None else self._replace(states=self.states.to(device))


class LengthBuckets(Sampler[list[int]]):
    """Batches of documents of like length: this process's share of them, the same number for all.

    With a seed, the batches change each epoch, and a few repeat to even the shares. Without one,
    every document comes up exactly once, and empty batches even the shares.

    Args:
        weights: How often each document comes up in an epoch. Those of one weight take turns.
        even: Batches have `size` documents on average, and about the same sum of lengths. Each
            step counts alike, so a corpus of short documents would otherwise outweigh the others.
    """

    def __init__(
        self,
        lengths: Sequence[int],
        size: int,
        seed: int | None,
        rank: int = 0,
        processes: int = 1,
        weights: Sequence[float] | None = None,
        even: bool = False,
    ) -> None:
        groups: dict[float, list[int]] = {}
        for index, weight in enumerate(weights or [1.0] * len(lengths)):
            groups.setdefault(weight, []).append(index)
        self.turns = [
            (random.Random(seed or 0).sample(group, len(group)), math.ceil(weight * len(group)))
            for weight, group in groups.items()
        ]
        self.lengths, self.size, self.seed, self.even = lengths, size, seed, even
        self.rank, self.processes, self.epoch = rank, processes, 0
        self.done = 0  # Batches that the next pass leaves out, as a resumed run has had them.

    def set_epoch(self, epoch: int) -> None:
        self.epoch = epoch

    def __len__(self) -> int:
        return -(-sum(count for _, count in self.turns) // (self.size * self.processes))

    def drawn(self) -> list[int]:
        """The documents of this epoch."""
        return sorted(
            group[turn % len(group)]
            for group, count in self.turns
            for turn in range(self.epoch * count, (self.epoch + 1) * count)
        )

    def _batches(self, order: list[int]) -> list[list[int]]:
        if not self.even:
            return [order[at : at + self.size] for at in range(0, len(order), self.size)]
        before = [0, *accumulate(self.lengths[at] for at in order)]
        count = math.ceil(len(order) / self.size)
        parts = groupby(range(len(order)), lambda place: before[place] * count // before[-1])
        return [[order[place] for place in places] for _, places in parts]

    def __iter__(self) -> Iterator[list[int]]:
        # A generator: on resuming, Lightning makes the iterator before it sets the epoch.
        chance = random.Random(f"{self.seed} {self.epoch}")
        jitter = 0.0 if self.seed is None else 0.15
        order = sorted(
            self.drawn(), key=lambda at: self.lengths[at] * chance.uniform(1 - jitter, 1 + jitter)
        )
        batches = self._batches(order)
        spare = len(self) * self.processes - len(batches)
        if self.seed is None:
            batches += [[]] * spare
        else:
            batches += chance.choices(batches, k=spare)
            chance.shuffle(batches)
        done, self.done = self.done, 0
        yield from batches[self.rank :: self.processes][done:]
