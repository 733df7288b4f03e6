"""The body of a Word document, as it reads with all tracked changes accepted."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from lxml import etree

from neural_rst.errors import RSTError, first_line
from neural_rst.sources.encoding import MAX_BYTES, OLE
from neural_rst.sources.markup import LONGEST_CELL, from_extra, laid_out, superscript, table_text
from neural_rst.sources.plain import find_blocks
from neural_rst.trees import Document
from neural_rst.trees.blocks import Passage

MAX_UNPACKED = 4 * MAX_BYTES
_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_SIGNS = {"tab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-", "den": "/"}
# A text box is there twice, for new and for old programs, and is read after its paragraph.
_APART = {"del", "moveFrom", "Fallback", "txbxContent", "pPr", "rt"}
_CODE_STYLE = re.compile(r"\bcode\b|preformatted|verbatim|macro")


def read(data: bytes) -> Document:
    docx = from_extra("docx", "Word documents")
    if data.startswith(OLE):
        raise RSTError("this Word file is encrypted, or in the old .doc format; save it as .docx")
    try:
        # zipfile unpacks no more than an entry declares.
        entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if any(entry.filename.startswith("xl/") for entry in entries):
            raise RSTError("this is a spreadsheet; save it as CSV")
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED:
            raise RSTError(f"the file unpacks to over {MAX_UNPACKED // 10**6} MB")
        document = docx.Document(io.BytesIO(data))
        body = _Body(document.styles.element, _numbering(document))
        return laid_out(_with_code_joined(body.passages(document.element.body)))
    except RSTError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, EOFError, LookupError,
        ValueError, RuntimeError, AttributeError, TypeError,
    ) as error:  # fmt: skip
        raise RSTError(f"not a .docx file, or a broken one: {first_line(error)[:80]}") from None


def _name(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _value(element: etree._Element, path: str) -> str | None:
    """The `val` at a path of WordprocessingML names; an element without one is switched on."""
    found = element.find("/".join(_W + name for name in path.split("/")))
    return None if found is None else found.get(f"{_W}val", "1")


def _numbering(document: Any) -> dict[tuple[str, str], int]:
    """The first number of each list and level that is numbered, and not bulleted."""
    parts = [each for each in document.part.rels.values() if each.reltype.endswith("/numbering")]
    root = parts[0].target_part.element if parts else etree.Element("none")
    kinds = {each.get(f"{_W}abstractNumId"): each for each in root.iterfind(f"{_W}abstractNum")}
    return {
        (own.get(f"{_W}numId", ""), level.get(f"{_W}ilvl", "")): int(_value(level, "start") or 1)
        for own in root.iterfind(f"{_W}num")
        for level in kinds.get(_value(own, "abstractNumId"), ())
        if _value(level, "numFmt") not in (None, "bullet", "none")
    }


def _text(element: etree._Element) -> str:
    name = _name(element)
    if name == "t":
        return element.text or ""
    if name in _APART or _value(element, "rPr/vanish") in ("1", "true", "on"):
        return ""
    text = _SIGNS.get(name, "") + "".join(map(_text, element)) + " " * (name == "p")
    return superscript(text) if _value(element, "rPr/vertAlign") == "superscript" else text


def _below(element: etree._Element, *names: str) -> Iterator[etree._Element]:
    """The nearest descendants with these names; content controls may lie between."""
    for child in element:
        if _name(child) in names:
            yield child
        elif _name(child) not in _APART:
            yield from _below(child, *names)


class _Body:
    def __init__(self, styles: etree._Element, numbering: dict[tuple[str, str], int]) -> None:
        self.styles = {style.get(f"{_W}styleId"): style for style in styles}
        self.numbering, self.counts = numbering, Counter[tuple[str, str]]()

    def passages(self, parent: etree._Element) -> Iterator[Passage]:
        for element in _below(parent, "p", "tbl"):
            if _name(element) == "p":
                yield from self._paragraph(element)
                for box in _below(element, "txbxContent"):
                    yield from self.passages(box)
                continue
            rows = [list(_below(row, "tc")) for row in _below(element, "tr")]
            texts = [list(map(_text, row)) for row in rows]
            is_prose = any(len(text) > LONGEST_CELL for row in texts for text in row)
            if is_prose or all(len(row) == 1 for row in rows):  # A frame around prose.
                yield from self.passages(element)
            else:
                yield Passage("table", table_text(texts))

    def _paragraph(self, paragraph: etree._Element) -> Iterator[Passage]:
        chain, style = [paragraph], self.styles.get(_value(paragraph, "pPr/pStyle") or "")
        while style is not None and style not in chain:
            chain.append(style)
            style = self.styles.get(_value(style, "basedOn") or "")

        def inherited(path: str) -> str:
            return next(filter(None, (_value(each, path) for each in chain)), "")

        # Built-in styles have these names in every language.
        text, name = _text(paragraph), inherited("name").lower()
        outline = inherited("pPr/outlineLvl")
        key = inherited("pPr/numPr/numId"), inherited("pPr/numPr/ilvl") or "0"
        if heading := re.fullmatch(r"heading (\d)|title", name):
            yield Passage("heading", text, int(heading[1] or 0))
        elif re.fullmatch(r"[0-8]", outline):
            yield Passage("heading", text, int(outline) + 1)
        elif _CODE_STYLE.search(name):
            yield Passage("code", text.removesuffix(" "))
        elif key[0] not in ("", "0") and text.strip():
            yield Passage("item", self._number(key) + text)
        else:
            yield from (Passage("paragraph", text[b.start : b.end]) for b in find_blocks(text))

    def _number(self, key: tuple[str, str]) -> str:
        for deeper in [each for each in self.counts if each[0] == key[0] and each[1] > key[1]]:
            del self.counts[deeper]
        self.counts[key] += 1
        return f"{self.numbering[key] + self.counts[key] - 1}. " if key in self.numbering else ""


def _with_code_joined(passages: Iterator[Passage]) -> Iterator[Passage]:
    """In Word, each line of a listing is a paragraph."""
    for is_code, run in groupby(passages, lambda passage: passage.kind == "code"):
        group = list(run)
        yield from [Passage("code", "\n".join(each.text for each in group))] if is_code else group
