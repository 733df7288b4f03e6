"""Parquet, with a row for each document or for each relation.

A file's columns must be known before its first row is written, but any record may bring a new
field. So writing has two steps. Each document first becomes a line of text, which a job can keep
as it keeps a line of JSONL. Then the lines become the file.

pyarrow is imported only when it is needed, so that commands on other formats start at once.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, BinaryIO

from neural_rst.errors import RSTError, warn_in_general
from neural_rst.sources.parquet import TypedFields, as_json_value, fields_of, rows_in, with_fields
from neural_rst.sources.records import Record
from neural_rst.trees import Document
from neural_rst.trees.rows import columns_of, rows_of


def document_line(document: Document) -> str:
    """What `write_documents` needs to know of a document."""
    from neural_rst.formats.parquet import documents, tables

    return tables.line_of([(documents.cells_of(document), document.metadata)])


def write_documents(lines: Iterable[str], file: BinaryIO) -> None:
    from neural_rst.formats.parquet import schemas, tables

    tables.write_table(lines, schemas.DOCUMENTS, file)


def relations_line(document: Document) -> str:
    """What `write_relations` needs to know of a document."""
    from neural_rst.formats.parquet.schemas import RELATIONS

    if not document.has_tree:
        raise RSTError("there is no tree, which parquet-relations needs; parquet holds bare EDUs")
    if document.annotations.secondary_edges:
        warn_in_general("parquet-relations has no rows for secondary edges; parquet keeps them")
    columns = columns_of(document)
    blank = dict.fromkeys(RELATIONS.names)
    rows = (blank | {name: row[name] for name in columns} for row in rows_of(document))
    return rows_line(with_fields(row, document) for row in rows)


def rows_line(rows: Iterable[dict[str, Any]]) -> str:
    """A line for `write_relations` or `write_matches`, of any number of their rows."""
    from neural_rst.formats.parquet import tables

    return tables.line_of((None, row) for row in rows)


def write_relations(lines: Iterable[str], file: BinaryIO) -> None:
    from neural_rst.formats.parquet import schemas, tables

    tables.write_table(lines, schemas.RELATIONS, file)


def write_matches(lines: Iterable[str], file: BinaryIO) -> None:
    from neural_rst.formats.parquet import schemas, tables

    tables.write_table(lines, schemas.MATCHES, file)


def read_rows(file: BinaryIO) -> Iterator[dict[str, Any]]:
    """The rows of a table of relations, which `rows_line` can write again with their types."""
    for row in rows_in(file):
        yield TypedFields(as_json_value(fields_of(row)), row)


def records(file: BinaryIO) -> Iterator[Record]:
    """The rows of any Parquet file. A row that holds a document comes as a JSON document does."""
    from neural_rst.formats.parquet import documents

    for number, row in enumerate(rows_in(file), 1):
        read = documents.content_of if documents.holds_document(row) else fields_of
        yield Record(f"row {number}", partial(read, row))
