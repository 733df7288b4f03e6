"""The rows of a Parquet file, as records that remember their Arrow types."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, BinaryIO

from neural_rst.errors import RSTError, first_line
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.trees import Document
from neural_rst.trees.rows import passed_fields

if TYPE_CHECKING:
    import pyarrow

_BATCH_ROWS = 64
_BYTES_OF_NUMBER = 8


class TypedFields(dict[str, Any]):
    """A record's fields, with the Arrow row that they came from.

    A document's metadata holds only what JSON can, so a date there is text. The row lets Parquet
    output write it as a date again. It may have more than the fields, such as the record's id.
    """

    def __init__(self, fields: dict[str, Any], row: "pyarrow.RecordBatch") -> None:
        super().__init__(fields)
        self.row = row
        self._first_keys = frozenset(fields)

    def unchanged_row(self) -> "pyarrow.RecordBatch":
        """The row without the fields that a program has since changed or deleted."""
        changed = [
            key
            for key in self.row.schema.names
            if self._has_changed(key, self.row.column(key)[0].as_py())
        ]
        return self.row.drop_columns(changed)

    def _has_changed(self, key: str, original: object) -> bool:
        if key not in self:
            return key in self._first_keys
        return as_json_value(self[key]) != as_json_value(original)


def with_fields(cells: dict[str, Any], document: Document) -> dict[str, Any]:
    """A row of a table of relations: `cells`, and then the document's metadata with its types."""
    metadata, fields = document.metadata, passed_fields(document, cells)
    if not isinstance(metadata, TypedFields):
        return cells | fields
    columns = dict(zip(metadata, fields, strict=True))
    row = metadata.unchanged_row()
    keys = [key for key in row.schema.names if key in columns]
    row = row.select(keys).rename_columns([columns[key] for key in keys])
    return TypedFields(cells | fields, row)


def as_json_value(value: object) -> Any:
    """Dates, decimals and bytes become text, and NaN becomes null, so that JSON can hold them."""
    if isinstance(value, str | int | None):
        return value
    return json.loads(json.dumps(value, default=str), parse_constant=lambda _: None)


def rows_in(file: BinaryIO) -> Iterator["pyarrow.RecordBatch"]:
    """Each row as a batch of one, read on demand."""
    import pyarrow
    from pyarrow import parquet

    try:
        table = parquet.ParquetFile(file, buffer_size=2**20, pre_buffer=False)
        for batch in table.iter_batches(_BATCH_ROWS, use_threads=False):
            for index in range(len(batch)):
                yield batch.slice(index, 1)
    except (pyarrow.ArrowException, OSError) as error:
        raise RSTError(f"not Parquet, or broken or encrypted: {first_line(error)[:80]}") from None


def fields_of(row: "pyarrow.RecordBatch") -> TypedFields:
    if len(set(row.schema.names)) < row.num_columns:
        raise RSTError("two columns have the same name")
    try:
        values = row.to_pylist()[0]
    except (ValueError, OverflowError) as error:
        raise RSTError(first_line(error)) from None
    # Arrow's own `nbytes` would count other rows' values too, as in a column of categories.
    if _size_of(values) > MAX_BYTES:
        raise RSTError(f"the record is over {MAX_BYTES // 10**6} MB")
    return TypedFields(values, row)


def _size_of(value: object) -> int:
    if isinstance(value, dict):
        return sum(map(_size_of, value.values()))
    if isinstance(value, list | tuple):
        return sum(map(_size_of, value))
    if isinstance(value, str):
        return len(value.encode())
    return len(value) if isinstance(value, bytes) else _BYTES_OF_NUMBER
