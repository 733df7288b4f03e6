"""Text as a model reads it: what typesetting and prior tokenization did to it is undone."""

import re
import unicodedata
from collections.abc import Callable

from neural_rst.trees.layout import UNSPACED_SCRIPTS

# The spaces that tokenized corpora have and running text does not.
_CLOSES = re.compile(r"([,.;:!?)\]%”»،؛؟]|['’](s|d|m|re|ve|ll)|n['’]t)$", re.IGNORECASE)
_OPENS = frozenset("([“$«¿¡")
_UNSPACED = re.compile(f"[{UNSPACED_SCRIPTS}]")
# A mark that touches its clause. One after a space is a citation, which treebanks make an EDU.
_FOOTNOTE = r"""
    (?<=[\w.,;:!?)"”’]) (?: \[ (?: \^?\d{1,3} (?:\ ?[,–-]\ ?\d{1,3})* | note\ \d+ ) \] )+
  | (?<=[.,;:!?)"”’]) (?: \[ (?: [a-z] | \^\w+ | [a-z]+\ needed | \d{1,3} ) \] )+
  | (?<=[.,;:!?”]) (?: [¹²³⁰⁴-⁹]+ (?:[,⁻][¹²³⁰⁴-⁹]+)* | [†‡]+ )
  | (?<=[a-z]{3}\.) \d{1,3} (?=\s+[A-Z]|\s*\Z)
"""
# With the quotation marks of e-mail.
# The joiners U+200C and U+200D are spelling, in Persian and in emoji, and so are read.
_UNREAD = re.compile(
    r"(?m:^>[>\ ]*) | \xad\s*\n\s* | "
    rf"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff] | {_FOOTNOTE}",
    re.VERBOSE,
)
_LIGATURE = re.compile("[\ufb00-\ufb06]")
_BROKEN_WORD = re.compile(r"(?<!\w)(\w+)[-\u2010]([ \t]*(?:\r\n?|\n)[ \t]*)(?=(\w+))")


def normalise(text: str, count_tokens: Callable[[str], int]) -> tuple[str, list[int]]:
    """The text to tokenize, and for each of its characters the index in `text`."""
    unread = {at for match in _UNREAD.finditer(text) for at in range(*match.span())}
    kept, places = _without(unread, text, list(range(len(text))))
    if _LIGATURE.search(kept):
        kept, places = _letters(kept), [at for at in places for _ in _letters(text[at])]
    kept, places = _without(_line_end_breaks(kept, count_tokens), kept, places)

    pieces: list[str] = []
    origin: list[int] = []
    is_unspaced = 3 * len(_UNSPACED.findall(kept)) > len("".join(kept.split()))
    for match in re.finditer(r"\S+", kept):
        if pieces and not _joins(pieces[-1], match[0], is_unspaced):
            pieces.append(" ")
            origin.append(places[match.start()])
        pieces.append(match[0])
        origin += places[match.start() : match.end()]
    return "".join(pieces), origin


def _without(dropped: set[int], text: str, places: list[int]) -> tuple[str, list[int]]:
    if not dropped:
        return text, places
    kept = [at for at in range(len(text)) if at not in dropped]
    return "".join(text[at] for at in kept), [places[at] for at in kept]


def _letters(text: str) -> str:
    return _LIGATURE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def _line_end_breaks(text: str, count_tokens: Callable[[str], int]) -> set[int]:
    """The line ends inside words, with the hyphens that only they called for."""
    matches = list(_BROKEN_WORD.finditer(text))
    words = set(re.findall(r"\w+(?:-\w+)?", _BROKEN_WORD.sub("_", text))) if matches else set()

    def is_one_word(first: str, second: str) -> bool:
        if not (first[-1].isalpha() and second[0].islower()) or f"{first}-{second}" in words:
            return False
        # The tokenizer is the dictionary. "be-cause" has fewer tokens when joined. "outper-forms"
        # and "well-known" have not, but a word such as "well" is one token with a capital too.
        saved = count_tokens(f" {first} {second}") - count_tokens(f" {first}{second}")
        stands_alone = first in words or count_tokens(f" {first.capitalize()}") == 1
        return first + second in words or saved > 0 or (saved == 0 and not stands_alone)

    breaks: set[int] = set()
    for match in matches:
        # A hyphen before a conjunction stands for a word, as in "pre- and post-war".
        if match[3] not in ("and", "or") or text.startswith("-", match.end(3)):
            hyphen, line_break = match.end(1), match.start(2)
            start = hyphen if is_one_word(match[1], match[3]) else line_break
            breaks.update(range(start, match.end(2)))
    return breaks


def _joins(before: str, word: str, is_unspaced: bool) -> bool:
    """A text that `is_unspaced`, as Chinese is, has spaces only between words of other scripts."""
    if before in _OPENS or _CLOSES.match(word):
        return True
    if is_unspaced:
        return not all(c.isalnum() and not _UNSPACED.match(c) for c in (before[-1], word[0]))
    return bool(_UNSPACED.match(before[-1]) and _UNSPACED.match(word[0]))
