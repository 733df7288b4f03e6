"""The body and the notes of a Word document, as it reads with all tracked changes accepted."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from itertools import groupby

from lxml import etree

from neural_rst.errors import RSTError, first_line, warn
from neural_rst.sources import foreign, notation
from neural_rst.sources.docx.numbering import Numbering
from neural_rst.sources.docx.styles import ON, Styles
from neural_rst.sources.encoding import MAX_BYTES, OLE
from neural_rst.sources.markup import LONGEST_CELL, Passage, laid_out, plain_passages, table_text
from neural_rst.sources.notation import UNREAD, attribute, in_font, linear, local_name, setting
from neural_rst.trees import Document

MAX_UNPACKED = 4 * MAX_BYTES
_SIGNS = {"tab": " ", "ptab": " ", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# A text box is there twice, for new and for old programs, and is read after its paragraph.
_APART = {"del", "moveFrom", "Fallback", "txbxContent", "pPr", "rPr", "rt"}
_CODE_STYLE = re.compile(r"\bcode\b|preformatted|verbatim|macro")
_SCRIPTS = {"superscript": notation.superscript, "subscript": notation.subscript}
_DRAWING_FIELD = re.compile(r"\s*(SYMBOL\s+\d|EQ\s+\\)|\s+(SYMBOL|EQ)\s*$")


def read(data: bytes, main_text: bool = False) -> Document:
    if data.startswith(OLE):
        raise RSTError("this Office file is encrypted, or as old as .doc; save it as .docx")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile unpacks no more than an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED:
            raise RSTError(f"the file unpacks to over {MAX_UNPACKED // 10**6} MB")
        foreign.refuse_archive(data, archive.namelist())
        body = _Body(archive)
        passages = list(_with_code_joined(body.passages(body.root)))
    except RSTError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, etree.XMLSyntaxError, EOFError, LookupError,
        ValueError, RuntimeError, AttributeError, TypeError, OverflowError,
    ) as error:  # fmt: skip
        raise RSTError(f"not a .docx file, or a broken one: {first_line(error)[:80]}") from None
    text = " ".join(passage.text for passage in passages)
    for match in re.finditer(f"{UNREAD}.{{,15}}", text):
        place = text[max(0, match.start() - 30) : match.end()]
        warn(f"a symbol, an equation or an embedded file is unread, and is {UNREAD} in {place!r}")
    return laid_out(passages, main_text)


def _is_left_out(element: etree._Element) -> bool:
    name = local_name(element)
    if name == "sdt":  # An empty field of a form shows a prompt.
        return setting(element, "sdtPr/showingPlcHdr") in ON
    return name in _APART or (name == "tr" and setting(element, "trPr/del") is not None)


def _sign_before(element: etree._Element) -> str:
    return str(element.xpath("string(preceding-sibling::*[1])"))[-1:]


def _below(element: etree._Element, *names: str) -> Iterator[etree._Element]:
    """The nearest descendants with these names; content controls may lie between."""
    for child in element:
        if local_name(child) in names and not setting(child, "trPr/del"):
            yield child
        elif not _is_left_out(child):
            yield from _below(child, *names)


class _Body:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        main = self._links("")["officeDocument"]
        self.root, links = self._part(main), self._links(main)
        styles, numbering = (self._part(links.get(kind)) for kind in ("styles", "numbering"))
        self.styles = Styles(styles)
        self.numbering = Numbering(numbering)
        self.notes = {
            (local_name(note), attribute(note, "id")): note
            for kind in ("footnotes", "endnotes")
            for note in self._part(links.get(kind))
        }

    def _part(self, name: str | None) -> etree._Element:
        if name not in self.archive.namelist():
            return etree.Element("none")
        parser = etree.XMLParser(resolve_entities=False, remove_comments=True, remove_pis=True)
        return etree.fromstring(self.archive.read(name), parser)

    def _links(self, part: str) -> dict[str, str]:
        """The parts that a part names, by the link's type."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._part(posixpath.join(folder, "_rels", f"{name}.rels")):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Type", "").rpartition("/")[2]] = target
        return links

    def _text(self, element: etree._Element) -> str:
        name = local_name(element)
        if name == "t":
            return element.text or ""
        if _is_left_out(element) or (name == "r" and self.styles.is_unread(element)):
            return ""
        if name in ("sym", "symEx"):
            sign = chr(int(attribute(element, "char", "FFFD"), 16))
            return in_font(sign, attribute(element, "font"))
        if name in ("oMath", "oMathPara") and len(element):
            line = linear(element, self._text)  # A number before it must not join a fraction.
            return f" {line}" if re.fullmatch(r"\d\d", _sign_before(element) + line[:1]) else line
        if name == "checkBox":
            return (
                "☒" if (setting(element, "checked") or setting(element, "default")) in ON else "☐"
            )
        field = element.text or "" if name == "instrText" else attribute(element, "instr")
        is_drawn = not len(element) and _DRAWING_FIELD.match(field)
        if is_drawn or name == "altChunk" or attribute(element, "ProgID").startswith("Equation"):
            return UNREAD
        # Word may cut one power into several runs.
        parts = {child: part for child in element if (part := self._text(child))}
        text = _SIGNS.get(name, "")
        for script, runs in groupby(parts, lambda run: self._script(run, parts[run])):
            text += _SCRIPTS.get(script, str)("".join(parts[run] for run in runs))
        has_letters = name == "r" and element.find("{*}t") is not None
        font = self.styles.inherited("rPr/rFonts", element, "ascii") if has_letters else ""
        return in_font(text, font) if re.fullmatch(r"Symbol|W(ing|eb)dings.*", font) else text

    def _script(self, run: etree._Element, text: str) -> str:
        """A number may also be raised or lowered by hand, beside a run that is not."""
        script, position = self.styles.inherited("rPr/vertAlign", run), setting(run, "rPr/position")
        shift = re.fullmatch(r"(-?)(?:[4-9]|\d\d)", position or "")  # In half-points.
        if script or not shift or not re.fullmatch(r"[-−+]?\d{1,3}", text):
            return script
        if not _sign_before(run).strip() or setting(run.getprevious(), "rPr/position") == position:  # type: ignore[arg-type]
            return ""
        return "subscript" if shift[1] else "superscript"

    def passages(self, parent: etree._Element) -> Iterator[Passage]:
        """The blocks below `parent`, each followed by the notes that it refers to."""
        text = ""  # It gathers paragraphs that Word shows as one.
        notes: list[Passage] = []
        for element in _below(parent, "p", "tbl", "altChunk"):
            if local_name(element) == "tbl":
                yield from [Passage("paragraph", text), *notes, *self._table(element)]
                text, notes = "", []
                continue
            text += self._text(element)
            notes += self._notes_of(element)
            if not self._joins_the_next(element):
                yield from [*self._paragraph(element, text), *notes]
                text, notes = "", []
            for box in self._shown(element, "txbxContent"):
                yield from self.passages(box)
        yield from [Passage("paragraph", text), *notes]

    def _joins_the_next(self, paragraph: etree._Element) -> bool:
        """Whether it is a drop cap, or its end is a tracked deletion."""
        drop_cap = self.styles.inherited("pPr/framePr", paragraph, "dropCap")
        changes = (setting(paragraph, f"pPr/rPr/{change}") for change in ("del", "moveFrom"))
        return drop_cap in ("drop", "margin") or any(changes)

    def _shown(self, paragraph: etree._Element, *names: str) -> Iterator[etree._Element]:
        """The elements of these names, in the runs that are neither hidden nor struck out."""
        for run in _below(paragraph, "r"):
            if (elements := list(_below(run, *names))) and not self.styles.is_unread(run):
                yield from elements

    def _notes_of(self, paragraph: etree._Element) -> Iterator[Passage]:
        for reference in self._shown(paragraph, "footnoteReference", "endnoteReference"):
            key = local_name(reference).removesuffix("Reference"), attribute(reference, "id")
            if (note := self.notes.pop(key, None)) is not None:  # Each is read once.
                yield from (Passage("footnote", passage.text) for passage in self.passages(note))

    def _table(self, table: etree._Element) -> Iterator[Passage]:
        rows = [list(_below(row, "tc")) for row in _below(table, "tr")]
        is_prose = any(len(self._text(cell)) > LONGEST_CELL for row in rows for cell in row)
        if is_prose or all(len(row) == 1 for row in rows):  # A frame around prose.
            yield from self.passages(table)
            return
        cells: dict[tuple[int, int], str] = {}
        notes: list[Passage] = []
        for number, row in enumerate(_below(table, "tr")):
            column = int(setting(row, "trPr/gridBefore") or 0)
            for cell in _below(row, "tc"):
                passages = list(self.passages(cell))
                notes += (passage for passage in passages if passage.kind == "footnote")
                text = " ".join(part.text for part in passages if part.kind != "footnote").strip()
                is_merged = setting(cell, "tcPr/vMerge") not in (None, "restart") and not text
                cells[number, column] = cells.get((number - 1, column), "") if is_merged else text
                column += int(setting(cell, "tcPr/gridSpan") or 1)
        yield from [Passage("table", table_text(cells)), *notes]

    def _paragraph(self, paragraph: etree._Element, text: str) -> Iterator[Passage]:
        paths = "name", "pPr/outlineLvl", "pPr/numPr/numId", "pPr/numPr/ilvl"
        name, outline, list_id, depth = (self.styles.inherited(path, paragraph) for path in paths)
        name = name.lower()  # Built-in styles have one name in all languages.
        label = self.numbering.label(list_id, depth, setting(paragraph, "pPr/pStyle"))
        if label and text.strip():
            text = f"{label} {text}"
        if heading := re.fullmatch(r"heading (\d)|title", name):
            yield Passage("heading", text, int(heading[1] or 0))
        elif re.fullmatch(r"[0-8]", outline):
            yield Passage("heading", text, int(outline) + 1)
        elif _CODE_STYLE.search(name):
            yield Passage("code", text)
        elif name == "caption":
            yield Passage("caption", text)
        elif list_id not in ("", "0"):
            yield Passage("item", text)
        else:
            yield from (Passage("paragraph", part.text) for part in plain_passages(text))


def _with_code_joined(passages: Iterator[Passage]) -> Iterator[Passage]:
    """In Word, each line of a listing is a paragraph."""
    for is_code, run in groupby(passages, lambda passage: passage.kind == "code"):
        group = list(run)
        yield from [Passage("code", "\n".join(line.text for line in group))] if is_code else group
