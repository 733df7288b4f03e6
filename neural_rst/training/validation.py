"""The scores of one corpus's dev split, in each epoch."""

import warnings
from collections.abc import Sequence

from torch import Tensor, nn

from neural_rst.data.examples import Example
from neural_rst.errors import RSTWarning
from neural_rst.models.model import DiscourseModel, learns
from neural_rst.scoring.pairing import Conditions, Pair, make_pair
from neural_rst.scoring.signals import LAYERS, layers_in
from neural_rst.training.metrics import LayerMetric, SegmentationMetric, TreeMetric
from neural_rst.trees import Document


class DevScores(nn.Module):
    """Of the parts that are being trained. Signals are scored on the gold trees."""

    def __init__(self, model: DiscourseModel, corpus: int, dev: Sequence[Document]) -> None:
        super().__init__()
        labels = model.labels_of(corpus)
        self.conditions = Conditions.fitting(
            dev, relations=labels.relations, scheme=labels.scoring_scheme
        )
        has_trees = learns(model.encoder) and any(document.has_tree for document in dev)
        self.protocols = self.conditions.metrics(dev) if has_trees else {}
        self.trees = nn.ModuleList(TreeMetric(*each) for each in self.protocols.items())
        self.edus = nn.ModuleList([SegmentationMetric()] if learns(model.segmenter) else [])
        has_layers = learns(model.signaller) and layers_in(dev)
        self.layers = nn.ModuleList(map(LayerMetric, LAYERS) if has_layers else ())

    def update(self, model: DiscourseModel, batch: Sequence[Example]) -> None:
        gold = [example.document for example in batch]
        # What needs saying about predictions is said once, for the final ones.
        with warnings.catch_warnings(action="ignore", category=RSTWarning):
            if self.trees:
                parsed = zip(gold, model.parse(batch), strict=True)
                _add(
                    self.trees,
                    [make_pair(a, b, self.conditions, self.protocols) for a, (b,) in parsed],
                )
            if self.edus:
                segmented, as_given = (
                    zip(gold, model.segment(batch), strict=True),
                    Conditions("original"),
                )
                _add(self.edus, [make_pair(a, b.document, as_given, {}) for a, b in segmented])
            if self.layers:
                marked = zip(gold, model.with_signals(batch), strict=True)
                _add(self.layers, [make_pair(a, b, self.conditions, {}, True) for a, b in marked])

    def finish(self) -> dict[str, Tensor]:
        values: dict[str, Tensor] = {}
        for metric in self.modules():
            if isinstance(metric, TreeMetric | LayerMetric):
                values |= metric.compute()
                metric.reset()
        return values


def _add(metrics: nn.ModuleList, pairs: list[Pair]) -> None:
    for metric in metrics:
        metric.update(pairs)  # type: ignore[operator]
