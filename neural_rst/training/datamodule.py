"""The one LightningDataModule, for every corpus."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any, cast

import pytorch_lightning as pl
from torch.utils.data import DataLoader

from neural_rst.data.mixture import Mixture, Pool
from neural_rst.data.module import Split, Treebank
from neural_rst.errors import RSTError
from neural_rst.formats.relation_sets import relation_set
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.model import DiscourseModel
from neural_rst.training.evaluation.predicting import inventory_for
from neural_rst.training.settings.composing import plain, set_keys, with_choices
from neural_rst.training.settings.schema import Data, typed
from neural_rst.training.splits import make_corpus, make_treebank
from neural_rst.trees import Document, schemes


class TreebankDataModule(pl.LightningDataModule):
    """A treebank's splits, tokenized for the `ParsingModule` that a Trainer runs on them.

    Args:
        corpus: A name that `data=` takes; by default `folder` if there is a root, else `sample`.
        seed: Of the order of the batches.
        settings: Those under `data.`, such as `batch_size`, `relations` or `splits`.
    """

    def __init__(
        self,
        corpus: str | Sequence[Data] | None = None,
        root: str | PathLike[str] | None = None,
        *,
        seed: int = 0,
        noisy_copies: int = 0,
        **settings: Any,
    ) -> None:
        super().__init__()
        corpus = corpus or ("folder" if root else "sample")
        self.encoder = "default"  # The file that the corpus's config chooses.
        if isinstance(corpus, str):
            self.encoder = str(with_choices(data=corpus).choices["encoder"])
            corpus = [_data_settings(corpus, {"root": root, **settings})]
        self.settings, self.seed, self.noisy_copies = list(corpus), seed, noisy_copies
        for each in self.settings:
            relation_set(each.relations or "fine")
            schemes.check_scheme(each.scheme)
        self.corpora = list(map(make_corpus, self.settings))
        self.treebanks: list[Treebank] = []
        self.lessons: list[Pool] = []

    def read_by(self, tokens: TokenEncoder, numbers: Sequence[int] | None = None) -> None:
        """From now on this encoder reads the documents, each corpus as the model's `numbers`."""
        self.tokens = tokens
        numbers = numbers or range(len(self.corpora))
        self.treebanks = [
            make_treebank(own, corpus, tokens, noisy_copies=self.noisy_copies, number=number)
            for own, corpus, number in zip(self.settings, self.corpora, numbers, strict=True)
        ]

    def setup(self, stage: str) -> None:
        if self.trainer:
            self.suit(cast(DiscourseModel, self.trainer.lightning_module.model))

    def suit(self, model: DiscourseModel) -> None:
        """Be read by `model`, which may have been trained on other data."""
        if not (self.treebanks and self.tokens is model.tokens):
            self.read_by(model.tokens)
            numbers = [inventory_for(model, each, "all", None) for each in self.treebanks]
            self.read_by(model.tokens, numbers)

    def documents(self, split: str) -> list[Document]:
        """The gold trees of `train`, `dev` or `test`."""
        return self._read()[0].split(split).documents

    def pools(self, weights: Sequence[float], lessons: Sequence[Pool]) -> list[Pool]:
        """The training documents, of which an epoch draws these shares of each corpus."""
        own = map(Pool, (each.versions for each in self.treebanks), weights)
        return [pool for pool in (*own, *lessons) if pool.weight]

    def _training_pools(self) -> list[Pool]:
        return self.pools([each.weight for each in self.settings], self.lessons)

    def cache_states(self) -> None:
        """Run a frozen backbone over train and dev, and then free it."""
        self._encoded("dev")
        for pool in self._training_pools():
            for version in pool.versions:
                version.cache_states(self.tokens)
        self.tokens.release()

    def _read(self) -> list[Treebank]:
        if not self.treebanks:
            raise RSTError("give this data to a ParsingModule or a Trainer first, for its tokens")
        return self.treebanks

    def _encoded(self, split: str) -> list[Split]:
        return [treebank.encoded(split) for treebank in self._read()]

    def _loader(self, split: str, pools: Sequence[Pool], seed: int | None) -> DataLoader[Any]:
        trainer, size, even = self.trainer, self.settings[0].batch_size, len(self.treebanks) > 1
        place = {"rank": trainer.global_rank, "processes": trainer.world_size} if trainer else {}
        mixture = Mixture(self.treebanks, split, pools, size=size, seed=seed, even=even, **place)
        return mixture.loader()

    def train_dataloader(self) -> DataLoader[Any]:
        self.cache_states()
        return self._loader("train", self._training_pools(), self.seed)

    def val_dataloader(self) -> DataLoader[Any]:
        return self._loader("dev", [Pool([each]) for each in self._encoded("dev")], None)

    def test_dataloader(self) -> DataLoader[Any]:
        return self._loader("test", [Pool([each]) for each in self._encoded("test")], None)

    def predict_dataloader(self) -> DataLoader[Any]:
        """The test documents, in order."""
        split = self._encoded("test")[0]
        return DataLoader(split, batch_size=self.settings[0].batch_size, collate_fn=list)


def _data_settings(name: str, values: dict[str, Any]) -> Data:
    config = with_choices(data=name).config.data
    defaults = plain(config, resolve=False)
    if unknown := values.keys() - defaults.keys():
        raise RSTError(f"a treebank has no setting {min(unknown)}; it has {', '.join(defaults)}")
    if values["root"] is None and defaults["root"] is not None:
        raise RSTError(f"the corpus {name} needs root=DIR")
    paths = {key: str(value) for key, value in values.items() if isinstance(value, Path)}
    set_keys(config, values | paths)
    return typed(Data, plain(config))
