"""What the readers of formatted documents share."""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.trees import Document
from neural_rst.trees.blocks import Passage, assemble

LONGEST_CELL = 500  # Characters. A table with more in a cell lays out prose.
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def laid_out(passages: Iterable[Passage]) -> Document:
    text, blocks = assemble(passages)
    if not text:
        raise RSTError("the document shows no text")
    return Document(text, blocks=blocks)


def superscript(text: str) -> str:
    """Raised digits, so that a footnote mark does not become part of the number before it."""
    return text.translate(_RAISED) if text.replace(",", "").strip().isdecimal() else text


def table_text(rows: Iterable[Iterable[str]]) -> str:
    lines = (" | ".join(" ".join(cell.split()) for cell in row) for row in rows)
    return "\n".join(line for line in lines if line.strip(" |"))


def from_extra(module: str, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise RSTError(
            f"reading {kind} needs the extra `documents`: pip install 'neural-rst[documents]'"
        ) from None
