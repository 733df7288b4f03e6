"""From documents to files."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, about, warn, warn_in_general
from neural_rst.files import replacing, write_text
from neural_rst.formats import dis, json_document
from neural_rst.formats.disrpt import marks
from neural_rst.formats.disrpt.rels_writer import RelsWriter
from neural_rst.formats.names import DISRPT, FORMATS, STREAMS, WRITABLE, format_of
from neural_rst.formats.relation_table import RelationTable
from neural_rst.trees import Document
from neural_rst.trees.document import part_name
from neural_rst.trees.layout import cut, paragraph_starts


def check_format(format: str) -> str:
    if format.lower() not in WRITABLE:
        raise RSTError(f"unknown format {format!r}: choose from {', '.join(WRITABLE)}")
    return format.lower()


def format_for(path: Path) -> str:
    if (format := format_of(path)) not in WRITABLE:
        raise RSTError(f"the extension names no format: choose from {', '.join(WRITABLE)}")
    return str(format)


def dumps(document: Document, format: str) -> str:
    """The text of `document` in `format`."""
    format = check_format(format)
    notes = document.annotations
    if (notes.signals or notes.secondary_edges) and format not in ("rs4", "json", "jsonl", "csv"):
        warn_in_general(f"{format} cannot hold signals or secondary edges; rs4 and json keep them")
    if format in STREAMS:
        return stream_writer(format)(document)
    if not document.edus and document.text.strip() and format not in ("txt", "json"):
        warn("the text has no EDUs; each paragraph was written as one")
        spans = cut(document.text, paragraph_starts(document))
        segmented = Document.from_offsets(document.text, spans, paragraphs=range(len(spans)))
        document = replace(segmented, name=document.name, metadata=document.metadata)
    return FORMATS[format].write(document)


def stream_writer(format: str) -> Callable[[Document], str]:
    """What gives the text of each next document of one file."""
    if format in ("csv", "rels"):
        return RelationTable().write if format == "csv" else RelsWriter().write
    if format not in DISRPT:
        return json_document.write_line
    spelling = marks.OLD if format.endswith("2021") else marks.NEW
    return partial(marks.write, spelling=spelling, with_sentences=DISRPT[format] == "conllu")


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


def write(
    document: Document | Iterable[Document], path: str | PathLike[str], format: str | None = None
) -> list[Path]:
    """Write atomically, in the format of the extension by default; return the files written.

    `jsonl`, `csv` and DISRPT's formats take several documents, and write each as it comes.
    """
    path = Path(path)
    with about(path):
        format = check_format(format or format_for(path))
        if isinstance(document, Document):
            files = output_files(document, path, format)
        elif format not in STREAMS:
            raise RSTError(f"{format} holds one document; jsonl and csv hold several")
    if not isinstance(document, Document):
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            file.writelines(map(stream_writer(format), document))
        return [path]
    for target, text in files.items():
        write_text(target, text)
    return list(files)
