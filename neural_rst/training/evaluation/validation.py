"""The scores of a split, from the batches of each process."""

import warnings
from collections.abc import Iterable, Sequence

import torch
from torch import Tensor

from neural_rst.data.module import Split
from neural_rst.errors import RSTWarning
from neural_rst.metrics import LayerMetric, PairMetric, TreeMetric
from neural_rst.models.examples import Example
from neural_rst.models.model import DiscourseModel, learns
from neural_rst.scoring.pairing import Conditions, make_pair
from neural_rst.scoring.signals import LAYERS, layers_in
from neural_rst.trees import Document

_HEADLINES = {
    "parseval/micro/F": "F",
    "dependency/micro/LAS-F": "LAS",
    "segmentation/micro/all": "seg",
}
_SIGNAL_HEADLINES = {"signals/micro/marker-anchoring": "markers", "secondary/micro/F": "edges"}


class SplitScores:
    """`selection` is the mean of Parseval F, LAS-F and segmentation F1, of those that apply.

    If only signals are trained, it is that of marker anchoring and secondary edges. Of several
    corpora it is the mean over all, and the scores of the further ones begin with their names.
    """

    def __init__(self, model: DiscourseModel, splits: Sequence[Split]) -> None:
        numbers = [split.examples[0].corpus for split in splits]
        self.corpora = {
            number: _CorpusScores(model, number, split.documents)
            for number, split in zip(numbers, splits, strict=True)
        }
        self.prefixes = ["", *(f"{model.inventories[number].name}/" for number in numbers[1:])]

    def update(self, model: DiscourseModel, batch: Sequence[Example]) -> None:
        # The batch is empty if another process has the last documents.
        for corpus in sorted({example.corpus for example in batch}):
            own = model.read([example for example in batch if example.corpus == corpus])
            # What needs saying about predictions is said once, for the final ones.
            with warnings.catch_warnings(action="ignore", category=RSTWarning):
                self.corpora[corpus].update(model, own)

    def finish(self) -> tuple[dict[str, Tensor], dict[str, Tensor]]:
        """All scores, and a few by short names."""
        values: dict[str, Tensor] = {}
        headlines = []
        for prefix, corpus in zip(self.prefixes, self.corpora.values(), strict=True):
            own = corpus.finish()
            values |= {prefix + name: value for name, value in own.items()}
            names = _HEADLINES if _HEADLINES.keys() & own.keys() else _SIGNAL_HEADLINES
            headlines.append({short: own[key] for key, short in names.items() if key in own})
        values["selection"] = _mean(_mean(own.values()) for own in headlines if own)
        shown = dict.fromkeys(short for own in headlines for short in own)
        return values, {key: _mean(own[key] for own in headlines if key in own) for key in shown}


class _CorpusScores:
    """Of the parts that are being trained. Signals are scored on the gold trees."""

    def __init__(self, model: DiscourseModel, corpus: int, gold: Sequence[Document]) -> None:
        labels = model.labels_of(corpus)
        scheme = labels.scoring_scheme
        self.conditions = Conditions.fitting(gold, relations=labels.relations, scheme=scheme)
        has_trees = model.learns_trees and any(document.has_tree for document in gold)
        self.protocols = self.conditions.metrics(gold) if has_trees else {}
        self.trees = [TreeMetric(*each) for each in self.protocols.items()]
        self.edus = [LayerMetric("segmentation", ["all"])] if learns(model.segmenter) else []
        has_layers = learns(model.signaller) and layers_in(gold)
        self.layers = [LayerMetric(*each) for each in LAYERS.items()] if has_layers else []
        self.metrics: list[PairMetric] = [*self.trees, *self.edus, *self.layers]
        for metric in self.metrics:
            metric.to(model.device)

    def update(self, model: DiscourseModel, batch: Sequence[Example]) -> None:
        gold = [example.document for example in batch]

        def add(metrics: Sequence[PairMetric], found: Iterable[Document], *how: object) -> None:
            pairs = [make_pair(a, b, *how) for a, b in zip(gold, found, strict=True)]  # type: ignore[arg-type]
            for metric in metrics:
                metric.update(pairs)

        if self.trees:
            trees = [ranked[0] for ranked in model.parse(batch)]
            add(self.trees, trees, self.conditions, self.protocols)
        if self.edus:
            segmented = [example.document for example in model.segment(batch)]
            add(self.edus, segmented, Conditions("original"), {})
        if self.layers:
            add(self.layers, model.with_signals(batch), self.conditions, {}, True)

    def finish(self) -> dict[str, Tensor]:
        # A process that had no document of this corpus still takes part in the sums.
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            values = [metric.compute() for metric in self.metrics]
        return {name: value.nan_to_num() for own in values for name, value in own.items()}


def _mean(values: Iterable[Tensor]) -> Tensor:
    return torch.stack(list(values)).mean()
