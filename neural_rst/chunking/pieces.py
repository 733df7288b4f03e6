"""The cheapest cuts that leave every piece within its budget."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from neural_rst.chunking.seams import FORCED, seams
from neural_rst.errors import RSTError
from neural_rst.trees import ROOT, Document
from neural_rst.trees.blocks import Block
from neural_rst.trees.dependency import attached, bottom_up, dependents_of
from neural_rst.trees.layout import UNSPACED_SCRIPTS, cut, sentence_starts

_WORD = re.compile(rf"(?=\w)[{UNSPACED_SCRIPTS}][^\w\s]*|(?:(?!(?=\w)[{UNSPACED_SCRIPTS}])\S)+")


class Chunk(NamedTuple):
    """`text == document.text[start:end]`.

    Attributes:
        headings: Those of the sections that the piece is in, the outermost first.
        nucleus: Its most nuclear sentence.
    """

    text: str
    start: int
    end: int
    headings: list[str]
    nucleus: str


def count_words(text: str) -> int:
    """What white space parts; in Chinese and Japanese, each character."""
    return len(_WORD.findall(text))


def chunk(
    document: Document, size: float, length: Callable[[str], float] = count_words
) -> list[Chunk]:
    """Pieces of at most `size` by the measure `length`, which cover the text but for white space.

    A heading begins a piece, and a sentence is cut only if it is too long for one.
    """
    if not document.has_tree:
        raise RSTError("there is no tree to cut; parse the document first")
    if not size > 0:
        raise RSTError("the size of a piece must be above 0")
    text = document.text

    def fits(start: int, end: int) -> bool:
        return length(text[start:end].strip()) <= size

    costs = seams(document, fits)
    starts = _cheapest([*costs, len(text)], list(costs.values()), fits)
    describe = _Describer(document)
    return [describe(start, end) for start, end in cut(text, starts)]


def _cheapest(
    offsets: Sequence[int], costs: Sequence[float], fits: Callable[[int, int], bool]
) -> list[int]:
    """Where the pieces begin. `costs` has that of a cut at each offset but the last."""
    totals = np.zeros(len(offsets))  # The least cost of the cuts up to and at each offset.
    previous, earliest = [0], 0
    for end in range(1, len(offsets)):
        earliest = end - 1 if costs[end - 1] == FORCED else earliest
        while True:
            # Of equal cuts the earliest, which leaves no scrap at the end.
            start = earliest + int(totals[earliest:end].argmin())
            if start == end - 1 or fits(offsets[start], offsets[end]):
                break
            earliest = start + 1
        previous.append(start)
        totals[end] = totals[start] + (max(costs[end], 0) if end < len(costs) else 0)
    starts = [previous[-1]]
    while starts[-1]:
        starts.append(previous[starts[-1]])
    return [offsets[start] for start in reversed(starts)]


class _Describer:
    def __init__(self, document: Document) -> None:
        self.document, self.starts = document, [edu.start for edu in document.edus]
        self.sentences = [self.starts[edu] for edu in sentence_starts(document)]
        self.blocks = document.blocks or ()
        self.block_starts = [block.start for block in self.blocks]
        # How many satellites each EDU is inside of.
        arcs, self.depths = attached(document.arcs), {ROOT: 0}
        for edu in reversed(bottom_up(dependents_of(document.arcs))):
            self.depths[edu] = self.depths[arcs[edu].head] + (not arcs[edu].nuclear)
        self.above: list[list[Block]] = []  # For each block, the headings that it is under.
        for block in self.blocks:
            outer = self.above[-1] if self.above else []
            is_heading = block.kind == "heading"
            self.above.append(
                [*(h for h in outer if h.level < block.level), block] if is_heading else outer
            )

    def _block_at(self, offset: int) -> int:
        return max(0, bisect_right(self.block_starts, offset) - 1)

    def _rank(self, edu: int) -> tuple[bool, float]:
        block = self.blocks[self._block_at(self.starts[edu])] if self.blocks else None
        is_no_sentence = bool(block and (block.is_verbatim or block.kind == "heading"))
        return is_no_sentence, self.depths.get(edu, len(self.starts))

    def __call__(self, start: int, end: int) -> Chunk:
        text = self.document.text
        edus = range(bisect_right(self.starts, start) - 1, bisect_left(self.starts, end))
        at = bisect_right(self.sentences, self.starts[min(edus, key=self._rank)])
        first, last = (
            self.sentences[at - 1],
            self.sentences[at] if at < len(self.sentences) else end,
        )
        above = self.above[self._block_at(end - 1)] if self.blocks else []
        headings = [" ".join(text[each.start : each.end].split()) for each in above]
        nucleus = text[max(first, start) : min(last, end)].strip()
        return Chunk(text[start:end], start, end, headings, nucleus)
