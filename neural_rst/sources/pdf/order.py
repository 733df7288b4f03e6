"""Where a file draws its text in another order than it is read: drop caps, and columns."""

import re
from collections import Counter
from functools import partial
from itertools import groupby, pairwise
from statistics import mean

from neural_rst.sources.pdf.glyphs import Glyph, Row, Word, extent, text_of
from neural_rst.sources.pdf.hyphens import is_word
from neural_rst.trees.layout import UNSPACED_SCRIPTS, ends_sentence

Words = list[Word]  # Those of one row.
_INITIAL = re.compile(r"[“‘\"'«„¿¡]?[^\W\d_]['’]?")
_DROP_CAP = 1.8  # Times the size of its text, at least.
_GUTTER = 0.8  # Times the size of the text, at least.
_NARROWEST_COLUMN = 60  # Points.
_MOST_GUTTERS = 8  # More are those of a table.


def with_drop_caps_joined(rows: list[Row]) -> list[Row]:
    """With each large initial at the start of the highest row beside it."""
    rows = list(rows)
    for index, row in enumerate(rows):
        initial = list(next(groupby(row, lambda glyph: glyph.size))[1]) if row else []
        if not (_INITIAL.fullmatch(text_of(initial)) and text_of(initial).isupper()):
            continue
        rows[index] = row[len(initial) :]
        beside = [other for other in rows if other and _is_beside(initial, other[0])]
        first = max(beside, key=lambda other: other[0].baseline, default=None)
        # A large letter on the baseline of its only row is in its place already.
        if first is None or first[0].baseline < initial[0].baseline + first[0].size / 2:
            rows[index] = row
            continue
        left, start = initial[0].left, first[0]
        is_word_alone = _stands_alone(text_of(initial), first)
        for other in beside:  # They are not indented, as a new paragraph would be.
            other[0] = other[0]._replace(left=left)
        joined = start._replace(text=text_of(initial), left=left, right=start.left)
        first[:1] = [joined, start._replace(is_spaced=is_word_alone)]
    return list(filter(None, rows))


def _is_beside(initial: Row, start: Glyph) -> bool:
    cap = initial[-1]
    return (
        cap.turn == start.turn
        and cap.size >= _DROP_CAP * start.size
        and -0.3 * cap.size < start.left - cap.right < 2 * start.size
        and -0.5 * start.size < start.baseline - cap.baseline < 0.8 * cap.size
    )


def _stands_alone(initial: str, row: Row) -> bool:
    """Whether the initial is a word, as in "A storm", and not a part of one, as in "After"."""
    spaced = "".join(f" {glyph.text}" if glyph.is_spaced else glyph.text for glyph in row)
    rest = re.match(r"\s*(\w*)", spaced)
    if initial[-1] not in "AI" or not rest:
        return False
    return is_word(rest[1], "en") and not is_word(initial[-1] + rest[1], "en")


def in_columns(rows: list[Words], from_the_right: bool) -> list[Words]:
    """Where columns of prose were drawn row by row, one column after the other."""
    for gutter in _gutters(rows):
        ordered: list[Words] = []
        for is_crossed, group in groupby(rows, partial(_crosses, gutter=gutter)):
            run = list(group)
            is_last = run[-1] is rows[-1]
            ordered += run if is_crossed else _untangled(run, gutter, from_the_right, is_last)
        rows = ordered
    return rows


def _gutters(rows: list[Words]) -> list[float]:
    """From left to right, the places where a column may begin: several pieces of rows do."""
    starts: Counter[int] = Counter()
    for row in rows:
        edges = sorted(map(extent, row))
        wide = _GUTTER * row[0][0].size
        resumed = [left for (_, right), (left, _) in pairwise(edges) if left - right > wide]
        starts.update(map(round, [edges[0][0], *resumed]))
    common = [start for start, count in starts.most_common(_MOST_GUTTERS) if count > 1]
    return sorted(start - 1 for start in common if start > min(starts) + _NARROWEST_COLUMN)


def _crosses(row: Words, gutter: float) -> bool:
    edges = map(extent, row)
    return any(left < gutter and right > gutter - row[0][0].size / 2 for left, right in edges)


def _untangled(
    rows: list[Words], gutter: float, from_the_right: bool, is_last: bool
) -> list[Words]:
    """For rows that all leave the gutter free. `is_last` if nothing follows them on the page."""
    pieces = [
        (is_right != from_the_right, list(words))
        for row in rows
        for is_right, words in groupby(row, lambda word: word[0].left >= gutter)
    ]
    steps = [
        index
        for index, ((was_second, before), (is_second, row)) in enumerate(pairwise(pieces))
        if is_second != was_second and abs(_drop(before, row)) < row[0][0].size
    ]
    if len(steps) < 2:
        return rows
    # A column may begin or end without the other. A gap sets off what stands above or below both.
    start, end = steps[0], steps[-1] + 2
    while start > 0 and _is_next_line(pieces[start - 1][1], pieces[start][1]):
        start -= 1
    while end < len(pieces) and (is_last or _is_next_line(pieces[end - 1][1], pieces[end][1])):
        end += 1
    first = [row for is_second, row in pieces[start:end] if not is_second]
    second = [row for is_second, row in pieces[start:end] if is_second]
    is_row_by_row = 2 * len(steps) >= min(len(first), len(second))
    if not (is_row_by_row and _is_prose(first) and _is_prose(second)):
        return rows
    above, below = ([row for _, row in part] for part in (pieces[:start], pieces[end:]))
    return [*above, *first, *second, *below]


def _drop(before: Words, row: Words) -> float:
    return before[0][0].baseline - row[0][0].baseline


def _is_next_line(before: Words, row: Words) -> bool:
    return abs(_drop(before, row)) < 1.7 * row[0][0].size


def _is_prose(column: list[Words]) -> bool:
    """Unlike a table's cells, its rows are long, and their sentences run on into the next row."""
    texts = [" ".join(map(text_of, row)) for row in column]
    lengths = [len(text.split()) + len(re.findall(f"[{UNSPACED_SCRIPTS}]", text)) for text in texts]
    longest = max(map(len, texts))
    run_on = sum(
        len(text) > 0.6 * longest and not ends_sentence(text) and _may_go_on(following)
        for text, following in pairwise(texts)
    )
    has_sentences = any(re.search(r"[^\W\d][.!?](\s|$)|[。！？]", text) for text in texts)
    return mean(lengths) >= 3.5 and 3 * run_on >= len(texts) and has_sentences


def _may_go_on(text: str) -> bool:
    return text[0].isalpha() and not text[0].isupper()
