"""Scores within and across sentences, by relation, and the confusion of relations."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from neural_rst.errors import RSTError
from neural_rst.scoring.items import NO_HEAD, Fields, Items, Range
from neural_rst.scoring.pairing import Pair
from neural_rst.scoring.scores import Count, Scores


def by_sentence(scores: Scores) -> dict[str, Scores]:
    """Items `within` one sentence of the reference, and the others, `across`, a root's arc too."""
    if lacking := [pair.name for pair in scores.pairs if not pair.sentence_starts]:
        raise RSTError(f"the reference {lacking[0]} has no sentences; give them with --layout")

    def restricted(pair: Pair, within: bool) -> Pair:
        def keep(protocol: str, items: Items) -> Items:
            return {
                key: fields
                for key, fields in items.items()
                if _is_within(pair.sentence_starts or (), protocol, key, fields) == within
            }

        items = {name: (keep(name, a), keep(name, b)) for name, (a, b) in pair.items.items()}
        return replace(pair, items=items)

    return {
        name: Scores(
            [restricted(p, within) for p in scores.pairs], scores.conditions, scores.metrics
        )
        for name, within in (("within", True), ("across", False))
    }


def _is_within(starts: Sequence[int], protocol: str, key: Range, fields: Fields) -> bool:
    head = fields[0] if protocol == "dependency" else key
    first, last = min(key[0], head[0]), max(key[1], head[1]) - 1
    return head != NO_HEAD and bisect_right(starts, first) == bisect_right(starts, last)


def relation_protocol(scores: Scores) -> str:
    """The first protocol that applies, in which relations are counted."""
    if not scores.metrics:
        raise RSTError("there are no trees, and so no relations")
    return next(iter(scores.metrics))


def _relations(scores: Scores) -> Iterator[tuple[str | None, str | None]]:
    """(reference, predicted) for each attachment; None on the side that lacks it."""
    protocol = relation_protocol(scores)
    for pair in scores.pairs:
        gold, predicted = (
            {
                (key, protocol == "dependency" and fields[0]): fields[2]
                for key, fields in side.items()
            }
            for side in pair.items[protocol]
        )
        yield from ((gold.get(key), predicted.get(key)) for key in gold | predicted)


def by_relation(scores: Scores) -> dict[str, Count]:
    """An item is correct with the right span (or head) and relation. Most frequent first."""
    pairs = list(_relations(scores))
    correct = Counter(gold for gold, predicted in pairs if gold == predicted)
    gold, predicted = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    names = sorted(filter(None, gold | predicted), key=lambda name: (-gold[name], name))
    return {name: Count(correct[name], gold[name], predicted[name]) for name in names}


def confusion(scores: Scores) -> tuple[list[str], list[list[int]]]:
    """Over correct spans: the sorted relations, and counts [reference][predicted]."""
    counts = Counter((gold, other) for gold, other in _relations(scores) if gold and other)
    names = sorted({name for pair in counts for name in pair})
    return names, [[counts[gold, other] for other in names] for gold in names]
