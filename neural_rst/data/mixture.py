"""The DataModule: what an epoch draws from each source of training documents."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pytorch_lightning as pl
from torch.utils.data import DataLoader, Dataset

from neural_rst.data.examples import Example, LengthBuckets
from neural_rst.data.module import Split, Treebank
from neural_rst.data.noise import draw_copy


class Pool(NamedTuple):
    """Documents and then each noisy copy of them, of which an epoch draws the share `weight`."""

    versions: list[Split]
    weight: float = 1.0


class Mixture(pl.LightningDataModule):
    """Making one caches the states of the documents that it will give."""

    def __init__(
        self, treebanks: Sequence[Treebank], train: Sequence[Pool], batch_size: int, seed: int
    ) -> None:
        super().__init__()
        self.treebanks, self.train = treebanks, [pool for pool in train if pool.weight]
        self.batch_size, self.seed = batch_size, seed
        self.dev = [Pool([treebank.encoded("dev")]) for treebank in treebanks]
        for split in (version for pool in self.train for version in pool.versions):
            split.cache_states(treebanks[0].source)

    def _loader(self, pools: Sequence[Pool], seed: int | None) -> DataLoader[Example]:
        items = [(pool, index) for pool in pools for index in range(len(pool.versions[0]))]
        lengths = [len(pool.versions[0].examples[index].document.edus) for pool, index in items]
        share = (self.trainer.global_rank, self.trainer.world_size) if self.trainer else (0, 1)
        weights = [pool.weight for pool, _ in items]
        even = len(self.treebanks) > 1
        batches = LengthBuckets(lengths, self.batch_size, seed, *share, weights=weights, even=even)
        # As the sampler, and not the batch sampler, it is told the epoch by Lightning.
        return DataLoader(
            _Batches(items, batches), batch_size=None, sampler=batches, collate_fn=list
        )

    def train_dataloader(self) -> DataLoader[Example]:
        return self._loader(self.train, self.seed)

    def val_dataloader(self) -> DataLoader[Example]:
        return self._loader(self.dev, None)


class _Batches(Dataset[Any]):
    def __init__(self, items: list[tuple[Pool, int]], order: LengthBuckets) -> None:
        self.items, self.order = items, order

    def __getitem__(self, numbers: list[int]) -> list[Example]:
        return [self._example(number) for number in numbers]

    def _example(self, number: int) -> Example:
        (versions, _), index = self.items[number]
        copy = draw_copy(len(versions) - 1, (self.order.seed, self.order.epoch, number))
        return versions[copy][index]
