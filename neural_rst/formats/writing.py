"""From documents to files."""

import io
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, about, warn, warn_in_general, writing
from neural_rst.files import replacing, write_text
from neural_rst.formats import dis
from neural_rst.formats.registry import CONTAINERS, REGISTRY, WRITABLE, extension_of, format_of
from neural_rst.sources.streams import plain_name
from neural_rst.trees import Document
from neural_rst.trees.document import part_name
from neural_rst.trees.layout import cut, paragraph_starts


def check_format(format: str) -> str:
    if format.lower() not in WRITABLE:
        raise RSTError(f"unknown format {format!r}: choose from {', '.join(WRITABLE)}")
    return format.lower()


def chosen_format(to: str | None, file: Path | None) -> str | None:
    """The format that is named, or else that of the file's extension."""
    if to or not file:
        return to and check_format(to)
    if file.name.lower().endswith(f".{extension_of('parquet-relations')}"):
        return "parquet-relations"
    if format_of(file) not in WRITABLE or file != plain_name(file):
        raise RSTError(f"{file}: the extension names no format: choose from {', '.join(WRITABLE)}")
    return format_of(file)


def piece_of(document: Document, format: str) -> str:
    """The text of the document's own file, or its piece of a file of many."""
    notes = document.annotations
    if (notes.signals or notes.secondary_edges) and not REGISTRY[format].keeps_signals:
        warn_in_general(f"{format} cannot hold signals or secondary edges; rs4 and json keep them")
    needs_edus = format not in ("txt", "json", *CONTAINERS)
    if needs_edus and not document.edus and document.text.strip():
        warn("the text has no EDUs; each paragraph was written as one")
        spans = cut(document.text, paragraph_starts(document))
        segmented = Document.from_offsets(document.text, spans, paragraphs=range(len(spans)))
        document = replace(segmented, name=document.name, metadata=document.metadata)
    return WRITABLE[format](document)


def dumps(document: Document, format: str) -> str:
    """The text of `document` in `format`."""
    format = check_format(format)
    container = CONTAINERS.get(format)
    if container is None:
        return piece_of(document, format)
    if container.is_binary:
        raise RSTError(f"{format} is no text; write it to a file")
    file = io.BytesIO()
    container.join([piece_of(document, format)], file)
    return file.getvalue().decode()


def file_parts(document: Document, format: str) -> dict[str, str]:
    """The texts of a document's files, by what follows the stem of their name.

    There is one file, except that `dis` needs one for each tree of a forest.
    """
    if format == "dis":
        document = document.ordered()
    text = piece_of(document, format)
    if format != "dis" or len(document.trees) == 1:
        return {"": text}
    parts = enumerate(document.parts(), 1)
    return {part_name("", number): dis.write(part) for number, part in parts}


def write(
    document: Document | Iterable[Document], path: str | PathLike[str], format: str | None = None
) -> list[Path]:
    """Write atomically, in the format of the extension by default; return the files written.

    `jsonl`, `csv`, Parquet and DISRPT's formats take any number of documents, in flat memory.
    """
    path = Path(path)
    format = str(chosen_format(format, path))
    if format in CONTAINERS:
        _write_many([document] if isinstance(document, Document) else document, path, format)
        return [path]
    if not isinstance(document, Document):
        raise RSTError(f"{path}: {format} holds one document; jsonl, parquet and csv hold several")
    with about(path):
        parts = file_parts(document, format)
    files = {path.with_stem(path.stem + part): text for part, text in parts.items()}
    for file, text in files.items():
        write_text(file, text)
    return list(files)


def _write_many(documents: Iterable[Document], path: Path, format: str) -> None:
    def pieces() -> Iterator[str]:
        for document in documents:  # Its own errors are no fault of the output.
            with about(path):
                piece = piece_of(document, format)
            yield piece

    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # The documents may take hours to come. A file without a name leaves nothing after a kill.
        spool = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
    with spool:
        CONTAINERS[format].join(pieces(), spool)
        with writing(path), replacing(path) as scratch, scratch.open("wb") as file:
            spool.seek(0)
            shutil.copyfileobj(spool, file)
