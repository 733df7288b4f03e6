"""The lines of plain text, and whether a program wrapped them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from neural_rst.trees.blocks import is_visible
from neural_rst.trees.layout import CLOSERS, UNSPACED_SCRIPTS, ends_sentence, paragraph_spans

_LINE = re.compile(r"[^\r\n\v\x85\u2028]+")
_CLAUSE_END = re.compile(rf"[.!?:…。！？：।؟,;，、；\-–—]{CLOSERS}")
_FIRST_WORD = re.compile(rf"[{UNSPACED_SCRIPTS}]|\S+")
# Outside these widths, full lines alone are no sign of wrapping: they may be items or paragraphs.
_NARROWEST, _WIDEST = 28, 200


class Line(NamedTuple):
    """`text` is trimmed, and `is_followed` says that the next line is not blank."""

    text: str
    start: int
    indent: int
    is_followed: bool

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def width(self) -> int:
        return self.indent + len(self.text)

    @property
    def ends_sentence(self) -> bool:
        return ends_sentence(self.text)

    @property
    def ends_clause(self) -> bool:
        return bool(_CLAUSE_END.search(self.text[-30:]))

    def _with_first_word(self, following: "Line") -> int:
        word = _FIRST_WORD.match(following.text)
        return self.width + 1 + (word.end() if word else 0)

    def is_full(self, following: "Line", width: int) -> bool:
        """Whether the next word would hardly have fitted. Letters differ in width in print."""
        return self._with_first_word(following) > 0.85 * width

    def is_short(self, following: "Line", width: int) -> bool:
        return self._with_first_word(following) < 0.7 * width

    def runs_into(self, following: "Line", has_capitals: bool) -> bool:
        """Whether a sentence plainly goes on in the next line."""
        is_broken_word = bool(re.search(r"[^\W\d][-\xad]$", self.text[-2:]))
        words = self.text.rsplit(maxsplit=6)[-6:]
        is_title = 2 * sum(word[0].isupper() for word in words) > len(words)
        is_open = has_capitals and len(words) > 2 and not is_title and not self.ends_sentence
        return following.text.lstrip("> ")[:1].islower() and (is_broken_word or is_open)


def runs_of_lines(text: str, start: int, end: int) -> Iterator[list[Line]]:
    """The lines between blank ones. One with only `>`, or nothing visible, is blank."""
    for first, last in paragraph_spans(text[start:end]):
        first += start
        while first > start and text[first - 1] in " \t":
            first -= 1
        run: list[Line] = []
        for match in [*_LINE.finditer(text, first, start + last), None]:
            if match and is_visible(match[0].replace(">", "")):
                space = match[0][: len(match[0]) - len(match[0].lstrip())]
                indent = len(space.expandtabs())
                run.append(Line(match[0].strip(), match.start() + len(space), indent, True))
            elif run:
                yield [*run[:-1], run[-1]._replace(is_followed=False)]
                run = []


def wrap_width(runs: Sequence[Sequence[Line]]) -> int:
    """The length of a long line, but not of the few that a wrapper could not break."""
    lines = [line for run in runs if len(run) > 1 for line in run]
    widths = sorted(line.width for line in lines if " " in line.text or not line.text.isascii())
    return widths[min(len(widths) - 1, len(widths) * 19 // 20)] if widths else 0


def is_wrapped(breaks: Sequence[tuple[Line, Line]], width: int, has_capitals: bool) -> bool:
    """Whether most of these line breaks look as if the lack of room caused them."""
    running = sum(before.runs_into(line, has_capitals) for before, line in breaks)
    full = [before for before, line in breaks if before.is_full(line, width)]
    inside = sum(not line.ends_sentence for line in full)
    is_filled = (
        _NARROWEST <= width <= _WIDEST and 2 * len(full) > len(breaks) and 2 * inside >= len(full)
    )
    return is_filled or 3 * running > len(breaks)
