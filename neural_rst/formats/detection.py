"""Telling a format from the opening of its content."""

import re
from collections import Counter

from neural_rst.errors import RSTError
from neural_rst.formats.parsers import merge, nested, spans
from neural_rst.sources.encoding import OLE
from neural_rst.trees.layout import words_of

OPENING = 20_000
_MAGIC = {b"%PDF-": "pdf", b"PK\x03\x04": "docx", OLE: "docx", b"PAR1": "parquet"}
_PROLOGUE = r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?"
_OPENINGS = {
    "rs4": _PROLOGUE + r"(<!DOCTYPE rst|<rst[\s>])",
    "html": _PROLOGUE + r"(?i:<(!DOCTYPE html|html|head|body|div|p|h1|article|section)[\s>])",
    "dis": r"\(\s*Root\s*\((span|leaf)",
    "jsonl": r'\{\s*"[^\n]*(\}[ \t]*\n\s*\{|[^\n]{10000})|\{[^\n]*"text"\s*:[^\n]*\}\s*\Z',
    "json": r'(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "tree": nested.OPENING,
    "brackets": spans.OPENING,
    "merge": merge.OPENING,
    "rsd": r"\d+(\t[^\t\n]*){5}\t\d+\t(ROOT|none|[^\t\n]*_[rm])\s",
    "conllu": r"(#[^\n]*\n\s*)*\d[\d-]*(\t[^\t\n]*){9}(\n|$)",
}
_NO_PROSE = {
    "a bracketed tree": r"(\w*Tree)?\(\s*([^\s()]{1,40}\s*)?[(\[]\s*[^\s()]+[\s(].*\)[\s\]]*\)",
    "XML": r"<\?xml|<([\w:-]+)(\s+[\w:-]+=[^<>]*)?>\s*<[\w:-]+[\s>/]",
    "JSON": r'\[\s*(\[\s*["\d]|"[^"\n]*"\s*,\s*")',
    "RTF": r"\{\\rtf",
}


def binary_format(data: bytes) -> str | None:
    return next((name for magic, name in _MAGIC.items() if data.startswith(magic)), None)


def has_opening(text: str, format: str) -> bool:
    return bool(re.match(_OPENINGS[format], text.lstrip()[:OPENING], re.DOTALL))


def text_format(text: str) -> str | None:
    return next((name for name in _OPENINGS if has_opening(text, name)), None)


def refuse_other_than_prose(text: str) -> None:
    """Parsing the syntax of an unknown format would give a confident tree of nonsense."""
    opening = text.lstrip()[:2000]
    kinds = (kind for kind, start in _NO_PROSE.items() if re.match(start, opening, re.DOTALL))
    if kind := next(kinds, None):
        raise RSTError(f"this is {kind} in an unknown format; --from txt reads it as prose")
    if _is_table(text[:OPENING]):
        raise RSTError(
            "this is a table; --from csv reads a text from each row, and --from txt all as prose"
        )


def _is_table(text: str) -> bool:
    """Nearly all lines have the same number of separators, which indent no paragraph or item."""
    lines = [line.strip() for line in text.splitlines() if line.strip() and line[0] != "#"]
    if len(lines) < 2:
        return False
    for separator in (r"\t+", r",(?=\S)", r";(?=\S)", r"\|"):
        cells = [re.split(separator, re.sub(r'"[^"]*"', "_", line)) for line in lines]
        has_header = "text" in (
            cell.strip('" ').casefold() for cell in re.split(separator, lines[0])
        )
        columns, rows = Counter(map(len, cells)).most_common(1)[0]
        is_regular = columns > 2 and rows >= max(2, 0.8 * len(lines))
        is_prose = all(re.match(r"\W?\d\d?:\d\d", line) for line in lines) or (
            separator != r"\t+" and any(len(words_of(cell)) > 3 for cell in cells[0])
        )
        if (has_header and len(cells[0]) > 1) or (is_regular and not is_prose):
            return True
    return False
