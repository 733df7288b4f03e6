"""CSV with a row for each relation."""

from neural_rst.errors import RSTError, warn_in_general
from neural_rst.formats.fields import as_text, csv_text
from neural_rst.trees import Document
from neural_rst.trees.rows import columns_of, passed_fields, relation_rows


class RelationTable:
    """One file. The first document's signals and metadata decide its further columns."""

    def __init__(self) -> None:
        self.fields: list[str] | None = None

    def write(self, document: Document) -> str:
        if not document.has_tree:
            raise RSTError("there is no tree, which csv needs; jsonl holds bare segments")
        header = []
        own = [*columns_of(document), *passed_fields(document)]
        if self.fields is None:
            self.fields, header = own, [own]
        if document.annotations.secondary_edges:
            warn_in_general("csv has no rows for secondary edges; rs4 and json keep them")
        if set(own) - set(self.fields):
            warn_in_general("csv has only the fields of the first document; jsonl keeps all")
        rows = [
            [
                as_text(value) if isinstance(value, dict | list) else value
                for value in map(row.get, self.fields)
            ]
            for row in relation_rows(document)
        ]
        return csv_text([*header, *rows])
