"""Rows as text, a piece at a time."""

import shutil
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from neural_rst.analysis.relations import Row
from neural_rst.formats import parquet
from neural_rst.formats.containers import Csv, Text
from neural_rst.formats.fields import json_line
from neural_rst.render.tables import printable

ROW_FORMATS = ("txt", "csv", "jsonl", "parquet")


def concordance(matches: Iterable[Row]) -> Iterator[str]:
    """For each match where and what it is, and then its sides in text order."""
    match, width = None, max(shutil.get_terminal_size().columns, 20)
    for match in matches:
        confidence, page = match["head_confidence"], match["page"]
        facts = [match["document"], page and f"page {page}", match["section"], match["relation"]]
        facts += [match["marker"], confidence is not None and f"{confidence:.0%}"]
        lines = [printable(" · ".join(filter(None, facts)))]
        sides = ("source", "target") if match["nuclearity"] == "SN" else ("target", "source")
        for role, side in zip(match["nuclearity"], sides, strict=True):
            text = f"  {role}  {printable(match[f'{side}_text'])}"
            lines += textwrap.wrap(text, width, subsequent_indent=" " * 5)
        yield "\n".join(lines) + "\n\n"
    if match is None:
        yield "No relation matches.\n"


def write_rows(rows: Iterable[Row], format: str, file: Any, columns: Sequence[str] = ()) -> None:
    """In one of `ROW_FORMATS`. A table has `columns` even if there is no row."""
    if format == "txt":
        Text().join(concordance(rows), file)
    elif format == "jsonl":
        Text().join(map(json_line, rows), file)
    elif format == "csv":
        Csv(columns).join((Csv.piece([row]) for row in rows), file)
    else:
        parquet.write_matches((parquet.rows_line([row]) for row in rows), file)
