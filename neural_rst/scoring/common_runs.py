"""What two sequences have in common, in time that grows with their length and not its square."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import pairwise

Block = tuple[int, int, int]  # Its start in the first sequence, its start in the second, its size.
Cut = tuple[int, int]  # An offset in each sequence.

_LONGEST_WHOLE = 1000  # difflib takes quadratic time or more, so longer sequences go in pieces.
_SHORTEST_PIECE = 50


def matching_blocks(
    first: Sequence[Hashable], second: Sequence[Hashable], anchor_size: int
) -> list[Block]:
    """The runs that are equal, in order.

    Args:
        anchor_size: Long sequences are cut at runs of this size that occur once in each.
    """
    blocks: list[Block] = []
    for (a, c), (b, d) in pairwise(_cuts(first, second, anchor_size)):
        matcher = SequenceMatcher(None, first[a:b], second[c:d], autojunk=False)
        for x, y, size in matcher.get_matching_blocks()[:-1]:
            start, other_start = a + x, c + y
            if blocks and _end_of(blocks[-1]) == (start, other_start):  # A cut has parted one run.
                start, other_start, size_before = blocks.pop()
                size += size_before
            blocks.append((start, other_start, size))
    return blocks


def _end_of(block: Block) -> Cut:
    return block[0] + block[2], block[1] + block[2]


def _cuts(first: Sequence[Hashable], second: Sequence[Hashable], anchor_size: int) -> Iterator[Cut]:
    cuts = [(0, 0)]
    if max(len(first), len(second)) > _LONGEST_WHOLE:
        for anchor in _anchors(first, second, anchor_size):
            if anchor[0] - cuts[-1][0] >= _SHORTEST_PIECE:
                cuts.append(anchor)
    cuts.append((len(first), len(second)))
    yield 0, 0
    for (a, c), (b, d) in pairwise(cuts):
        # Where one side is short, as at an insertion, the stretch is cheap enough as a whole.
        parts = 1 + min(b - a, d - c) // (_LONGEST_WHOLE + 1)
        for part in range(1, parts + 1):
            yield a + (b - a) * part // parts, c + (d - c) * part // parts


def _anchors(first: Sequence[Hashable], second: Sequence[Hashable], size: int) -> list[Cut]:
    """Of the runs that occur once in each sequence, the most that are in the same order."""
    ours, theirs = _unique_runs(first, size), _unique_runs(second, size)
    shared = [(offset, theirs[run]) for run, offset in ours.items() if run in theirs]
    # This is a longest increasing subsequence. `tails` has the least end for each length.
    tails: list[Cut] = []
    previous: dict[Cut, Cut | None] = {}
    for cut in shared:
        length = bisect_left(tails, cut[1], key=lambda tail: tail[1])
        previous[cut] = tails[length - 1] if length else None
        tails[length : length + 1] = [cut]
    anchors = tails[-1:]
    while anchors and (before := previous[anchors[-1]]):
        anchors.append(before)
    return anchors[::-1]


def _unique_runs(sequence: Sequence[Hashable], size: int) -> dict[Hashable, int]:
    """Each with its offset, in order."""
    runs: list[Hashable] = [sequence[start : start + size] for start in range(len(sequence))]
    counts = Counter(runs)
    return {run: offset for offset, run in enumerate(runs) if counts[run] == 1}
