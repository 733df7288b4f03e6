"""Whether the hyphen at a line's end belongs to its word, as in "well-known", or only breaks it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

from neural_rst.sources.language import languages_of
from neural_rst.sources.markup import from_extra
from neural_rst.trees import Document

_HYPHEN = r"[-\u2010\xad]"
_BROKEN = re.compile(rf"\b\w+{_HYPHEN}\n\w+")
# After one of these, the hyphen stands for a word, as in "pre- and post-war".
_CONJUNCTIONS = {"and", "or", "nor", "und", "oder", "sowie", "bzw", "et", "ou", "и", "или"}
_JOINING_LANGUAGES = ("de", "nl")  # They write a compound as one word.
_COMMON = 1e-5  # A word's share of a language's text.
_LONGEST_WORD = 200


def ends_in_hyphen(line: str) -> bool:
    return bool(re.fullmatch(rf"\w{_HYPHEN}", line[-2:]))


def is_word(word: str, language: str) -> bool:
    dictionary, word = _dictionary(language), _folded(word)
    if dictionary is None or word not in dictionary:
        return False
    # Most short syllables are rare words too.
    return len(word) > 3 or dictionary.word_usage_frequency(word) > _COMMON


@cache
def _dictionary(language: str) -> Any:
    checker = from_extra("spellchecker", "PDF").SpellChecker
    return checker(language) if language in checker.languages() else None


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).lower()  # This spells out ligatures too.


class Hyphens:
    """Decides by how the document spells a word elsewhere, and else by a dictionary."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.text = "\n".join(lines)

    @cached_property
    def _spellings(self) -> Counter[str]:
        """The words that no line's end breaks, and the pairs of them that a hyphen links."""
        text = _folded(_BROKEN.sub(" ", self.text))
        pairs = re.findall(r"\b(?=(\w+[-\u2010]\w+))", text)
        return Counter([*re.findall(r"\w+", text), *(p.replace("\u2010", "-") for p in pairs)])

    @cached_property
    def _language(self) -> str:
        return next(iter(languages_of([Document(self.text)])), "en")

    def joint(self, line: str, following: str) -> str:
        """What replaces the hyphen that ends `line`: nothing, itself, or it and a space."""
        hyphen, token = line[-1], line[:-1].split()[-1][-_LONGEST_WORD:]
        first = re.split(r"\W", token)[-1]
        second = re.split(r"\W", following, maxsplit=1)[0]
        if hyphen == "\xad":
            return ""
        if not (first[-1].isalpha() and second[:1].isalpha()) or re.search(
            r"://|www\.|@|%\d", token
        ):
            return hyphen
        is_suspended = second in _CONJUNCTIONS and following.startswith(f"{second} ")
        if is_suspended and not self._is_known(first + second):
            return f"{hyphen} "
        return "" if self._is_one_word(first, second) else hyphen

    def _is_one_word(self, first: str, second: str) -> bool:
        closed = self._spellings[_folded(first + second)]
        hyphenated = self._spellings[_folded(f"{first}-{second}")]
        if closed != hyphenated:
            return closed > hyphenated
        if first[-1].isupper() != second[0].isupper():  # As in "LSTM-based" and "Soekarno-Hatta".
            return False
        if self._is_known(first + second) or self._language in _JOINING_LANGUAGES:
            return True
        return not (self._is_known(first) and self._is_known(second))

    def _is_known(self, word: str) -> bool:
        return _folded(word) in self._spellings or is_word(word, self._language)
