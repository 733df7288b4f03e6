"""A `DoclingDocument` in JSON: the way in for scans, slides, books and all that Docling reads."""

import re
from collections.abc import Iterator
from typing import Any

from neural_rst.errors import RSTError, first_line
from neural_rst.sources.markup import Passage, laid_out, table_text
from neural_rst.sources.notation import subscript, superscript
from neural_rst.trees import Document
from neural_rst.trees.blocks import ASIDES
from neural_rst.trees.layout import UNSPACED_SCRIPTS, ends_sentence

_KINDS = {"title": "heading", "section_header": "heading", "list_item": "item", "formula": "code"}
# Docling trims the parts of a line, so only punctuation says where no space was.
_NO_SPACE = re.compile(r"(?<=[(\[“]) | (?=[.,;:!?)\]”¹²³⁰-₎]|[_^][\w(])")
_BOXES = {"checkbox_selected": "☑", "checkbox_unselected": "☐"}


def is_docling(content: Any) -> bool:
    return isinstance(content, dict) and content.get("schema_name") == "DoclingDocument"


def from_content(content: Any, main_text: bool = False) -> Document:
    try:
        passages = list(_passages(content["body"], content, set()))
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        cause = f"{type(error).__name__}: {first_line(error)[:60]}"
        raise RSTError(f"a broken DoclingDocument ({cause})") from None
    return laid_out(passages, main_text)


def _passages(item: Any, content: Any, seen: set[str]) -> Iterator[Passage]:
    """Items name their children in reading order, by references such as `#/texts/3`."""

    def below(key: str = "children") -> Iterator[Passage]:
        for path in (link.get("$ref") or link["cref"] for link in item.get(key, ())):
            if path not in seen:
                seen.add(path)
                _, group, index = path.split("/")
                yield from _passages(content[group][int(index)], content, seen)

    label = item.get("label")
    if label in ("page_header", "page_footer") or item.get("content_layer", "body") != "body":
        yield from below()
    elif label == "inline":
        parts = list(below())
        text = _NO_SPACE.sub("", " ".join(part.text for part in parts if part.text))
        yield Passage("paragraph", text, pages=parts[0].pages[:1] if parts else ())
    elif "text" in item:
        passage, parts = _of_text(item), list(below())
        if parts and not item["text"]:  # Its text is a group of differently formatted parts.
            passage = passage._replace(text=f"{passage.text} {parts.pop(0).text}")
        yield from (passage, *parts)
    elif label in ("table", "document_index"):  # Its other children are its cells again.
        table = _table(item.get("data") or {})
        yield from below("captions")
        yield Passage("table", table, pages=_pages(item, table)[:1])
        yield from below("footnotes")
    elif label in ("picture", "chart"):
        captions, footnotes = list(below("captions")), list(below("footnotes"))
        inside = list(below())
        # A scanned page is a picture with prose in it. A drawing has only labels.
        is_scan = any(_is_prose(passage.text) for passage in inside)
        yield from (*captions, *(inside if is_scan else ()), *footnotes)
    else:
        cells = (item.get("graph") or {}).get("cells", ())  # Of a form.
        yield Passage("table", "\n".join(cell["text"] for cell in cells))
        yield from below()


def _is_prose(text: str) -> bool:
    words = len(text.split()) + len(re.findall(f"[{UNSPACED_SCRIPTS}]", text)) // 2
    return words >= (3 if ends_sentence(text) else 8)


def _of_text(item: Any) -> Passage:
    label = item["label"]
    kind = _KINDS.get(label, label if label in ("code", *ASIDES) else "paragraph")
    text = item["text"] or (item.get("orig", "") if label == "formula" else "")
    marker = item.get("marker") if item.get("enumerated") else _BOXES.get(label)
    if marker and marker != "-" and not text.startswith(f"{marker} "):
        text = f"{marker} {text}"
    looks = item.get("formatting") or {}
    if looks.get("strikethrough"):
        text = ""
    text = {"super": superscript, "sub": subscript}.get(looks.get("script", ""), str)(text)
    level = int(item.get("level", 1)) if label == "section_header" else 0
    return Passage(kind, text, level, _pages(item, text))


def _pages(item: Any, text: str) -> tuple[tuple[int, int], ...]:
    pages: list[tuple[int, int]] = []
    for place in item.get("prov") or ():
        before = " ".join(text[: place["charspan"][0]].split()) if pages else ""
        pages.append((len(before) + 1 if before else 0, int(place["page_no"])))
    return tuple(sorted(pages))


def _table(data: Any) -> str:
    cells = {}
    for cell in data.get("table_cells", ()):
        for row in range(cell["start_row_offset_idx"], cell["end_row_offset_idx"])[:10_000]:
            cells[row, cell["start_col_offset_idx"]] = cell["text"]
    return table_text(cells)
