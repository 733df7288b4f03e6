"""Reading and writing files. Each format is a module with `read(text)` and `write(document)`."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType

from neural_rst.errors import RSTError, about, warn, warn_in_general
from neural_rst.files import write_text
from neural_rst.formats import conllu, dis, edus, json_document, rs3, rs4, rsd, scidtb, txt
from neural_rst.formats.encoding import read_text
from neural_rst.trees import Document
from neural_rst.trees.document import part_name
from neural_rst.trees.layout import paragraph_spans

FORMATS: dict[str, ModuleType] = {
    "json": json_document,
    "rs4": rs4,
    "rs3": rs3,
    "dis": dis,
    "conllu": conllu,
    "rsd": rsd,
    "scidtb": scidtb,
    "edus": edus,
    "txt": txt,
}
TREE_FORMATS = tuple(FORMATS)[:-2]
_EXTENSIONS = {f".{name}": name for name in FORMATS} | {".dep": "scidtb", ".codra": "dis"}
_OPENINGS = {
    "rs4": r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?(<!DOCTYPE rst|<rst[\s>])",
    "dis": r"\(\s*Root\s*\((span|leaf)",
    "json": r'\{\s*"(format"\s*:\s*"neural-rst|root"\s*:\s*\[)',
    "rsd": r"\d+(\t[^\t\n]*){5}\t\d+\t(ROOT|none|[^\t\n]*_[rm])\s",
    "conllu": r"(#[^\n]*\n\s*)*\d[\d-]*(\t[^\t\n]*){9}(\n|$)",
}


def format_of(path: Path) -> str | None:
    return _EXTENSIONS.get(path.suffix.lower())


def check_format(format: str) -> str:
    if format.lower() not in FORMATS:
        raise RSTError(f"unknown format {format!r}: choose from {', '.join(FORMATS)}")
    return format.lower()


def loads(text: str, format: str | None = None) -> Document:
    """The document in `text`. Without a format, its opening decides, and the default is `txt`."""
    if not text.strip():
        raise RSTError("the input is empty")
    unix = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if format is None:
        opening = unix.lstrip()[:20_000]
        matches = (name for name, start in _OPENINGS.items() if re.match(start, opening, re.DOTALL))
        format = next(matches, "txt")
    format = check_format(format)
    return FORMATS[format].read(text if format == "txt" else unix)


def dumps(document: Document, format: str) -> str:
    """The text of `document` in `format`."""
    format = check_format(format)
    notes = document.annotations
    if (notes.signals or notes.secondary_edges) and format not in ("rs4", "json"):
        warn_in_general(f"{format} cannot hold signals or secondary edges; rs4 and json keep them")
    if not document.edus and document.text.strip() and format not in ("txt", "json"):
        warn("the text has no EDUs; each paragraph was written as one")
        spans = paragraph_spans(document.text)
        segmented = Document.from_offsets(document.text, spans, paragraphs=range(len(spans)))
        document = replace(segmented, name=document.name, metadata=document.metadata)
    return FORMATS[format].write(document)


def read(
    path: str | PathLike[str], format: str | None = None, *, encoding: str | None = None
) -> Document:
    """Read a file, in the format of its extension or else of its content."""
    path = Path(path)
    with about(path):
        document = loads(read_text(path, encoding), format or format_of(path))
    return document.named(path.stem)


def output_files(document: Document, path: Path, format: str) -> dict[Path, str]:
    """The files that hold `document`: one, or for `dis` one for each tree."""
    if format == "dis":
        document = document.ordered()
    text = dumps(document, format)
    if format != "dis" or len(document.trees) == 1:
        return {path: text}
    return {
        path.with_stem(part_name(path.stem, number)): dis.write(part)
        for number, part in enumerate(document.parts(), 1)
    }


def write(document: Document, path: str | PathLike[str], format: str | None = None) -> list[Path]:
    """Write atomically, in the format of the extension by default; return the files written."""
    path = Path(path)
    with about(path):
        chosen = format or format_of(path)
        if chosen is None:
            raise RSTError(f"the extension names no format: choose from {', '.join(FORMATS)}")
        files = output_files(document, path, check_format(chosen))
    for target, text in files.items():
        write_text(target, text)
    return list(files)
