"""Raw text, without EDUs."""

from neural_rst.trees import Document


def read(text: str) -> Document:
    return Document(text)


def write(document: Document) -> str:
    return document.text if document.text.endswith("\n") else document.text + "\n"
