"""Where the errors are, before and after adapting the backbone: by level, relation and genre."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from experiments.gum.figures import genre_of
from experiments.study import Study, main
from neural_rst import Document, score
from neural_rst.render.tables import Cell, Table
from neural_rst.scoring import Scores, breakdown
from neural_rst.scoring.scores import Count

SYSTEMS = ("frozen-shift-reduce", "bundled")


def by_level(gold: Sequence[Document], scores: Scores, trees: list[Document]) -> dict[str, list]:
    """Parseval S, N and F counts. A span's level is the least unit of the layout that holds it."""

    def totals(part: Scores) -> list[Count]:
        return [Count.total(part.counts["parseval"][metric]) for metric in "SNF"]

    as_sentences = [replace(document, sentences=document.paragraphs or (0,)) for document in gold]
    paragraphs = breakdown.by_sentence(
        score(as_sentences, trees, relations=scores.conditions.relations)
    )
    sentences = totals(breakdown.by_sentence(scores)["within"])
    between = [
        Count(*(whole - part for whole, part in zip(a, b, strict=True)))
        for a, b in zip(totals(paragraphs["within"]), sentences, strict=True)
    ]
    return {
        "within a sentence": sentences,
        "within a paragraph": between,
        "above": totals(paragraphs["across"]),
    }


def by_genre(scores: Scores) -> dict[str, list[Count]]:
    groups = defaultdict(list)
    for pair, count in zip(scores.pairs, scores.counts["parseval"]["F"], strict=True):
        groups[genre_of(pair.name)].append(count)
    return {genre: [Count.total(groups[genre])] for genre in sorted(groups)}


def tables(study: Study) -> list[Table]:
    systems = study.systems(SYSTEMS)
    scores = {name: study.score(trees) for name, trees in systems.items()}

    def table(title: str, metrics: str, counts: list[dict[str, list[Count]]]) -> Table:
        missed = sum(own[-1].gold - own[-1].correct for own in counts[0].values())
        rows: list[list[Cell]] = [
            [key, own[-1].gold, 100 * (own[-1].gold - own[-1].correct) / missed]
            + [count.f1 for system in counts for count in system.get(key, [Count()])]
            for key, own in counts[0].items()
            if own[-1].gold
        ]
        columns = [f"{name} {metric}" for name in systems for metric in metrics]
        header = ["", "gold spans", f"% of {SYSTEMS[0]}'s misses", *columns]
        return Table(title, header, rows, study.signatures(scores))

    levels = [by_level(study.gold, scores[name], trees) for name, trees in systems.items()]
    relations = [
        {relation: [count] for relation, count in breakdown.by_relation(each).items()}
        for each in scores.values()
    ]
    return [
        table("Parseval by level", "SNF", levels),
        table("Parseval by relation", "R", relations),
        table("Parseval by genre", "F", [by_genre(each) for each in scores.values()]),
    ]


if __name__ == "__main__":
    main("errors", __doc__, tables)
