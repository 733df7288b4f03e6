"""The text that a browser would show of a page, without its navigation."""

import re
from collections.abc import Iterator
from itertools import islice, product

from lxml import etree

from neural_rst.errors import RSTError
from neural_rst.sources.html import article
from neural_rst.sources.html.tree import BLOCKS, HEADINGS, parsed, text_of
from neural_rst.sources.markup import LONGEST_CELL, Passage, laid_out, plain_passages, table_text
from neural_rst.sources.notation import numeral
from neural_rst.trees import Document

_BREAK = "\u2028"  # Stands for <br>, since the line ends of the source mean nothing.
_KINDS = {"li": ("item", 0), "figcaption": ("caption", 0), "caption": ("caption", 0)}
_KINDS |= {tag: ("heading", level) for level, tag in enumerate(HEADINGS, 1)}
_WEIGHT = re.compile(r"font(?:-weight)?\s*:\s*(?:(bold|[6-9]00\b)|normal|[1-5]00\b)", re.IGNORECASE)
_TITLE = re.compile(r"(?:(?i:item|part|section|article) \w+\b.*|.*[^.,;!\"”]|[^a-z]*)")
_TITLE_WORDS, _MOST_CELLS = 15, 5_000_000


def read(text: str, main_text: bool = False) -> Document:
    return laid_out(passages(text, main_text, is_page=True))


def passages(text: str, main_text: bool = False, is_page: bool = False) -> list[Passage]:
    """Only a page that someone saved, and no part of another document, may be mostly furniture."""
    root = parsed(text)
    extracted = article.extract(root) if main_text else ""
    if is_page and not main_text:
        article.mention_if_furnished(root)
    found = list(_Walk().passages(root))
    return article.select(found, extracted) if main_text else found


def _integer(element: etree._Element, name: str, default: int) -> int:
    value = element.get(name, "").strip()
    return int(value) if re.fullmatch(r"-?\d{1,9}", value) else default


def _labels(ordered: etree._Element) -> Iterator[tuple[etree._Element, str]]:
    items = [item for item in ordered.iter("li") if next(item.iterancestors("ol", "ul")) is ordered]
    step = 1 if ordered.get("reversed") is None else -1
    number = _integer(ordered, "start", 1 if step > 0 else len(items))
    for item in items:
        number = _integer(item, "value", number)
        yield item, f"{numeral(number, item.get('type') or ordered.get('type', '1'))}. "
        number += step


class _Walk:
    """Gathers pieces of text until a block begins or ends."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.kinds = [("paragraph", 0)]  # Of the open blocks, with their levels.
        self.bold = [False]  # For each open element.
        self.is_all_bold = True  # Of the pieces.
        self.labels: dict[etree._Element, str] = {}
        self.label = ""  # That of an item whose text is yet to come.

    def passages(self, root: etree._Element) -> Iterator[Passage]:
        walker = etree.iterwalk(root, events=("start", "end"))
        for event, element in walker:
            tag = element.tag
            if tag in BLOCKS:
                yield from self._flush()
            if event == "end":
                self.kinds.pop()
                self.bold.pop()
                self.label = "" if tag == "li" else self.label
                self._add(element.tail)
                continue
            self._open(element, tag)
            if tag == "pre" or (tag == "table" and _is_data(element)):
                walker.skip_subtree()  # type: ignore[attr-defined]
                yield from _preformatted(element) if tag == "pre" else _table(element)
            else:
                self._add(_BREAK if tag == "br" else element.text)
        yield from self._flush()

    def _open(self, element: etree._Element, tag: str) -> None:
        self.kinds.append(_KINDS.get(tag, self.kinds[-1]))
        weight = _WEIGHT.search(element.get("style", ""))
        self.bold.append(bool(weight[1]) if weight else tag in ("b", "strong") or self.bold[-1])
        if tag == "ol":
            self.labels.update(_labels(element))
        self.label += self.labels.get(element, "")

    def _add(self, text: str | None) -> None:
        if text:
            self.pieces.append(text)
            self.is_all_bold &= self.bold[-1] or not text.strip()

    def _flush(self) -> Iterator[Passage]:
        for text in re.split(rf"{_BREAK}\s*{_BREAK}", "".join(self.pieces)):
            if words := text.split():
                kind, level = self.kinds[-1]
                is_short = self.is_all_bold and kind == "paragraph" and len(words) <= _TITLE_WORDS
                if is_short and _TITLE.fullmatch(" ".join(words)) and re.search(r"[^\W\d]", text):
                    kind, level = "heading", len(HEADINGS)
                yield from _by_line(Passage(kind, self.label + text, level))
                self.label = ""
        self.pieces, self.is_all_bold = [], True


def _by_line(passage: Passage) -> list[Passage]:
    """People make lists and paragraphs with <br>, and programs wrap with it, as in plain text."""
    if _BREAK not in passage.text or passage.kind == "heading":
        return [passage]
    text = "\n".join(" ".join(line.split()) for line in passage.text.split(_BREAK))
    return [passage._replace(text=each.text) for each in plain_passages(text)]


def _is_prose(text: str) -> bool:
    """Nearly all words are made of letters, and some end a sentence."""
    words = text.split()
    plain = sum(bool(re.fullmatch(r"[(\"“'>]*[^\W_][\w'’-]*[)\"”'.,;:!?]*", w)) for w in words)
    has_sentences = re.search(r"[^\W\d]{2}[.!?][\")”]?(?:\s|$)", text)
    return len(words) > 7 and plain > 0.85 * len(words) and bool(has_sentences)


def _preformatted(element: etree._Element) -> list[Passage]:
    """Standards, mail archives and old filings put their prose into <pre>."""
    text = text_of(element)
    parts = re.split(r"\n\s*\n", text)
    is_marked = element.xpath(".//code") or re.search("lang|code|brush", element.get("class", ""))
    is_code = is_marked or 2 * sum(len(part) for part in parts if _is_prose(part)) < len(text)
    return [Passage("code", text)] if is_code else list(plain_passages(text))


def _is_data(table: etree._Element) -> bool:
    """Old pages and e-mails use tables to lay out their prose."""
    nested = next(table.iterdescendants("table", "h1", "h2", "h3"), None) is not None
    if nested or table.get("role") == "presentation":
        return False
    cells = list(table.iter("td", "th"))

    def is_prose(cell: etree._Element) -> bool:
        return len(cell.findall(".//p")) > 1 or len(text_of(cell)) > LONGEST_CELL

    has_header = any(cell.tag == "th" for cell in cells)
    has_columns = any(len(row) > 1 for row in table.iter("tr"))
    return has_header or (has_columns and not any(map(is_prose, cells)))


def _table(table: etree._Element) -> list[Passage]:
    cells: dict[tuple[int, int], str] = {}
    for number, row in enumerate(table.iter("tr")):
        column = 0
        for cell in row.iter("td", "th"):
            while (number, column) in cells:
                column += 1
            # A cell is repeated in each row that it spans, within the head or body that it is in.
            height = max(_integer(cell, "rowspan", 1), 0) or 2**16  # 0 reaches to the end.
            below = list(islice(row.itersiblings("tr"), height - 1))
            width = max(1, min(_integer(cell, "colspan", 1), 100))
            if len(cells) + len(below) * width > _MOST_CELLS:
                raise RSTError(f"a table unfolds to over {_MOST_CELLS:,} cells")
            for down, across in product(range(1 + len(below)), range(width)):
                cells[number + down, column + across] = "" if across else text_of(cell)
    captions = [Passage("caption", text_of(each)) for each in table.iter("caption")]
    return [*captions, Passage("table", table_text(cells))]
