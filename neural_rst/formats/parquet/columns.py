"""The input's own fields as columns: their names, their types and their cells."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import pyarrow as pa

from neural_rst.errors import warn_in_general
from neural_rst.formats.fields import as_text

# Records whose keys are data, such as counts by word, would otherwise make a column of each key.
MAX_COLUMNS = 500
_MAX_DEPTH = 8
_CONVERSION_ERRORS = (pa.ArrowException, OverflowError)


class Fields(NamedTuple):
    """A document's metadata, and the Arrow arrays of one value that those of its fields came as."""

    values: dict[str, Any]
    arrays: dict[str, pa.Array]


def column_names(keys: Iterable[str], fixed: pa.Schema) -> dict[str, str]:
    """The column of each field. One that has the name of a fixed column gets `metadata_` first."""
    names = {key: key for key in keys}
    taken = {*names, *fixed.names}
    for key in sorted(names.keys() & set(fixed.names)):
        while names[key] in taken:
            names[key] = f"metadata_{names[key]}"
        taken.add(names[key])
    return names


class ColumnTypes:
    """Finds for each field a type that holds all its values. Text is the last resort."""

    def __init__(self) -> None:
        self._types: dict[str, pa.DataType] = {}

    def add(self, fields: Fields) -> None:
        for key, array in fields.arrays.items():
            self._widen(key, array.type)
        for key, value in fields.values.items():
            if key not in fields.arrays:
                self._widen(key, _type_of(value))

    def _widen(self, key: str, new: pa.DataType) -> None:
        old = self._types.get(key)
        if old is None and len(self._types) == MAX_COLUMNS:
            warn_in_general(f"only the first {MAX_COLUMNS} fields of the records become columns")
        elif old is None:
            self._types[key] = new
        elif old != new:
            self._types[key] = _common_type(old, new)

    def settled(self) -> dict[str, pa.DataType]:
        # Parquet has no way to store a struct without members.
        return {
            key: pa.string() if _has_empty_struct(type) else type
            for key, type in self._types.items()
        }


def _type_of(value: object) -> pa.DataType:
    try:
        return _within_limits(pa.scalar(value).type)
    except _CONVERSION_ERRORS:
        return pa.string()


def _common_type(first: pa.DataType, second: pa.DataType) -> pa.DataType:
    if pa.types.is_null(first) or pa.types.is_null(second):
        return second if pa.types.is_null(first) else first
    # A column of categories in one file may be plain text in the next.
    types = [type.value_type if pa.types.is_dictionary(type) else type for type in (first, second)]
    try:
        schemas = [pa.schema({"field": type}) for type in types]
        return _within_limits(pa.unify_schemas(schemas, promote_options="permissive").types[0])
    except pa.ArrowException:
        return pa.string()


def _members(type: pa.DataType) -> list[pa.DataType]:
    return [type.field(index).type for index in range(type.num_fields)]


def _within_limits(type: pa.DataType) -> pa.DataType:
    """`type`, or text if it is nested too deeply or has too many members."""
    level, size = [type], 0
    for _ in range(_MAX_DEPTH):
        level = [member for parent in level for member in _members(parent)]
        size += len(level)
    return pa.string() if level or size > MAX_COLUMNS else type


def _has_empty_struct(type: pa.DataType) -> bool:
    return type == pa.struct([]) or any(map(_has_empty_struct, _members(type)))


def detached(array: pa.Array) -> pa.Array:
    """A slice without the values of other rows, which categories and string views bring along."""
    return pa.array(array.to_pylist(), array.type) if _shares_values(array.type) else array


def _shares_values(type: pa.DataType) -> bool:
    if pa.types.is_dictionary(type):
        return not type.ordered  # The order of a scale is kept only with all its categories.
    is_view = pa.types.is_string_view(type) or pa.types.is_binary_view(type)
    return is_view or any(map(_shares_values, _members(type)))


def column_of(key: str, type: pa.DataType, records: Iterable[Fields]) -> pa.Array:
    """The values of one field, with null where a record lacks it."""
    null = pa.nulls(1, type)
    cells = []
    for fields in records:
        try:
            cells.append(_cell(key, type, fields) or null)
        except _CONVERSION_ERRORS:
            cells.append(null)  # For example, an integer that is too long for a column of floats.
    return pa.concat_arrays(cells)


def _cell(key: str, type: pa.DataType, fields: Fields) -> pa.Array | None:
    array, value = fields.arrays.get(key), fields.values.get(key)
    if array is not None and array.type == type:
        return array
    if type == pa.string() and value is not None:
        return pa.array([as_text(value)], type)
    if array is not None:
        return array.cast(type)
    return None if value is None else pa.array([value], type)
