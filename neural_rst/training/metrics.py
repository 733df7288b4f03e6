"""The protocols of `scoring` as torchmetrics: the same items, matched as tensors."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torchmetrics import Metric

from neural_rst.scoring.items import VIEWS, Items
from neural_rst.scoring.pairing import Pair
from neural_rst.scoring.signals import LAYERS

# The columns of an item's row: its document and key, then each field of `scoring.items.Fields`.
_KEY = [0, 1, 2]
_FIELD_COLUMNS = ([3, 4], [5], [6], [7])


class TreeMetric(Metric):
    """Micro and macro F1 in percent for the `metrics` of one protocol, summed across processes."""

    full_state_update = False
    correct: Tensor
    items: Tensor
    f1_sum: Tensor
    documents: Tensor

    def __init__(self, protocol: str, metrics: Sequence[str]) -> None:
        super().__init__()
        self.protocol, self.metrics = protocol, list(metrics)
        self.add_state("correct", torch.zeros(len(metrics), dtype=torch.long), "sum")
        self.add_state("items", torch.tensor(0), "sum")
        self.add_state("f1_sum", torch.zeros(len(metrics)), "sum")
        self.add_state("documents", torch.tensor(0), "sum")

    def items_of(self, pair: Pair) -> tuple[Items, Items]:
        return pair.items[self.protocol]

    def fields_of(self, metric: str) -> tuple[int, ...]:
        return VIEWS[self.protocol][metric]

    def update(self, pairs: Sequence[Pair]) -> None:
        names: dict[str, int] = {}
        rows = [
            (index, *key, *head, *(names.setdefault(name, len(names)) for name in labels), late)
            for index, pair in enumerate(pairs)
            for side in self.items_of(pair)
            for key, (head, *labels, late) in side.items()
        ]
        if not rows:
            return
        table = torch.tensor(rows, device=self.device)
        # Keys are unique on each side, so after sorting a match is two neighbours with one key.
        for column in reversed(_KEY):
            table = table[table[:, column].argsort(stable=True)]
        agree = table[1:] == table[:-1]
        columns = [
            _KEY + [column for field in self.fields_of(metric) for column in _FIELD_COLUMNS[field]]
            for metric in self.metrics
        ]
        hits = torch.stack([agree[:, each].all(1) for each in columns], dim=1).long()
        correct = hits.new_zeros(len(pairs), len(columns)).index_add(0, table[1:, 0], hits)
        items = table[:, 0].bincount(minlength=len(pairs))
        self.correct += correct.sum(0)
        self.items += items.sum()
        self.f1_sum += (200 * correct / items.clamp(min=1)[:, None]).sum(0)
        self.documents += (items > 0).sum()

    def compute(self) -> dict[str, Tensor]:
        micro = 200 * self.correct / self.items.clamp(min=1)
        macro = self.f1_sum / self.documents.clamp(min=1)
        return {
            f"{self.protocol}/{average}/{metric}": value
            for average, values in (("micro", micro), ("macro", macro))
            for metric, value in zip(self.metrics, values, strict=True)
        }


class SegmentationMetric(TreeMetric):
    """EDU starts, as items that have a key and no fields."""

    def __init__(self) -> None:
        super().__init__("segmentation", ["all"])

    def items_of(self, pair: Pair) -> tuple[Items, Items]:
        gold, predicted = (
            {(start, start): ((0, 0), "", "", False) for start, _ in edus}
            for edus in (pair.gold_edus, pair.predicted_edus)
        )
        return gold, predicted

    def fields_of(self, metric: str) -> tuple[int, ...]:
        return ()


class LayerMetric(Metric):
    """Micro F1 of signals or of secondary edges, whose items may repeat."""

    full_state_update = False
    correct: Tensor
    items: Tensor

    def __init__(self, protocol: str) -> None:
        super().__init__()
        self.protocol, self.metrics = protocol, LAYERS[protocol]
        for state in ("correct", "items"):
            self.add_state(state, torch.zeros(len(self.metrics), dtype=torch.long), "sum")

    def update(self, pairs: Sequence[Pair]) -> None:
        for column, metric in enumerate(self.metrics):
            rows = [
                (gold[item], predicted[item])
                for pair in pairs
                for gold, predicted in [[side[metric] for side in pair.layers[self.protocol]]]
                for item in gold | predicted
            ]
            counts = self.correct.new_tensor(rows).view(-1, 2)
            self.correct[column] += counts.amin(1).sum()
            self.items[column] += counts.sum()

    def compute(self) -> dict[str, Tensor]:
        values = zip(self.metrics, 200 * self.correct / self.items.clamp(min=1), strict=True)
        return {f"{self.protocol}/micro/{metric}": value for metric, value in values}
