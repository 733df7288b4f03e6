"""The article of a web page. trafilatura finds it, and our own reading of it is kept."""

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from lxml import etree

from neural_rst.errors import warn_in_general
from neural_rst.sources.html.tree import text_of
from neural_rst.sources.markup import Passage, from_extra

# Importing trafilatura makes urllib3 mention a proxy library, which reading does not need.
warnings.filterwarnings("ignore", "SOCKS support in urllib3")
_FURNITURE = (
    "//*[self::footer or self::aside or @role='dialog' or @role='banner' or @role='contentinfo'"
    " or @role='complementary' or (self::header and not(ancestor::article or ancestor::main))]"
    "[not(.//main or .//h1)]"
)
_SHORT = 24  # Letters. A text with more is hardly in the article by chance.
_TOO_SHORT = 6  # Letters. So few are inside a line of the article by chance.


def _letters(text: str) -> str:
    return re.sub(r"^\w{1,4}\. |[\W_]", "", unicodedata.normalize("NFKC", text))  # Less a label.


def mention_if_furnished(root: Any) -> None:
    around = {*root.xpath(_FURNITURE), *root.iter("a")}
    outermost = [element for element in around if around.isdisjoint(element.iterancestors())]
    furniture = _letters("".join(map(text_of, outermost)))
    if len(furniture) > max(50, 0.4 * len(_letters(text_of(root)))):
        warn_in_general("a page is largely menus and links; --main-text reads only its article")


def extract(root: Any) -> str:
    """The text of the article. What calls itself furniture is taken out of `root`."""
    trafilatura = from_extra("trafilatura", "the main text of a web page")
    for element in root.xpath(_FURNITURE):
        element.clear(keep_tail=True)
    page = etree.tostring(root, encoding="unicode", method="html")
    return trafilatura.extract(page, include_comments=False) or ""


def select(passages: Sequence[Passage], extracted: str) -> list[Passage]:
    """The passages that `extracted` has, with their title."""
    article, lines = _letters(extracted), list(map(_letters, extracted.splitlines()))
    texts = [_letters(passage.text) for passage in passages]
    kept = {index for index, text in enumerate(texts) if _is_long_and_in(text, article)}
    first, last = min(kept, default=0), max(kept, default=len(texts))

    def distance(index: int) -> int:
        return max(first - index, index - last, 0)

    # A short text may be in a menu too. Each line of the article takes its nearest copy.
    copies = defaultdict(list)
    for index in sorted(range(len(texts)), key=distance):
        copies[texts[index]].append(index)
    long_text = "".join(texts[index] for index in sorted(kept))
    for line, count in Counter(filter(None, lines)).items():
        if line in copies:
            kept.update(copies[line][:count])
        elif line not in long_text:  # trafilatura joined several passages, or shortened one.
            parts = [text for text in copies if len(text) > _TOO_SHORT and text in line]
            wholes = [text for text in copies if line in text]
            kept.update(copies[text][0] for text in parts or wholes[:1])
    # trafilatura drops some of the headings and repeated lines inside an article.
    known_lines = set(lines)
    for index in reversed(range(first + 1, min(last + 3, len(texts)))):
        is_title = passages[index].kind == "heading" and index + 1 in kept
        if is_title or (index < last and texts[index] in known_lines):
            kept.add(index)
    titles = [index for index in range(first + 1) if kept and passages[index].level == 1]
    return [passages[index] for index in sorted({*kept, *titles[-1:]})]


def _is_long_and_in(text: str, article: str) -> bool:
    starts = range(0, len(text) - _SHORT, _SHORT // 2)
    return 2 * sum(text[start : start + _SHORT] in article for start in starts) > len(starts)
