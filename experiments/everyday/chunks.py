"""The gold relations that chunkers cut, at equal mean size. Needs the extra `benchmark`."""

import re
from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from experiments.everyday.trial import Trial, main
from experiments.study import Study
from neural_rst import ROOT, Document
from neural_rst.chunking import chunk, count_words
from neural_rst.render.tables import Table

BUDGETS = (50, 100, 200)
Chunker = Callable[[Document, int], list[int]]  # Gives the offsets at which pieces begin.


def by_tree(document: Document, size: int) -> list[int]:
    return [piece.start for piece in chunk(document, size)]


def by_window(document: Document, size: int) -> list[int]:
    return [word.start() for word in re.finditer(r"\S+", document.text)][::size]


def by_langchain(document: Document, size: int, **options: object) -> list[int]:
    from langchain_text_splitters import RecursiveCharacterTextSplitter

    splitter = RecursiveCharacterTextSplitter(
        chunk_size=size, chunk_overlap=0, length_function=count_words, **options
    )
    starts, position = [], 0
    for piece in splitter.split_text(document.text):
        starts.append(document.text.index(piece, position))
        position = starts[-1] + len(piece)
    return starts


def by_langchain_sentences(document: Document, size: int) -> list[int]:
    separators = ["\n\n", "\n", r"(?<=[.!?]) ", " ", ""]
    return by_langchain(document, size, separators=separators, is_separator_regex=True)


BASELINES: dict[str, Chunker] = {
    "fixed windows": by_window,
    "LangChain, recursive": by_langchain,
    "LangChain, recursive with sentence ends": by_langchain_sentences,
}


def cut_relations(gold: Document, starts: Sequence[int]) -> tuple[int, int]:
    """The dependencies whose two EDUs no piece holds whole, and all dependencies."""
    pieces = [{bisect_right(starts, at) for at in (edu.start, edu.end - 1)} for edu in gold.edus]
    links = [(edu, arc.head) for edu, arc in enumerate(gold.arcs) if arc and arc.head != ROOT]
    return sum(len(pieces[edu] | pieces[head]) > 1 for edu, head in links), len(links)


def matching(chunker: Chunker, documents: Sequence[Document], pieces: int, most: int) -> int:
    """The budget at which `chunker` comes nearest to this number of pieces."""

    @cache
    def surplus(size: int) -> int:
        return sum(len(chunker(each, size)) for each in documents) - pieces

    first = bisect_right(range(1, most), 0, key=lambda size: -surplus(size))
    return min((max(1, first), first + 1), key=lambda size: abs(surplus(size)))


def tables(study: Study) -> list[Table]:
    gold, rows = study.gold, []
    parsed = Trial(study).from_text(gold)
    words = sum(count_words(each.text) for each in gold)
    draws = np.random.default_rng(0).integers(len(gold), size=(10_000, len(gold)))
    for budget in BUDGETS:
        cuts = {"ours": (budget, [by_tree(each, budget) for each in parsed])}
        pieces = sum(map(len, cuts["ours"][1]))
        for name, chunker in BASELINES.items():
            size = matching(chunker, parsed, pieces, 2 * budget)
            cuts[name] = size, [chunker(each, size) for each in parsed]
        shares = {}
        for name, (size, starts) in cuts.items():
            cut, whole = np.array(list(map(cut_relations, gold, starts))).T
            shares[name] = 100 * cut[draws].sum(1) / whole[draws].sum(1)
            low, high = np.percentile(shares[name] - shares["ours"], [2.5, 97.5])
            more = None if name == "ours" else f"{low:+.1f} to {high:+.1f}"
            mean = words / sum(map(len, starts))
            rows.append([f"{name}, {budget}", size, mean, 100 * cut.sum() / whole.sum(), more])
    header = ["chunker", "budget", "mean words", "% cut", "more than ours, 95% interval"]
    note = (
        "Ours cuts its own parse of the raw text. The others' budgets give the nearest mean size."
    )
    return [Table("Gold relations that are cut", header, rows, note)]


if __name__ == "__main__":
    main("chunks", __doc__, tables)
