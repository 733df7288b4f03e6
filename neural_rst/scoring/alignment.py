"""Putting the EDUs of two annotations of one text on a common scale."""

from bisect import bisect_right
from itertools import accumulate, pairwise
from typing import NamedTuple

from neural_rst.errors import counted
from neural_rst.scoring.common_runs import Block, matching_blocks
from neural_rst.trees import Document
from neural_rst.trees.layout import require_same_text, squeezed_edus

_LEAST_SIMILARITY = 0.8
_ANCHOR_CHARACTERS = 12


class Alignment(NamedTuple):
    """`bounds` has each side's n + 1 EDU boundaries; `note` says how, unless they are the same."""

    bounds: tuple[list[int], list[int]]
    note: str = ""
    keeps_surplus: bool = True


def by_number(first: Document, second: Document) -> Alignment:
    """As RST-Tace: EDU 5 is EDU 5, and the longer table's surplus relations are dropped."""
    sizes = len(first.edus), len(second.edus)
    note = f"{sizes[0]} and {sizes[1]} EDUs, matched by number" if sizes[0] != sizes[1] else ""
    return Alignment((list(range(sizes[0] + 1)), list(range(sizes[1] + 1))), note, False)


def by_text(first: Document, second: Document) -> Alignment:
    """By offsets in the text without white space. Annotators' small edits are bridged."""
    (text, bounds), (other_text, other_bounds) = squeezed_edus(first), squeezed_edus(second)
    notes = []
    if text != other_text:
        blocks = _common_blocks((text, other_text), (bounds, other_bounds))
        shared = sum(size for *_, size in blocks)
        if 2 * shared < _LEAST_SIMILARITY * (len(text) + len(other_text)):
            require_same_text(text, other_text)
        unshared = len(text) + len(other_text) - 2 * shared
        notes.append(f"{counted(unshared, 'character')} not in both")
        bounds, other_bounds = _in_shared(bounds, blocks, 0), _in_shared(other_bounds, blocks, 1)
    if bounds != other_bounds:
        common = len(set(bounds[1:-1]) & set(other_bounds[1:-1]))
        sizes = f"{len(first.edus)} and {len(second.edus)} EDUs"
        notes.insert(0, f"{sizes} with {common} of their inner boundaries in common")
    note = ", ".join(notes) + "; aligned by text" if notes else ""
    return Alignment((bounds, other_bounds), note)


def _common_blocks(texts: tuple[str, str], bounds: tuple[list[int], list[int]]) -> list[Block]:
    """The equal runs of characters: whole EDUs first, and then what lies between those."""
    ours, theirs = (
        tuple(text[start:end] for start, end in pairwise(offsets))
        for text, offsets in zip(texts, bounds, strict=True)
    )
    blocks = [(0, 0, 0)]
    a = c = 0  # Where the last equal EDUs ended, in each text.
    for edu, other_edu, count in [*matching_blocks(ours, theirs, 1), (len(ours), len(theirs), 0)]:
        b, d = bounds[0][edu], bounds[1][other_edu]
        between = matching_blocks(texts[0][a:b], texts[1][c:d], _ANCHOR_CHARACTERS)
        blocks += [(a + x, c + y, size) for x, y, size in between if size > 2]
        a, c = bounds[0][edu + count], bounds[1][other_edu + count]
        if count:
            blocks.append((b, d, a - b))
    return blocks


def _in_shared(bounds: list[int], blocks: list[Block], side: int) -> list[int]:
    """Each offset as the number of shared characters before it."""
    starts = [block[side] for block in blocks]
    before = [0, *accumulate(size for *_, size in blocks)]
    found = [bisect_right(starts, bound) - 1 for bound in bounds]
    return [
        before[at] + min(bound - starts[at], blocks[at][2])
        for bound, at in zip(bounds, found, strict=True)
    ]
