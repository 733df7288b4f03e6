"""What the line-based and JSON formats share."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from neural_rst.errors import RSTError, warn

_FORMULA = re.compile(r"\s*[-=+@]")
_NUMBER = re.compile(r"\s*[-+]([0-9][0-9.,]*|\.[0-9]+)([eE][-+]?[0-9]+)?%?\s*")
# A hyphen before a conjunction stands for a word, as in "pre- and post-war".
_LINE_END_HYPHEN = re.compile(
    r"(?<=\w)[-\u2010\xad][ \t]*\r?\n[ \t]*(?!(?:and|or|und|oder)\s)(?=\w)"
)


def one_line(text: str) -> str:
    return " ".join(text.split())


def reflowed(text: str, hyphen: str = "-") -> str:
    """On one line, for a reader: a word that a line's end broke has `hyphen` and no space."""
    return one_line(_LINE_END_HYPHEN.sub(hyphen, text))


def safe_name(relation: str, reserved: str) -> str:
    """`relation` with `_` for the characters that are syntax in a format."""
    safe = re.sub(f"[{re.escape(reserved)}]", "_", relation) if reserved else relation
    if (safe := one_line(safe)) != relation:
        warn(f"this format cannot hold the relation name {relation!r}; written as {safe!r}")
    return safe


def numbered_lines(text: str, first: int = 1) -> Iterator[tuple[int, str]]:
    # Not `splitlines`, which also splits at separators that are part of the text.
    return enumerate(text.split("\n"), first)


def unix_lines(text: str) -> str:
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def as_text(value: object) -> str:
    return value if isinstance(value, str) else _to_json(value)


def _plain_value(value: Any) -> Any:
    """NumPy's numbers and arrays, which a DataFrame's row brings into the metadata."""
    if not hasattr(value, "tolist"):
        kind = type(value).__name__
        raise RSTError(f"JSON cannot hold a {kind}; convert it in the document's metadata")
    return value.tolist()


_to_json = json.JSONEncoder(ensure_ascii=False, default=_plain_value).encode
# JSON escapes the line breaks in strings, so each break in this text follows an item's comma.
_to_broken_json = json.JSONEncoder(
    ensure_ascii=False, default=_plain_value, separators=(",\n", ": ")
).encode


def _as_plain_cell(cell: object) -> object:
    """A spreadsheet would run a text that begins like a formula. A signed number is harmless."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """With no cell that a spreadsheet would run as a formula."""

    def line(row: Iterable[object]) -> str:
        output = io.StringIO()
        # With both characters as its line end, the writer quotes a cell that has either.
        csv.writer(output).writerow(map(_as_plain_cell, row))
        return output.getvalue().removesuffix("\r\n") + "\n"

    return "".join(map(line, rows))


def parse_json(text: str, with_line: bool = True) -> Any:
    try:
        return json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}: " * with_line
        raise RSTError(f"{place}not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise RSTError("not valid JSON: too deeply nested, or too long a number") from None


def json_line(content: dict[str, Any]) -> str:
    """One line, also for readers that end lines at Unicode's separators."""
    return re.sub("[\x85\u2028\u2029]", lambda m: f"\\u{ord(m[0]):04x}", as_text(content)) + "\n"


def json_lines(content: dict[str, Any]) -> str:
    """JSON with a line for each key and for each object in a list: readable, and quick to write."""

    def value(item: Any) -> str:
        if isinstance(item, list) and item and isinstance(item[0], dict):
            # One call for the whole list takes a third of the time of a call for each object.
            objects = _to_broken_json(item)[1:-1].split("},\n{")
            lines = "},\n    {".join(each.replace("\n", " ") for each in objects)
            return f"[\n    {lines}\n  ]"
        return _to_json(item)

    entries = [f'  "{key}": {value(item)}' for key, item in content.items()]
    return "{\n" + ",\n".join(entries) + "\n}\n"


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
