"""What EDUs cost and are worth in a summary (after Hayashi et al. 2016, section 5.3)."""

import math
import re
from collections import Counter

from neural_rst.errors import RSTError
from neural_rst.summary.knapsack import tree_knapsack
from neural_rst.trees import Document
from neural_rst.trees.layout import UNSPACED_SCRIPTS
from neural_rst.trees.schemes import apply_scheme, check_scheme
from neural_rst.trees.shape import shape_of

# Punctuation alone is no word; in a script without spaces, each character counts as one.
_WORD = re.compile(rf"(?=\w)[{UNSPACED_SCRIPTS}]|[^\W{UNSPACED_SCRIPTS}][^\s{UNSPACED_SCRIPTS}]*")


def words_of(text: str) -> list[str]:
    return [word.rstrip(".,;:!?)\"'”’").casefold() for word in _WORD.findall(text)]


def summarize(
    document: Document, words: int | None = None, ratio: float | None = None, scheme: str = "hirao"
) -> list[int]:
    """The indices of the EDUs that make the best summary. No EDU comes without its head.

    An EDU is worth the log-frequencies of its distinct words, divided by its depth in the tree.

    Args:
        words: The most words that the summary may have.
        ratio: Or that, as a share of the document's words; 0.1 if neither is given.
        scheme: How constituents become dependencies; plain dependencies stay as they are.
    """
    check_scheme(scheme)
    if words is not None and ratio is not None:
        raise RSTError("give the budget in words or as a ratio, not both")
    if (words is not None and words < 1) or (ratio is not None and not 0 < ratio <= 1):
        raise RSTError("the budget must be at least 1 word, or a ratio above 0 and up to 1")
    if not document.has_tree:
        raise RSTError("there is no tree to summarize; parse the document first")
    arcs = (apply_scheme(document, scheme) if document.is_ordered else document).arcs
    contents = [words_of(edu.text) for edu in document.edus]
    frequency = Counter(word for content in contents for word in content)
    depths = iter(shape_of(arcs).depths)
    values = [
        sum(math.log1p(frequency[word]) for word in dict.fromkeys(content)) / next(depths)
        if arc
        else 0
        for content, arc in zip(contents, arcs, strict=True)
    ]
    budget = words or int(frequency.total() * (ratio or 0.1))
    return tree_knapsack(arcs, list(map(len, contents)), values, budget)
