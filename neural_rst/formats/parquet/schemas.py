"""The fixed columns. The input's own columns follow them.

They use only types that DuckDB, Polars, `datasets` and Ray all know, so there are no maps.
"""

import pyarrow as pa

VERSION = 1

_INTEGER, _NUMBER, _TEXT = pa.int32(), pa.float64(), pa.string()


def _list_of(**members: pa.DataType) -> pa.DataType:
    return pa.list_(pa.struct(members))


_RANGE = pa.struct({"start": _INTEGER, "end": _INTEGER})

DOCUMENTS = pa.schema(
    {
        "document": _TEXT,
        "text": _TEXT,
        "edus": _list_of(start=_INTEGER, end=_INTEGER, text=_TEXT),
        "arcs": _list_of(
            edu=_INTEGER,
            head=_INTEGER,
            relation=_TEXT,
            nuclearity=_TEXT,
            rank=_INTEGER,
            confidence=_NUMBER,
            head_confidence=_NUMBER,
        ),
        "sentences": pa.list_(_INTEGER),
        "paragraphs": pa.list_(_INTEGER),
        "blocks": _list_of(kind=_TEXT, start=_INTEGER, end=_INTEGER, level=_INTEGER),
        "page_starts": _list_of(start=_INTEGER, page=_INTEGER),
        "signals": _list_of(
            type=_TEXT,
            subtype=_TEXT,
            text=_TEXT,
            relation=_TEXT,
            ranges=pa.list_(_RANGE),
            source=_RANGE,
            target=_RANGE,
            attributes=_list_of(name=_TEXT, value=_TEXT),
        ),
        "secondary_edges": _list_of(source=_RANGE, target=_RANGE, relation=_TEXT),
        "declared_relations": _list_of(name=_TEXT, type=_TEXT),
        "signal_types": _list_of(type=_TEXT, subtypes=_TEXT),
        "probability": _NUMBER,
        "origin": pa.struct(
            dict.fromkeys(("model", "digest", "precision", "segmenter", "segmenter_digest"), _TEXT)
        ),
        "error": _TEXT,
        # The keys of the document's metadata, each with the column that has its value. `json` is
        # the value itself where that column cannot give it back exactly. The record's id
        # is no metadata, so its column is listed without a name.
        "metadata_fields": _list_of(name=_TEXT, column=_TEXT, json=_TEXT),
        # A column, because the tools that copy and split these files drop a file's own metadata.
        "format_version": _INTEGER,
    }
)

RELATIONS = pa.schema(
    {
        "document": _TEXT,
        "relation": _TEXT,
        "nuclearity": _TEXT,
        "confidence": _NUMBER,
        "source_start": _INTEGER,
        "source_end": _INTEGER,
        "source_text": _TEXT,
        "target_start": _INTEGER,
        "target_end": _INTEGER,
        "target_text": _TEXT,
        "signals": _TEXT,
        "page": _INTEGER,
    }
)

MATCHES = pa.schema(
    {
        "document": _TEXT,
        "relation": _TEXT,
        "nuclearity": _TEXT,
        "head_confidence": _NUMBER,
        "level": _TEXT,
        "marker": _TEXT,
        "source_text": _TEXT,
        "target_text": _TEXT,
        "section": _TEXT,
        "page": _INTEGER,
        "source_start": _INTEGER,
        "source_end": _INTEGER,
        "target_start": _INTEGER,
        "target_end": _INTEGER,
        "file": _TEXT,
    }
)
