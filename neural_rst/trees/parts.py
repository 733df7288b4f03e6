"""Where a long document is cut into parts that are as long as those a model has learned from."""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from neural_rst.trees.blocks import is_visible, readable
from neural_rst.trees.document import Document
from neural_rst.trees.layout import UNSPACED_SCRIPTS, paragraph_starts, sentence_starts

# Sizes count terms: words, punctuation marks, and the characters of a script without spaces.
_TERM = re.compile(rf"[^\W{UNSPACED_SCRIPTS}]{{1,20}}|\S")
_SENTENCE_END = re.compile(r"\w{3} ?[.!?؟।]+[\"”’')\]]*\s+|[。！？]+[」』”）]*")
# Every document of the shipped models' corpora is within both, and so is parsed whole.
WHOLE_EDUS, WHOLE_TERMS = 400, 3500
PART_TERMS = 1500  # On GUM's dev split, larger parts are no better and smaller ones worse.
_MOST_JOINED = 64
_WORD_STEP = 25
# How many terms the whole document's vocabulary counts for, beside a part's own.
_PRIOR_TERMS = 3000
_CUT_COST = 10.0  # In nats; both were chosen on GUM's dev split. A cut at a heading is free.


class Section(NamedTuple):
    """The characters `start:end`. One without `inner` sections is a part."""

    start: int
    end: int
    inner: tuple["Section", ...] = ()

    def bottom_up(self) -> Iterator["Section"]:
        for section in self.inner:
            yield from section.bottom_up()
        yield self


def is_long(document: Document) -> bool:
    if len(document.text) <= WHOLE_TERMS or 0 < len(document.edus) <= WHOLE_EDUS:
        return False
    return any(islice(_terms(document), WHOLE_TERMS, None))


def _terms(document: Document) -> Iterator[re.Match[str]]:
    found = _TERM.finditer(readable(document.text, document.blocks))
    return (term for term in found if is_visible(term[0]))


def sections_of(document: Document, size: int = PART_TERMS) -> Section:
    """The document cut at its headings, the highest first, and then at paragraphs and sentences."""
    numbers: dict[str, int] = {}
    starts, terms = [], []
    for term in _terms(document):
        starts.append(term.start())
        terms.append(numbers.setdefault(term[0].casefold(), len(numbers)))
    topics, levels = _Topics(np.array(terms), size), list(_places(document, starts))

    def divide(start: int, end: int) -> Section:
        first, last = bisect_left(starts, start), bisect_left(starts, end)
        for places, cost in levels if last - first > size else ():
            inside = places[bisect_right(places, start) : bisect_left(places, end)]
            # By the number of the term that follows, so that no part is without one.
            offsets = {bisect_left(starts, at): at for at in inside} | {first: start, last: end}
            if len(offsets) > 2:
                cuts = [offsets[term] for term in topics.cuts(sorted(offsets), cost)]
                return _over([divide(*span) for span in pairwise(cuts)])
        return Section(start, end)

    return divide(0, len(document.text))


def _over(sections: list[Section]) -> Section:
    """With further levels, where there are too many to be joined at once."""
    if len(sections) > _MOST_JOINED:
        step = math.ceil(len(sections) / math.ceil(len(sections) / _MOST_JOINED))
        return _over([_over(sections[at : at + step]) for at in range(0, len(sections), step)])
    return Section(sections[0].start, sections[-1].end, tuple(sections))


def _places(document: Document, terms: Sequence[int]) -> Iterator[tuple[list[int], float]]:
    """Ever finer kinds of place for a cut: their offsets, and what such a cut costs."""
    blocks, edus = document.blocks or (), [edu.start for edu in document.edus]
    headings = [block for block in blocks if block.kind == "heading"]
    under_heading = {block.start for before, block in pairwise(blocks) if before.kind == "heading"}
    if edus:
        paragraphs = [edus[edu] for edu in document.paragraphs or ()]
        finer = [paragraphs, [edus[edu] for edu in sentence_starts(document)], edus]
    else:
        sentences = [found.end() for found in _SENTENCE_END.finditer(document.text)]
        words = [at for at in terms if document.text[at - 1].isspace()]
        finer = [paragraph_starts(document), [block.start for block in blocks], sentences]
        # Where no sentence ends, one word is as good a place as the next, and trying all is slow.
        finer += [words[::_WORD_STEP], list(terms[::_WORD_STEP])]
    allowed = set(edus)
    for level in sorted({heading.level for heading in headings}):
        own = [heading.start for heading in headings if heading.level == level]
        yield [at for at in own if at in allowed or not edus], 0.0
    for places in finer:
        yield [at for at in places if at not in under_heading], _CUT_COST


class _Topics:
    """Finds the cuts under which each part best predicts its own words.

    This follows Utiyama and Isahara (2001), with the document's vocabulary as each part's prior.
    """

    def __init__(self, terms: np.ndarray, size: int) -> None:
        self.terms, self.size, counts = terms, size, np.bincount(terms)
        self.prior = _PRIOR_TERMS * counts / len(terms)  # [vocabulary]
        # [term]: how often the same one has come before.
        order = np.argsort(terms, kind="stable")
        self.repeats = np.empty_like(terms)
        self.repeats[order] = np.arange(len(terms)) - (counts.cumsum() - counts).repeat(counts)

    def cuts(self, places: list[int], cut_cost: float) -> list[int]:
        """The first and last of `places`, and those between. Only neighbours are over `size`."""
        bounds = np.array(places)
        least, previous = np.full(len(places), np.inf), np.zeros(len(places), dtype=int)
        least[0] = 0
        before = np.zeros(len(self.prior))  # [vocabulary]: its repeats when the part begins
        for at, start in enumerate(places[:-1]):
            ends = np.arange(at + 1, max(at + 2, bisect_right(places, start + self.size)))
            own = slice(start, places[ends[-1]])
            terms, repeats = self.terms[own], self.repeats[own]
            before[terms] = np.inf
            np.minimum.at(before, terms, repeats.astype(float))
            seen = repeats - before[terms]
            chances = (seen + self.prior[terms]) / (np.arange(len(terms)) + _PRIOR_TERMS)
            totals = least[at] + cut_cost - np.log(chances).cumsum()[bounds[ends] - start - 1]
            previous[ends[totals < least[ends]]] = at
            least[ends] = np.minimum(least[ends], totals)
        chosen = [len(places) - 1]
        while chosen[-1]:
            chosen.append(previous[chosen[-1]])
        return [places[at] for at in reversed(chosen)]
