"""A document as a row, and back. Both ways go through the JSON document, which has the checks."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from neural_rst.errors import RSTError
from neural_rst.formats import json_document
from neural_rst.formats.fields import parse_json
from neural_rst.formats.parquet.schemas import DOCUMENTS, VERSION
from neural_rst.sources.parquet import TypedFields, as_json_value, fields_of
from neural_rst.trees import Document

Cells = dict[str, Any]

# The columns that hold a key of the JSON document as it is.
_JSON_KEYS = {
    "document": "name",
    "text": "text",
    "sentences": "sentences",
    "paragraphs": "paragraphs",
    "blocks": "blocks",
    "page_starts": "page_starts",
    "declared_relations": "relations",
    "signal_types": "signal_types",
    "probability": "probability",
    "origin": "origin",
}
_EDU_KEYS = ("start", "end", "text")


def cells_of(document: Document) -> Cells:
    """The document's values for the fixed columns, apart from `metadata_fields`."""
    content = json_document.content_of(document)
    cells = {column: content.get(key) for column, key in _JSON_KEYS.items()}
    cells["edus"] = [{key: entry[key] for key in _EDU_KEYS} for entry in content["edus"]]
    cells["arcs"] = [
        {"edu": index} | {key: value for key, value in entry.items() if key not in _EDU_KEYS}
        for index, entry in enumerate(content["edus"])
        if entry["head"] is not None
    ]
    cells["signals"] = [_signal_cell(signal) for signal in content.get("signals", ())]
    cells["secondary_edges"] = [
        edge | {"source": _as_struct(edge["source"]), "target": _as_struct(edge["target"])}
        for edge in content.get("secondary_edges", ())
    ]
    cells["format_version"] = VERSION
    return cells


def _signal_cell(signal: Cells) -> Cells:
    attributes = signal["attributes"]
    return signal | {
        "type": attributes.get("type"),
        "subtype": attributes.get("subtype"),
        "ranges": [_as_struct(pair) for pair in signal["ranges"]],
        "source": _as_struct(signal["source"]),
        "target": _as_struct(signal["target"]),
        "attributes": [{"name": name, "value": value} for name, value in attributes.items()],
    }


def _as_struct(pair: tuple[int, int] | None) -> dict[str, int] | None:
    return None if pair is None else {"start": pair[0], "end": pair[1]}


def has_our_columns(names: Sequence[str]) -> bool:
    return "format_version" in names and "edus" in names


def holds_document(row: pa.RecordBatch) -> bool:
    """Whether a row is one of ours. A later format version fails here, once for the whole file."""
    if not has_our_columns(row.schema.names):
        return False
    version = row["format_version"][0].as_py()
    if isinstance(version, int) and version > VERSION:
        raise RSTError(f"this release cannot read format version {version}; upgrade neural-rst")
    if "arcs" not in row.schema.names:
        raise RSTError("this table of documents has lost its column 'arcs', which has the trees")
    return True


def content_of(row: pa.RecordBatch) -> dict[str, Any]:
    """The JSON document that a row holds."""
    cells = fields_of(row)
    if cells.get("error"):
        raise RSTError(f"this row was not parsed: {cells['error']}")
    content = {key: cells.get(column) for column, key in _JSON_KEYS.items()}
    try:
        content["edus"] = _edus_with_arcs(cells)
        content["signals"] = [_signal_content(signal) for signal in cells.get("signals") or ()]
        content["secondary_edges"] = [
            edge | {"source": _as_pair(edge["source"]), "target": _as_pair(edge["target"])}
            for edge in cells.get("secondary_edges") or ()
        ]
        content["metadata"] = _metadata(cells, row)
    except (KeyError, TypeError):
        raise RSTError("a column of this table of documents lacks its usual type") from None
    return {"format": json_document.FORMAT, "version": json_document.VERSION} | content


def _edus_with_arcs(cells: Cells) -> list[Cells]:
    arcs = {arc["edu"]: arc for arc in cells["arcs"]}
    if len(arcs) < len(cells["arcs"]) or arcs.keys() - range(len(cells["edus"])):
        raise RSTError("an EDU has two arcs, or an arc belongs to no EDU")
    return [edu | arcs.get(index, {}) for index, edu in enumerate(cells["edus"])]


def _signal_content(signal: Cells) -> Cells:
    return {
        "ranges": [_as_pair(struct) for struct in signal["ranges"]],
        "source": _as_pair(signal["source"]),
        "target": _as_pair(signal["target"]),
        "attributes": {entry["name"]: entry["value"] for entry in signal["attributes"]},
    }


def _as_pair(struct: dict[str, int] | None) -> list[int] | None:
    return None if struct is None else [struct["start"], struct["end"]]


def _metadata(cells: Cells, row: pa.RecordBatch) -> TypedFields:
    """The fields that the row lists, and the values in any column that was added since."""
    further = [name for name in row.schema.names if name not in DOCUMENTS.names]
    listed = cells.get("metadata_fields") or []
    metadata, keys = {}, {}
    for field in listed:
        name, column = field["name"], field["column"]
        is_dropped = column is not None and column not in cells
        if name is None or is_dropped:
            continue
        keys[column] = name
        if field["json"] is None:
            metadata[name] = as_json_value(cells[column])
        else:
            metadata[name] = parse_json(field["json"])
    known = {field["column"] for field in listed}
    with_values = [name for name in further if name in known or cells[name] is not None]
    metadata |= {name: as_json_value(cells[name]) for name in with_values if name not in known}
    names = [keys.get(name, name) for name in with_values]
    return TypedFields(metadata, row.select(with_values).rename_columns(names))
