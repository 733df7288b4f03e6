"""What the line-based and JSON formats share."""

import json
import re
from collections.abc import Iterator
from typing import Any

from neural_rst.errors import RSTError, warn


def one_line(text: str) -> str:
    return " ".join(text.split())


def safe_name(relation: str, reserved: str) -> str:
    """`relation` with `_` for the characters that are syntax in a format."""
    safe = re.sub(f"[{re.escape(reserved)}]", "_", relation) if reserved else relation
    if (safe := one_line(safe)) != relation:
        warn(f"this format cannot hold the relation name {relation!r}; written as {safe!r}")
    return safe


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    # Not `splitlines`, which also splits at separators that are part of the text.
    return enumerate(text.split("\n"), 1)


def parse_json(text: str) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        raise RSTError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise RSTError("not valid JSON: too deeply nested, or too long a number") from None


def json_lines(content: dict[str, Any]) -> str:
    """JSON with a line for each key and for each object in a list: readable, and quick to write."""
    encode = json.JSONEncoder(ensure_ascii=False).encode

    def value(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], dict):
            return "[\n    " + ",\n    ".join(map(encode, item)) + "\n  ]"
        return encode(item)

    return (
        "{\n" + ",\n".join(f'  "{key}": {value(item)}' for key, item in content.items()) + "\n}\n"
    )


def typed(entry: Any, key: str, kind: Any, place: str, default: Any = ...) -> Any:
    """`entry[key]` if it has the type `kind`. A key with a default may be missing or null."""
    if not isinstance(entry, dict):
        raise RSTError(f"{place} is not a JSON object")
    value = entry.get(key)
    if value is None and default is not ...:
        return default
    if not isinstance(value, kind) or isinstance(value, bool):
        raise RSTError(f"{place} has no valid {key!r}")
    if isinstance(value, str) and re.search(r"[\ud800-\udfff]", value):
        raise RSTError(f"{place} has half a surrogate pair in {key!r}")
    return value
