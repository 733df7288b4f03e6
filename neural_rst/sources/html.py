"""The text that a browser would show of a page, without its navigation."""

import re
from collections.abc import Iterator

from lxml import etree

from neural_rst.errors import RSTError
from neural_rst.sources.markup import LONGEST_CELL, laid_out, superscript, table_text
from neural_rst.sources.plain import find_blocks
from neural_rst.trees import Document
from neural_rst.trees.blocks import Passage

_UNSHOWN = (
    "audio canvas datalist iframe nav noscript object rp rt script select style svg "
    "template textarea title video annotation annotation-xml"
)
_BLOCKS = (
    "address article aside blockquote body caption center dd details dialog div dl dt fieldset "
    "figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu ol p "
    "pre section summary table td th tr ul"
)
UNSHOWN, BLOCKS = frozenset(_UNSHOWN.split()), frozenset(_BLOCKS.split())
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*hidden", re.IGNORECASE)
_BREAK = "\u2028"  # Stands for <br>, since the line ends of the source mean nothing.
_HEADINGS = tuple(f"h{level}" for level in range(1, 7))


def read(text: str) -> Document:
    return laid_out(passages(text))


def passages(text: str) -> list[Passage]:
    parser = etree.HTMLParser(
        encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True, huge_tree=True
    )
    # Browsers show what follows the closing tags, and libxml2 does not.
    text = re.sub(r"</(?:body|html)\s*>", "", text, flags=re.IGNORECASE)
    root = etree.fromstring(text.encode(), parser) if text.strip() else None
    if any(error.level == etree.ErrorLevels.FATAL for error in parser.error_log):  # type: ignore[attr-defined]
        raise RSTError("the HTML cannot be read to its end; is it nested too deeply?")
    return [] if root is None else list(_walk(root))


def _is_hidden(element: etree._Element) -> bool:
    get = element.get
    return (
        element.tag in UNSHOWN
        or get("hidden") not in (None, "until-found")
        or (element.tag == "button" and next(element.iterancestors(*_HEADINGS), None) is None)
        or (element.tag == "a" and element.text in ("¶", "#") and get("href", "").startswith("#"))
        or get("role") == "navigation"
        or bool(_HIDDEN.search(get("style", "")))
    )


def _walk(root: etree._Element) -> Iterator[Passage]:
    pieces: list[str] = []
    kinds = [("paragraph", 0)]  # Of the open blocks.
    numbers: list[int | None] = []  # For each open list, the number of its next item.
    marker = ""

    def flush() -> Iterator[Passage]:
        nonlocal marker
        for text in re.split(rf"{_BREAK}\s*{_BREAK}", "".join(pieces)):
            if text.strip():
                kind, level = kinds[-1]
                yield from _by_line(Passage(kind, marker + text, level))
                marker = ""
        pieces.clear()

    walker = etree.iterwalk(root, events=("start", "end"))
    skipped = None
    for event, element in walker:
        tag = element.tag
        if event == "end":
            if element is not skipped and tag in BLOCKS:
                yield from flush()
                kinds.pop()
                numbers[:] = numbers[:-1] if tag in ("ol", "ul") else numbers
                marker = "" if tag == "li" else marker
            pieces.append(element.tail or "")
        elif _is_hidden(element) or tag in ("pre", "sup") or (tag == "table" and _is_data(element)):
            walker.skip_subtree()  # type: ignore[attr-defined]
            skipped = element
            if tag == "sup" and not _is_hidden(element):
                pieces.append(superscript(_text(element)))
            elif not _is_hidden(element):
                yield from flush()
                yield Passage("code", _text(element)) if tag == "pre" else _table(element)
        else:
            if tag in BLOCKS:
                yield from flush()
                own = ("heading", int(tag[1])) if tag in _HEADINGS else kinds[-1]
                kinds.append(("item", 0) if tag == "li" else own)
            if tag in ("ol", "ul"):
                start = element.get("start", "")
                first = int(start) if re.fullmatch(r"\d{1,9}", start) else 1
                numbers.append(first if tag == "ol" else None)
            elif tag == "li" and numbers and numbers[-1] is not None:
                marker, numbers[-1] = f"{numbers[-1]}. ", numbers[-1] + 1
            pieces.append(_BREAK if tag == "br" else element.text or "")
    yield from flush()


def _by_line(passage: Passage) -> Iterator[Passage]:
    """People make lists and paragraphs with <br>, and programs wrap with it, as in plain text."""
    if _BREAK not in passage.text or passage.kind == "heading":
        yield passage
        return
    text = "\n".join(" ".join(line.split()) for line in passage.text.split(_BREAK))
    for block in find_blocks(text):
        yield passage._replace(text=text[block.start : block.end])


def _text(element: etree._Element) -> str:
    pieces = []
    walker = etree.iterwalk(element, events=("start", "end"))
    for event, inner in walker:
        if event == "end":
            pieces.append(
                "\n" * (inner.tag in BLOCKS) + (inner.tail or "") * (inner is not element)
            )
        elif _is_hidden(inner):
            walker.skip_subtree()  # type: ignore[attr-defined]
        else:
            pieces.append("\n" if inner.tag == "br" else inner.text or "")
    return "".join(pieces)


def _is_data(table: etree._Element) -> bool:
    """Old pages and e-mails use tables to lay out their prose."""
    nested = next(table.iterdescendants("table", "h1", "h2", "h3"), None) is not None
    if nested or table.get("role") == "presentation":
        return False
    cells = list(table.iter("td", "th"))

    def is_prose(cell: etree._Element) -> bool:
        return len(cell.findall(".//p")) > 1 or len(_text(cell)) > LONGEST_CELL

    has_header = any(cell.tag == "th" for cell in cells)
    has_columns = any(len(row) > 1 for row in table.iter("tr"))
    return has_header or (has_columns and not any(map(is_prose, cells)))


def _table(table: etree._Element) -> Passage:
    rows = [[row] if row.tag == "caption" else list(row) for row in table.iter("caption", "tr")]
    return Passage("table", table_text([_text(cell) for cell in row] for row in rows))
