"""Counts, and the scores that follow from them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from statistics import fmean
from typing import Any, NamedTuple

from neural_rst.scoring.items import VIEWS, Items
from neural_rst.scoring.pairing import Conditions, Pair
from neural_rst.version import __version__


class Count(NamedTuple):
    correct: int = 0
    gold: int = 0
    predicted: int = 0

    @classmethod
    def total(cls, counts: Iterable["Count"]) -> "Count":
        return cls(*map(sum, zip(*counts, strict=True)))

    @property
    def f1(self) -> float | None:
        return _percent(2 * self.correct, self.gold + self.predicted)

    @property
    def precision(self) -> float | None:
        return _percent(self.correct, self.predicted)

    @property
    def recall(self) -> float | None:
        return _percent(self.correct, self.gold)


def _percent(part: int, whole: int) -> float | None:
    return 100 * part / whole if whole else None


def count_items(protocol: str, gold: Items, predicted: Items) -> dict[str, Count]:
    agreements = Counter(
        (a[0] == b[0], a[1] == b[1], a[2] == b[2], a[3] == b[3])
        for key, a in predicted.items()
        if (b := gold.get(key))
    )
    counts = {}
    for metric, fields in VIEWS[protocol].items():
        correct = sum(n for agree, n in agreements.items() if all(agree[at] for at in fields))
        counts[metric] = Count(correct, len(gold), len(predicted))
    return counts


def _count_bags(gold: Counter[Any], predicted: Counter[Any]) -> Count:
    return Count((gold & predicted).total(), gold.total(), predicted.total())


def averages(counts: Mapping[str, Sequence[Count]]) -> dict[str, dict[str, float | None]]:
    """From each metric's counts by document. A document without items stays out of the mean."""
    totals = {metric: Count.total(each) for metric, each in counts.items()}
    f1s = {metric: [c.f1 for c in each if c.f1 is not None] for metric, each in counts.items()}
    return {
        "micro": {metric: total.f1 for metric, total in totals.items()},
        "macro": {metric: fmean(values) if values else None for metric, values in f1s.items()},
        "precision": {metric: total.precision for metric, total in totals.items()},
        "recall": {metric: total.recall for metric, total in totals.items()},
    }


class Scores(Mapping[str, Any]):
    """One system's result: `scores[protocol][average][metric]` in percent, None without items."""

    def __init__(
        self, pairs: Sequence[Pair], conditions: Conditions, metrics: dict[str, list[str]]
    ) -> None:
        self.pairs, self.conditions, self.metrics = pairs, conditions, metrics
        # What a caller knows to matter and the files do not show, such as a parser's input.
        self.notes: dict[str, str] = {}

    @cached_property
    def counts(self) -> dict[str, dict[str, list[Count]]]:
        """For each protocol and metric, the count in each of `pairs`."""
        counts = {}
        for protocol, names in self.metrics.items():
            each = [count_items(protocol, *pair.items[protocol]) for pair in self.pairs]
            counts[protocol] = {name: [document[name] for document in each] for name in names}
        for protocol, (bags, _) in self.pairs[0].layers.items():
            sides = [pair.layers[protocol] for pair in self.pairs]
            known = [name for name in bags if all(name in gold for gold, _ in sides)]
            counts[protocol] = {n: [_count_bags(a[n], b[n]) for a, b in sides] for n in known}
        for by_document in (each for metrics in counts.values() for each in metrics.values()):
            for index, pair in enumerate(self.pairs):
                if pair.fault:
                    # As a tree with nothing right. An empty prediction would spare precision,
                    # so that a broken answer could score higher than a poor one.
                    gold = by_document[index].gold
                    by_document[index] = Count(0, gold, gold)
        return counts

    @property
    def failures(self) -> dict[str, str]:
        """Under `lenient`, the documents whose answers count as wrong, each with the reason."""
        return {pair.name: pair.fault for pair in self.pairs if pair.fault}

    def by_document(self) -> dict[str, Any]:
        """All that a later test of significance needs, ready for JSON."""
        return {
            "documents": [pair.name for pair in self.pairs],
            "counts": self.counts,
            "relations": self.conditions.relations.to_json(),
        }

    def by(self, grouping: str) -> dict[str, "Scores"]:
        """The scores of each part: by `sentence`, `paragraph`, `document` or a metadata field."""
        from neural_rst.scoring.breakdown import grouped

        return grouped(self, grouping)

    def of(self, pairs: Sequence[Pair]) -> "Scores":
        """The scores of other pairs, under the same conditions."""
        scores = Scores(pairs, self.conditions, self.metrics)
        scores.notes = dict(self.notes)
        return scores

    @property
    def same_edus(self) -> bool:
        return all(pair.gold_edus == pair.predicted_edus for pair in self.pairs)

    @property
    def signature(self) -> str:
        """One line with all that changes the numbers."""
        return signature_of([self])

    def __getitem__(self, protocol: str) -> dict[str, dict[str, float | None]]:
        return averages(self.counts[protocol])

    def __iter__(self) -> Iterator[str]:
        return iter(self.counts)

    def __len__(self) -> int:
        return len(self.counts)

    def __repr__(self) -> str:
        return f"Scores({self.signature})"


def signature_fields(signature: str) -> dict[str, str]:
    return dict(field.partition(":")[::2] for field in signature.split("|"))


def merged_signature(signatures: Iterable[Mapping[str, str | None]]) -> str:
    """From the fields of each. Where they differ in one, it lists their values with commas."""
    merged: dict[str, dict[str, None]] = {}
    for fields in signatures:
        for key, value in fields.items():
            if value:
                merged.setdefault(key, {})[value] = None
    return "|".join(f"{key}:{','.join(values)}" for key, values in merged.items())


def signature_of(systems: Iterable[Scores]) -> str:
    return merged_signature(map(_fields_of, systems))


def _fields_of(scores: Scores) -> dict[str, str | None]:
    conditions = scores.conditions
    return {
        "avg": "micro+macro",
        "ref": conditions.reference,
        "scheme": conditions.scheme,
        "rel": conditions.relations.name,
        "edus": "gold" if scores.same_edus else "predicted",
        "text": "ignored" if conditions.ignore_text else None,
        "lenient": f"failed={len(scores.failures)}" if conditions.lenient else None,
        **scores.notes,
        "docs": str(len(scores.pairs)),
        "neural-rst": __version__,
    }
