"""Records that hold a text each: JSON lines, and the rows of tables."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from neural_rst.errors import RSTError, listed
from neural_rst.sources.parquet import TypedFields
from neural_rst.trees import Document


class Record(NamedTuple):
    """`place` is where it is in its file. `fields` raises the error of a bad one."""

    place: str
    fields: Callable[[], Any]


def find_field(names: Iterable[str], wanted: str) -> str | None:
    """The name that is `wanted`, or else is so apart from case and padding."""
    like = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    return wanted if wanted in like else next(iter(like), None)


def no_field(names: Iterable[str], wanted: str, option: str) -> RSTError:
    found = listed([repr(name[:30]) for name in names], "field")
    return RSTError(f"no field {wanted!r} among {found}; {option} names another")


def id_of(fields: Mapping[str, Any], id_field: str | None) -> str:
    value = fields.get(find_field(fields, id_field or "id") or "")
    if isinstance(value, float):  # pandas makes floats of a column of numbers that has a gap.
        value = None if math.isnan(value) else int(value) if value.is_integer() else value
    return "" if value is None else str(value).strip()


def as_document(fields: Any, text_field: str | None, id_field: str | None) -> Document:
    """The record's text, with its other fields as metadata."""
    if not isinstance(fields, dict):
        raise RSTError("the record is not an object with fields")
    text_key = find_field(fields, text_field or "text")
    id_key = find_field(fields, id_field or "id")
    if text_key is None:
        raise no_field(fields, text_field or "text", "--text-field")
    if id_field and id_key is None:
        raise no_field(fields, id_field, "--id-field")
    text = fields[text_key]
    if not isinstance(text, str | None):
        raise RSTError(f"the field {text_key!r} is no text, but of the type {type(text).__name__}")
    if not text or not text.strip():
        raise RSTError(f"the field {text_key!r} is empty")
    others = {key: value for key, value in fields.items() if key not in (text_key, id_key)}
    try:
        # Dates, decimals and bytes become text, and NaN becomes null, so that JSON can hold them.
        content = json.dumps([others, id_of(fields, id_field)], default=str, ensure_ascii=False)
        (text + content).encode()
    except UnicodeError:
        raise RSTError("the record has half a surrogate pair") from None
    metadata = json.loads(content, parse_constant=lambda _: None)[0]
    if isinstance(fields, TypedFields):
        metadata = TypedFields(metadata, fields.row.drop_columns([text_key]))
    return Document(text, metadata=metadata)
