"""What one process does with a dataset: it takes Arrow tables, and adds the parses' columns."""

from collections.abc import Sequence

import pyarrow as pa

from neural_rst.errors import JobError, RSTError
from neural_rst.files import digest
from neural_rst.formats.parquet.columns import column_names
from neural_rst.formats.parquet.documents import Cells, cells_of, has_our_columns
from neural_rst.formats.parquet.schemas import DOCUMENTS, VERSION
from neural_rst.formats.reading import Reading
from neural_rst.options import Options
from neural_rst.pipeline.items import Failure, Item, Source
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.stages import apply_model, attempt
from neural_rst.sources.parquet import fields_of
from neural_rst.sources.plain import with_blocks
from neural_rst.sources.records import as_document, find_field, id_of, no_field
from neural_rst.version import __version__


class Layout:
    """What becomes of a dataset's columns.

    Attributes:
        kept: The new name of each column that stays. Only those of an earlier parse go.
        added: The columns that follow them.
        read: The text's column, and the id's if there is one.
    """

    def __init__(self, columns: Sequence[str], how: Reading) -> None:
        if has_our_columns(columns):
            columns = [name for name in columns if name == "text" or name not in DOCUMENTS.names]
        text_column = find_field(columns, how.text_field or "text")
        id_column = find_field(columns, how.id_field or "id")
        if text_column is None:
            raise JobError(no_field(columns, how.text_field or "text", "text_field="))
        if how.id_field and id_column is None:
            raise JobError(no_field(columns, how.id_field, "id_field="))
        self.read = list(dict.fromkeys(name for name in (text_column, id_column) if name))
        # If the input's text has the name of our column, it serves as that column.
        self.added = DOCUMENTS
        if text_column == "text":
            self.added = DOCUMENTS.remove(DOCUMENTS.get_field_index("text"))
        self.kept = column_names(columns, self.added)

    def metadata_fields(self) -> list[Cells]:
        return [
            {"name": None if name in self.read else name, "column": column}
            for name, column in self.kept.items()
            if column != "text"
        ]


class Worker:
    """It is sent to each process before it has loaded its model, and loads that once.

    Attributes:
        threads: Its share of the cores, or None to leave torch's setting alone.
    """

    def __init__(self, how: Reading, options: Options, model: LazyParser) -> None:
        self.how, self.options, self.model = how, options, model
        self.threads: int | None = None
        # Reading the model's files here reports a wrong name before any work is sent out.
        model_digest = model.digest_with(options)
        self.digest = digest(model_digest, model.max_edus, how, VERSION, __version__)

    @property
    def may_use_gpu(self) -> bool:
        loading = self.model.loading
        device = str(loading.get("device", "auto"))
        return device.startswith(("auto", "cuda")) and loading.get("precision") != "int8"

    def __call__(self, table: pa.Table) -> pa.Table:
        if self.threads and not self.model.is_loaded:
            import torch

            torch.set_num_threads(self.threads)
        layout = Layout(table.column_names, self.how)
        # Only the text and the id become Python values. Other columns pass through untouched.
        batches = table.select(layout.read).to_batches()
        items = [self._item(batch[row : row + 1]) for batch in batches for row in range(len(batch))]
        shared = {"format_version": VERSION, "metadata_fields": layout.metadata_fields()}
        rows = [_cells(result) | shared for result in apply_model(items, self.model, self.options)]
        parses = pa.Table.from_pylist(rows, layout.added)
        columns = [*table.select(list(layout.kept)).columns, *parses.columns]
        return pa.table(columns, names=[*layout.kept.values(), *layout.added.names])

    def _item(self, row: pa.RecordBatch) -> Item | Failure:
        try:
            fields = dict(fields_of(row))
        except RSTError as error:
            return Failure(Source(None, ""), error)
        source = Source(None, id_of(fields, self.how.id_field))
        return attempt(source, self._read, source, fields)

    def _read(self, source: Source, fields: dict[str, object]) -> Item:
        document = as_document(fields, self.how.text_field, self.how.id_field)
        return Item(source, with_blocks(document, self.how.lines).named(source.name))


def _cells(result: Item | Failure) -> Cells:
    name = result.source.name or None
    if isinstance(result, Failure):
        # The row has its id already, and equal causes should be equal for a query.
        return {"document": name, "error": str(result.error).removeprefix(f"{result.source}: ")}
    return cells_of(result.tree) | {"document": name}
