"""From rows to lines of text, and from the lines to a Parquet file, one row group at a time."""

import base64
import json
import tempfile
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa
from pyarrow import parquet

from neural_rst.errors import RSTError, first_line
from neural_rst.formats.fields import json_line
from neural_rst.formats.parquet.columns import (
    ColumnTypes,
    Fields,
    column_names,
    column_of,
    detached,
)
from neural_rst.sources.parquet import TypedFields, as_json_value

# The memory that writing takes is in proportion to this, and not to the size of the file.
ROW_GROUP_CHARACTERS = 4_000_000

Cells = dict[str, Any]


class _Row(NamedTuple):
    """The values for the fixed columns, and the fields that become further columns."""

    cells: Cells
    fields: Fields


def line_of(rows: Iterable[tuple[Cells | None, dict[str, Any]]]) -> str:
    """A line for pairs of cells and fields. Without cells, the fields hold those too."""
    entries = [[cells, fields, _packed_types(fields)] for cells, fields in rows]
    return json_line({"rows": entries})


def _packed_types(fields: dict[str, Any]) -> str | None:
    if not isinstance(fields, TypedFields):
        return None
    row = fields.unchanged_row()
    row = pa.record_batch(list(map(detached, row.columns)), names=row.schema.names)
    stream = pa.BufferOutputStream()
    with pa.ipc.new_stream(stream, row.schema) as writer:
        writer.write(row)
    return base64.b64encode(stream.getvalue()).decode()


def _read_line(line: str, fixed: pa.Schema) -> Iterator[_Row]:
    for cells, values, packed_types in json.loads(line)["rows"]:
        arrays = {}
        if packed_types:
            row = pa.ipc.open_stream(base64.b64decode(packed_types)).read_next_batch()
            arrays = dict(zip(row.schema.names, row.columns, strict=True))
        if cells is None:
            cells = {name: values.pop(name, None) for name in fixed.names}
            arrays = {name: array for name, array in arrays.items() if name not in cells}
        yield _Row(cells, Fields(values, arrays))


def write_table(lines: Iterable[str], fixed: pa.Schema, file: BinaryIO) -> None:
    """A first pass over the lines finds the columns, and a second writes them."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as spool:
        column_types = ColumnTypes()
        for line in lines:
            for row in _read_line(line, fixed):
                column_types.add(row.fields)
            spool.write(line)
        types = column_types.settled()
        names = column_names(types, fixed)
        spool.seek(0)
        try:
            schema = pa.schema([*fixed, *((names[key], type) for key, type in types.items())])
            with parquet.ParquetWriter(file, schema, compression="zstd") as writer:
                for rows in _row_groups(spool, fixed):
                    writer.write_table(_table(rows, fixed, types, names))
        except (pa.ArrowException, UnicodeError, OverflowError) as error:
            raise RSTError(f"Parquet cannot hold a value: {first_line(error)}") from None


def _row_groups(lines: Iterable[str], fixed: pa.Schema) -> Iterator[list[_Row]]:
    rows: list[_Row] = []
    characters = 0
    for line in lines:
        rows += _read_line(line, fixed)
        characters += len(line)
        if rows and characters >= ROW_GROUP_CHARACTERS:
            yield rows
            rows, characters = [], 0
    if rows:
        yield rows


def _table(
    rows: list[_Row], fixed: pa.Schema, types: dict[str, pa.DataType], names: dict[str, str]
) -> pa.Table:
    records = [row.fields for row in rows]
    columns = {key: column_of(key, type, records) for key, type in types.items()}
    if "metadata_fields" in fixed.names:
        stored = {key: column.to_pylist() for key, column in columns.items()}
        for index, row in enumerate(rows):
            values = {key: column[index] for key, column in stored.items()}
            row.cells["metadata_fields"] = _metadata_fields(row.fields, values, names)
    table = pa.Table.from_pylist([row.cells for row in rows], fixed)
    for key, column in columns.items():
        table = table.append_column(names[key], column)
    return table


def _metadata_fields(fields: Fields, stored: dict[str, Any], names: dict[str, str]) -> list[Cells]:
    """The list by which a document gets back just its own metadata, given its `stored` values."""
    entries: list[Cells] = []
    for key, value in fields.values.items():
        exact = json.dumps(value)
        is_stored = key in stored and json.dumps(as_json_value(stored[key])) == exact
        entries.append(
            {"name": key, "column": names.get(key), "json": None if is_stored else exact}
        )
    for key in fields.arrays:
        if key in stored and key not in fields.values:
            entries.append({"name": None, "column": names[key], "json": None})
    return entries
