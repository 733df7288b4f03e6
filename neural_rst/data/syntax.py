"""Universal Dependencies as tags of words. Most segmentation errors misread a clause's function."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import RSTError, about
from neural_rst.formats.encoding import read_text

_SLACK = 40  # Characters that may lie between two words, as where a contraction is spelled out.


class Word(NamedTuple):
    """`tags`: part of speech, function, and those of the widest phrases that it begins and ends."""

    form: str
    tags: tuple[str, str, str, str]


def read_syntax(path: Path) -> list[Word]:
    """The words of a CoNLL-U file's parsed sentences."""
    words: list[Word] = []
    with about(path):
        for block in read_text(path).replace("\r\n", "\n").split("\n\n"):
            rows = [line.split("\t") for line in block.split("\n")]
            rows = [row for row in rows if len(row) == 10 and row[0].isdigit()]
            if all(row[6].isdigit() for row in rows):
                words += _tagged(rows)
    return words


def _tagged(rows: list[list[str]]) -> Iterator[Word]:
    heads = [int(row[6]) - 1 for row in rows]
    if any(head >= len(rows) for head in heads):
        raise RSTError(f"the sentence that begins {rows[0][1]!r} has a head outside it")

    def ancestors(word: int) -> Iterator[int]:
        for _ in rows:  # Bounded, in case of a cycle.
            yield word
            if (word := heads[word]) < 0:
                return

    # Punctuation is left out of phrases, since UD attaches it to either side.
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for word in (at for at, row in enumerate(rows) if row[7] != "punct"):
        for phrase in ancestors(word):
            first.setdefault(phrase, word)
            last[phrase] = word
    for word, row in enumerate(rows):
        begun, ended = (
            [rows[phrase][7] for phrase in ancestors(word) if edge.get(phrase) == word] or ["none"]
            for edge in (first, last)
        )
        yield Word(row[1], (row[4], row[7], begun[-1], ended[-1]))


def locate_words(words: Sequence[Word], text: str) -> Iterator[tuple[int, Word]]:
    """Those that `text` has, in order, each with its offset."""
    position = 0
    for word in words:
        if (found := text.find(word.form, position, position + len(word.form) + _SLACK)) >= 0:
            position = found + len(word.form)
            yield found, word
