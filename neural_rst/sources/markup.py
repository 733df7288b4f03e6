"""What the readers of formatted documents share."""

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from typing import Any, NamedTuple

from neural_rst.errors import RSTError
from neural_rst.sources.encoding import MAX_BYTES
from neural_rst.sources.plain import find_blocks
from neural_rst.trees import Document
from neural_rst.trees.blocks import ASIDES, Block, is_visible

LONGEST_CELL = 500  # Characters. A table with more in a cell lays out prose.
REFERENCES = re.compile(
    r"(?:[\dA-Z]{1,4}\.? )?(?i:references?(?: cited| and notes)?|bibliogra(?:phy|phie|f[ií]a)"
    r"|(?:works|literature) cited|literatur(?:verzeichnis)?|r[eé]f[eéê]r[eêe]nc(?:es|ias)"
    r"|(?:список )?литератур[аы]|参考文献|منابع|المراجع):?"
)


class Passage(NamedTuple):
    """A block that has no place yet.

    `pages` has the offsets in `text` from which it is on another page, each with that page.
    Unless it `is_spaced` as it should be, only code and tables keep their white space.
    """

    kind: str
    text: str
    level: int = 0
    pages: tuple[tuple[int, int], ...] = ()
    is_spaced: bool = False


def laid_out(passages: Iterable[Passage], main_text: bool = False) -> Document:
    """One text with blank lines between the passages."""
    texts: list[str] = []
    blocks: list[Block] = []
    page_starts: list[tuple[int, int]] = []
    for kind, text, level, pages, is_spaced in _running_text(passages) if main_text else passages:
        text = text.strip() if is_spaced or kind in ("code", "table") else " ".join(text.split())
        if not is_visible(text):
            continue
        start = blocks[-1].end + 2 if blocks else 0
        blocks.append(Block(kind, start, start + len(text), level))
        texts.append(text)
        for offset, page in pages:
            if offset < len(text) and (not page_starts or page_starts[-1][1] != page):
                page_starts.append((start + offset, page))
    if not texts:
        raise RSTError(f"the document shows no {'running text' if main_text else 'text'}")
    return Document("\n\n".join(texts), blocks=tuple(blocks), page_starts=tuple(page_starts))


def _running_text(passages: Iterable[Passage]) -> Iterator[Passage]:
    in_references = False
    for passage in passages:
        if passage.kind == "heading":
            in_references = bool(REFERENCES.fullmatch(passage.text.strip()))
        if not in_references and passage.kind not in ("table", *ASIDES):
            yield passage


def plain_passages(text: str, is_spaced: bool = False) -> Iterator[Passage]:
    for kind, start, end, level in find_blocks(text):
        kind = "paragraph" if kind == "line" else kind
        yield Passage(kind, text[start:end], level, is_spaced=is_spaced)


def table_text(cells: dict[tuple[int, int], str]) -> str:
    """From the texts by row and column, a line for each row, with all its columns."""
    rows = sorted({row for (row, _), text in cells.items() if text.strip()})
    columns = range(1 + max((column for _, column in cells), default=0))
    if 3 * len(rows) * len(columns) + sum(map(len, cells.values())) > MAX_BYTES:
        raise RSTError(f"a table's merged cells unfold to over {MAX_BYTES // 10**6} MB")
    lines = (" | ".join(cells.get((row, column), "") for column in columns) for row in rows)
    return "\n".join(" ".join(line.split()) for line in lines)


def from_extra(module: str, kind: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise RSTError(
            f"reading {kind} needs the extra `documents`: in your clone, pip install '.[documents]'"
        ) from None
