"""rs4: rs3 with signals and secondary edges."""

from neural_rst.formats import rs3
from neural_rst.trees import Document

read = rs3.read


def write(document: Document) -> str:
    return rs3.write(document, layers=True)
