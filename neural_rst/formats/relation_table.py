"""CSV with a row for each relation."""

from collections.abc import Iterator
from typing import Any

from neural_rst.errors import RSTError, warn_in_general
from neural_rst.formats.fields import as_text
from neural_rst.trees import Document
from neural_rst.trees.rows import columns_of, passed_fields, rows_of

_LONGEST_CELL = 32_000  # A spreadsheet holds 32,767 units of UTF-16.
_KEPT = 500


def relation_table(document: Document) -> tuple[Iterator[dict[str, Any]], list[str]]:
    """A document's rows, and their columns."""
    if not document.has_tree:
        raise RSTError("there is no tree, which csv needs; jsonl holds bare segments")
    if document.annotations.secondary_edges:
        warn_in_general("csv has no rows for secondary edges; rs4 and json keep them")
    columns = columns_of(document)
    return rows_of(document), [*columns, *passed_fields(document, columns)]


def as_cell(value: object) -> object:
    """A text that is too long for a cell keeps its two ends."""
    text = as_text(value) if isinstance(value, dict | list) else value
    if not isinstance(text, str):
        return text
    if len(text[: _LONGEST_CELL + 1].encode("utf-16-le", "replace")) <= 2 * _LONGEST_CELL:
        return text
    left_out = len(text) - 2 * _KEPT
    return f"{text[:_KEPT]} [… {left_out:,} characters left out …] {text[-_KEPT:]}"
