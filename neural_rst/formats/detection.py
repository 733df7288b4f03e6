"""Telling a format from the opening of its content."""

import re
from collections import Counter

from neural_rst.errors import RSTError
from neural_rst.formats.parsers import merge, nested, spans
from neural_rst.sources.encoding import OLE

OPENING = 20_000
_MAGIC = {b"%PDF-": "pdf", b"PK\x03\x04": "docx", OLE: "docx", b"PAR1\x15": "parquet"}
_PROLOGUE = r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?"
_OPENINGS = {
    "rs4": _PROLOGUE + r"(<!DOCTYPE rst|<rst[\s>])",
    "html": _PROLOGUE
    + r"(?i:<(!DOCTYPE html|html|head|body)[\s>]|<(?P<tag>div|p|h\d)[\s>].*</(?P=tag)>)",
    "dis": r"\(\s*Root\s*\((span|leaf)",
    "jsonl": r'\{\s*"[^\n]*(\}[ \t]*\n\s*\{|[^\n]{10000})|\{[^\n]*"text"\s*:[^\n]*\}\s*\Z',
    "json": r'(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "tree": nested.OPENING,
    "brackets": spans.OPENING,
    "merge": merge.OPENING,
    "rsd": r"\d+(\t[^\t\n]*){5}\t\d+\t(ROOT|none|[^\t\n]*_[rm])\s",
    "rels": r"doc\tunit1_toks\t",
    "conllu": r"(#[^\n]*\n\s*)*\d[\d-]*(\t[^\t\n]*){9}(\n|$)",
}
_NO_PROSE = {
    "a bracketed tree": r"(\w*Tree)?\(\s*([^\s()\[]{1,40}\s*)?[(\[]\s*[^\s()]+[\s(].*\)[\s\]]*\)"
    r"(\s*\Z|[ \t]*\n|\s*[()])",
    "XML": r"<\?xml|<[\w:-]+(\s+[\w:-]+=[^<>]*)?>\s*<[A-Za-z][\w:-]*[\s>/].*(</|/>)",
    "JSON": r'\[\s*(\[\s*("|\d+\s*,)|"[^"\n]*"\s*,\s*")',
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
    """Nearly all lines have one number of cells, and the first is a header or has a bare number."""
    lines = [line.strip() for line in text.splitlines() if line.strip() and line[0] != "#"]
    for separator in (r"\t+", r",(?=\S)", r";(?=\S)", r"\|") if len(lines) > 1 else ():
        rows = [re.split(separator, re.sub(r'"[^"]*"', "_", line)) for line in lines]
        first = [cell.strip('" ').casefold() for cell in re.split(separator, lines[0])]
        columns, alike = Counter(map(len, rows)).most_common(1)[0]
        is_header = all(re.fullmatch(r"([^\W\d][\w-]*( [\w-]+){0,2})?", cell) for cell in first)
        if is_header and "text" in first and 1 < len(first) <= len(rows[1]) + ('"' in lines[1]):
            return True
        is_regular = columns > 2 and alike >= max(2, 0.8 * len(lines))
        if is_regular and (is_header or all(row[0].isdecimal() for row in rows[:2])):
            return True
    return False
