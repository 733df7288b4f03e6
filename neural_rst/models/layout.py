"""Which kinds of layout a part of a model saw in training. Parsing gives it no others."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from neural_rst.trees import Document
from neural_rst.trees.layout import paragraph_starts


class Layout(NamedTuple):
    """The weights for a kind of mark stay random until training has shown that mark.

    Attributes:
        sentences: Where the sentence starts in training came from; None if there were none.
        paragraphs: Whether training had documents of several paragraphs.
    """

    sentences: Literal["treebank", "punctuation"] | None = "treebank"
    paragraphs: bool = True


def encoder_layout(documents: Sequence[Document]) -> Layout:
    """What the document encoder and the head see of these training documents."""
    has_sentences = any(document.sentences for document in documents)
    has_paragraphs = any(len(document.paragraphs or ()) > 1 for document in documents)
    return Layout("treebank" if has_sentences else "punctuation", has_paragraphs)


def segmenter_layout(documents: Sequence[Document]) -> Layout:
    """The same for the segmenter, which takes its paragraphs from the text's blank lines."""
    has_paragraphs = any(len(paragraph_starts(document)) > 1 for document in documents)
    return encoder_layout(documents)._replace(paragraphs=has_paragraphs)
