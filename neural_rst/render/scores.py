"""Scores as tables, each of which names its rows in its first two columns."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from neural_rst.errors import counted, warn
from neural_rst.render.tables import Cell, Table
from neural_rst.scoring import Scores, breakdown
from neural_rst.scoring.answers import FAULTS
from neural_rst.scoring.scores import Count
from neural_rst.scoring.signals import LAYERS

Systems = Mapping[str, Scores]
TITLES = {
    "parseval": "Parseval",
    "rst_parseval": "RST-Parseval",
    "dependency": "Dependency",
    "segmentation": "Segmentation",
    "signals": "Signals",
    "secondary": "Secondary edges",
    "disrpt": "DISRPT's relation task",
}
_LEVEL_TITLES = {"sentence": "Within and across sentences", "paragraph": "By level of the layout"}


def score_tables(systems: Systems, averages: Sequence[str] = ("micro", "macro")) -> list[Table]:
    """A table for each protocol. Segmentation, precision and recall show where EDUs differ."""
    tables = []
    for protocol, title in TITLES.items():
        having = {name: scores for name, scores in systems.items() if protocol in scores}
        if protocol == "segmentation":
            having = {name: s for name, s in having.items() if not s.same_edus or len(s) == 1}
        if not having:
            continue
        metrics = list(dict.fromkeys(m for s in having.values() for m in s.counts[protocol]))
        rows: list[list[Cell]] = []
        for name, scores in having.items():
            values = scores[protocol]
            are_equal = protocol == "disrpt" or (scores.same_edus and protocol not in LAYERS)
            for kind in [*averages, *(() if are_equal else ("precision", "recall"))]:
                label = f"{kind} F1" if kind in averages and protocol != "disrpt" else kind
                rows.append([name, label, *(values[kind].get(metric) for metric in metrics)])
        tables.append(Table(title, ["system", "", *metrics], rows))
    return tables


def _main_metrics(scores: Scores) -> Iterator[tuple[str, str, str]]:
    """Those that papers report: a name such as `Parseval F`, the protocol and the metric."""
    first = next(iter(scores.metrics), None)
    for protocol, metrics in scores.counts.items():
        for metric in metrics:
            if metric in ("UAS", "LAS-F", "accuracy"):
                yield metric, protocol, metric
            elif protocol == first and metric in ("S", "N", "R", "F"):
                yield f"{TITLES[protocol]} {metric}", protocol, metric
            elif metric == "all" and not (scores.same_edus and first):
                yield TITLES[protocol], protocol, metric
            elif protocol in LAYERS and metric in ("marker-tokens", "marker-anchoring", "F"):
                yield f"{TITLES[protocol]} {metric}", protocol, metric


def _wide(
    title: str, keys: Sequence[str], rows: Mapping[tuple[str, str], Mapping[str, Cell]]
) -> Table:
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [[*key, *map(row.get, columns)] for key, row in rows.items()]
    return Table(title, [*keys, *columns], cells)


def breakdown_table(systems: Systems, by: str) -> Table:
    """For `score --by`."""
    if by == "relation":
        return relation_table(systems)
    is_level = by in _LEVEL_TITLES
    rows: dict[tuple[str, str], dict[str, Cell]] = {}
    for name, scores in systems.items():
        # Only the items of trees have a level.
        metrics = [m for m in _main_metrics(scores) if m[1] in scores.metrics or not is_level]
        for group, part in scores.by(by).items():
            row = rows[name, group] = {}
            if not is_level:
                row |= {} if by == "document" else {"documents": len(part.pairs)}
                row["EDUs"] = sum(len(pair.gold_edus) for pair in part.pairs)
            for column, protocol, metric in metrics:
                row[column] = Count.total(part.counts[protocol][metric]).f1
    if is_level:
        return _wide(f"{_LEVEL_TITLES[by]}, micro F1", ["system", "items"], rows)
    return _wide(f"By {by}, {'F1' if by == 'document' else 'micro F1'}", ["system", by], rows)


def answers_table(systems: Systems) -> Table:
    """For `score --lenient`."""
    rows: list[list[Cell]] = []
    for name, scores in systems.items():
        faults = Counter(scores.failures.values())
        read = len(scores.pairs) - faults.total()
        rows.append([name, "answers", read, *(faults[fault] for fault in FAULTS)])
    return Table(
        "Answers: all but those read count as wrong", ["system", "", "read", *FAULTS], rows
    )


def relation_table(systems: Systems) -> Table:
    rows: list[list[Cell]] = [
        [name, relation, count.gold, count.predicted, count.precision, count.recall, count.f1]
        for name, scores in systems.items()
        for relation, count in breakdown.by_relation(scores).items()
    ]
    protocol = TITLES[breakdown.relation_protocol(next(iter(systems.values())))]
    header = ["system", "relation", "reference", "predicted", "precision", "recall", "F1"]
    return Table(f"By relation, {protocol} items", header, rows)


def confusion_table(systems: Systems, numbered: bool = False) -> Table:
    """With `numbered`, columns are headed by the numbers of the rows, which keeps them narrow."""
    matrices = {name: breakdown.confusion(scores) for name, scores in systems.items()}
    names = sorted({relation for relations, _ in matrices.values() for relation in relations})
    rows = {}
    for system, (relations, matrix) in matrices.items():
        for gold, counts in zip(relations, matrix, strict=True):
            found = dict(zip(relations, counts, strict=True))
            rows[system, f"{names.index(gold) + 1:>2} {gold}" if numbered else gold] = {
                str(number) if numbered else name: found.get(name, 0)
                for number, name in enumerate(names, 1)
            }
    title = "Relations over correct spans: reference in rows, predicted in columns"
    return _wide(title, ["system", "reference"], rows)


def significance_tables(systems: Systems, samples: int, seed: int) -> dict[str, Table]:
    """The systems must be scored on the same documents, in the same order."""
    from neural_rst.scoring.significance import ENOUGH_DOCUMENTS, Bootstrap

    documents = len(next(iter(systems.values())).pairs)
    if documents < ENOUGH_DOCUMENTS:
        needs = f"intervals and t-tests need {ENOUGH_DOCUMENTS} documents"
        warn(f"{needs}; with {counted(documents, 'document')}, only the permutation test is valid")
    bootstrap = Bootstrap(documents, samples, seed)
    counts = {
        name: {title: each.counts[protocol][key] for title, protocol, key in _main_metrics(each)}
        for name, each in systems.items()
    }
    note = f"{samples:,} resamples of the documents, seed {seed}."
    intervals: list[list[Cell]] = [
        [name, metric, Count.total(each).f1, *bootstrap.interval(each)]
        for name, metrics in counts.items()
        for metric, each in metrics.items()
    ]
    header = ["system", "metric", "F1", "low", "high"]
    tables = {"intervals": Table("95% intervals of micro F1", header, intervals, note)}
    tests: list[list[Cell]] = [
        [f"{a} vs {b}", metric, *bootstrap.compare(counts[a][metric], counts[b][metric])]
        for a, b in combinations(counts, 2)
        for metric in counts[a]
        if metric in counts[b]
    ]
    if tests:
        header = ["systems", "metric", "difference", "low", "high", "p permutation", "p t-test"]
        note += " Two-sided, with no correction for the number of tests."
        tables["tests"] = Table("Paired tests", header, tests, note, decimals=4)
    return tables


def similarity_table(pairs: Mapping[tuple[str, str], Scores]) -> Table:
    """From the scores of each system against each other one as the reference."""
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    rows: dict[tuple[str, str], dict[str, Cell]] = defaultdict(lambda: dict.fromkeys(names))
    for protocol, metric in (("rst_parseval", "S"), ("parseval", "S"), ("dependency", "UAS")):
        for (first, second), scores in pairs.items():
            if protocol in scores:
                title, value = f"{TITLES[protocol]} {metric}", scores[protocol]["micro"][metric]
                rows[title, first][second] = rows[title, second][first] = value
    return _wide("Pairwise similarity, micro F1", ["metric", "system"], rows)
