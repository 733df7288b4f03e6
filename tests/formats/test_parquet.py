"""Parquet: documents come back whole, and the input's columns keep their types."""

import io
import math
from dataclasses import fields, replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyarrow import parquet as pq

import neural_rst
from neural_rst import Document, RSTError
from neural_rst.formats import json_document, parquet
from neural_rst.formats.parquet import columns, schemas, tables
from neural_rst.trees import Origin
from neural_rst.trees.blocks import Block
from tests.builders import FIXTURES, document, documents, plain, signalled

TREE = document("(cause:NS 1 2)", ["We left", "because it rained."])


def written(sources):
    file = io.BytesIO()
    parquet.write_documents(map(parquet.document_line, sources), file)
    return file


def read_back(file):
    return [json_document.from_content(record.fields()) for record in parquet.records(file)]


def everything(source):
    """Equality of documents passes over names, blocks and confidences, and takes 1 for 1.0."""
    stored = [field.name for field in fields(Document) if field.name != "unary_spans"]
    return [repr(getattr(source, name)) for name in stored]


def assert_comes_back(sources):
    assert list(map(everything, read_back(written(sources)))) == list(map(everything, sources))


def with_metadata(*records):
    return [replace(TREE, metadata=record) for record in records]


@given(st.lists(documents(mixed=True, forests=True), max_size=3))
def test_any_tree_comes_back(sources):
    assert_comes_back(sources)


def test_documents_without_constituents_come_back():
    assert_comes_back([Document("Raw text."), TREE.without_tree(), plain([3, 0, 2, 1])])


def test_signals_and_secondary_edges_come_back(gum):
    paths = sorted((gum / "rst/rstweb").glob("GUM_news_*.rs4"))[:4]
    sources = [neural_rst.read(path) for path in paths]
    assert any(source.annotations.secondary_edges for source in sources)
    assert read_back(written(sources)) == sources


json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("ab"), inner),
    max_leaves=4,
)
keys = st.sampled_from(["a", "b", "", "text", "metadata_text", "error", "a.b"])


@given(st.lists(st.dictionaries(keys, json_values), max_size=4))
def test_any_metadata_comes_back(records):
    assert_comes_back(with_metadata(*records))


def test_fields_become_typed_columns_wherever_they_first_appear(monkeypatch):
    monkeypatch.setattr(tables, "ROW_GROUP_CHARACTERS", 1)
    sources = with_metadata(
        {"stars": None, "price": 1, "code": 7},
        {"stars": 5, "price": 2.5, "code": "x", "text": "clash"},
        {"tags": ["new"], "shop": {"city": "Oslo"}},
    )
    file = pq.ParquetFile(written(sources))
    assert file.num_row_groups == 3
    assert file.read().drop_columns(schemas.DOCUMENTS.names).to_pydict() == {
        "stars": [None, 5, None],
        "price": [1.0, 2.5, None],
        "code": ["7", "x", None],
        "metadata_text": [None, "clash", None],
        "tags": [None, None, ["new"]],
        "shop": [None, None, {"city": "Oslo"}],
    }


def test_fields_past_the_limit_are_kept_without_a_column(monkeypatch):
    monkeypatch.setattr(columns, "MAX_COLUMNS", 2)
    sources = with_metadata({"a": 1, "b": {"x": 1, "y": 2, "z": 3}, "c": 3})
    with pytest.warns(neural_rst.RSTWarning, match="first 2 fields"):
        assert_comes_back(sources)
        assert pq.read_table(written(sources)).column_names[-3:] == ["format_version", "a", "b"]


TYPED = pa.table(
    {
        "id": pa.array([7, 8], pa.int16()),
        "when": pa.array([datetime(2024, 5, 1, tzinfo=UTC), None], pa.timestamp("ns", "UTC")),
        "day": [date(2024, 5, 1), date(2024, 5, 2)],
        "hour": [time(9, 30), None],
        "wait": [timedelta(days=1, seconds=3), None],
        "price": pa.array([Decimal("1.50"), Decimal("-2.00")], pa.decimal128(6, 2)),
        "thumbnail": [b"\xff\x00", b""],
        "shop": pa.array(["north", "south"]).dictionary_encode(),
        "grade": pa.DictionaryArray.from_arrays(
            np.int32([2, 0]), ["low", "mid", "top"], ordered=True
        ),
        "score": pa.array([0.1, math.inf], pa.float32()),
        "counts": pa.array([[("a", 1)], []], pa.map_(pa.string(), pa.uint8())),
        "visits": [[{"day": date(2024, 1, 1)}], None],
    }
)


@pytest.fixture
def typed_records(tmp_path):
    pq.write_table(TYPED.append_column("text", [["One.", "Two."]]), tmp_path / "records.parquet")
    return neural_rst.read(tmp_path / "records.parquet")


def test_the_inputs_columns_keep_their_types(typed_records):
    assert pq.read_table(written(typed_records)).select(TYPED.column_names) == TYPED
    assert_comes_back(typed_records)


def test_a_second_writing_keeps_the_types_too(typed_records):
    first = written(typed_records)
    assert pq.read_table(written(read_back(first))) == pq.read_table(first)


def test_a_programs_changes_to_metadata_are_written(typed_records):
    for source in typed_records:
        del source.metadata["thumbnail"]
        source.metadata["day"] = "Monday"
    table = pq.read_table(written(typed_records))
    assert "thumbnail" not in table.column_names
    assert table["day"].to_pylist() == ["Monday", "Monday"]


def test_numpys_numbers_in_metadata_are_numbers():
    assert read_back(written(with_metadata({"stars": np.int64(3)})))[0].metadata == {"stars": 3}


def test_the_columns_hold_the_analysis():
    source = signalled(TREE, ("because", (1, 2))).named("rain")
    table = pq.read_table(written([source]))
    assert table.schema == schemas.DOCUMENTS
    (row,) = table.to_pylist()
    assert row["document"] == "rain"
    assert row["edus"][1] == {"start": 8, "end": 26, "text": "because it rained."}
    assert [(arc["edu"], arc["head"], arc["relation"]) for arc in row["arcs"]] == [
        (0, -1, "ROOT"),
        (1, 0, "cause"),
    ]
    assert (row["signals"][0]["text"], row["signals"][0]["relation"]) == ("because", "cause")


def test_the_table_of_relations_has_the_rows_of_the_csv():
    long = document("(list:NNN 1 2 3)")
    sources = [replace(long, metadata={"page": "x"}), document("1"), *with_metadata({"n": 2})]
    file = io.BytesIO()
    parquet.write_relations(map(parquet.relations_line, sources), file)
    table = pq.read_table(file)
    assert table["relation"].to_pylist() == ["list", "list", "cause"]
    assert table["metadata_page"].to_pylist() == ["x", "x", None]
    assert table.to_pylist()[2].items() >= sources[2].relation_rows()[0].items()


def changed(source, change):
    file = io.BytesIO()
    pq.write_table(change(pq.read_table(written([source]))), file)
    return file


def with_column(name, value):
    return lambda table: table.drop_columns(name).append_column(name, [[value]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_column("format_version", 2), "format version 2; upgrade"),
        (with_column("error", "the field 'text' is empty"), "was not parsed: the field"),
        (with_column("arcs", "none"), "lacks its usual type"),
        (with_column("arcs", [{"edu": 2, "head": -1}]), "belongs to no EDU"),
        (with_column("text", "Another text, of full length."), "EDU"),
        (lambda table: table.drop_columns("arcs"), "lost its column 'arcs'"),
    ],
)
def test_a_damaged_table_is_refused(change, message):
    with pytest.raises(RSTError, match=message):
        read_back(changed(TREE, change))


def test_a_dropped_column_leaves_the_metadata():
    (source,) = with_metadata({"author": "A. Writer", "stars": 5})
    (back,) = read_back(changed(source, lambda table: table.drop_columns("author")))
    assert back.metadata == {"stars": 5}


def test_a_column_added_by_a_query_becomes_metadata():
    def add(table):
        return table.append_column("length", [[26]])

    (source,) = with_metadata({"stars": 5})
    assert read_back(changed(source, add))[0].metadata == {"stars": 5, "length": 26}


def test_the_limit_of_a_record_does_not_count_other_rows_categories(tmp_path, monkeypatch):
    monkeypatch.setattr("neural_rst.sources.parquet.MAX_BYTES", 1000)
    notes = pa.array([f"{number:0100}" for number in range(50)] + ["x" * 2000])
    table = pa.table({"text": ["Short."] * 51, "note": notes.dictionary_encode()})
    pq.write_table(table, tmp_path / "notes.parquet")
    errors = []
    sources = list(neural_rst.read_all(tmp_path / "notes.parquet", on_error=errors.append))
    assert len(sources) == 50
    assert [str(error).split(": ", 1)[1][:26] for error in errors] == ["row 51: the record is over"]
    assert len(parquet.document_line(sources[0])) < 2000


def test_a_table_of_relations_keeps_the_inputs_types_when_it_is_written_again(typed_records):
    sources = [replace(TREE, metadata=record.metadata) for record in typed_records]
    first, second = io.BytesIO(), io.BytesIO()
    parquet.write_relations(map(parquet.relations_line, sources), first)
    parquet.write_relations([parquet.rows_line(parquet.read_rows(first))], second)
    assert pq.read_table(second) == pq.read_table(first)
    assert pq.read_table(second).drop_columns(schemas.RELATIONS.names) == TYPED.drop_columns("id")


def test_the_fixture_of_version_1_opens_whole():
    expected = replace(
        neural_rst.read(FIXTURES / "document-v1.json"),
        metadata={"genre": "note", "day": "2024-05-01", "error": [1, "a"]},
        blocks=(Block("heading", 0, 7, 1), Block("paragraph", 9, 55)),
        page_starts=((0, 1), (22, 2)),
        head_confidences=(None, None, 0.5, 0.875),
        origin=Origin("english", "0123456789abcdef", "fp32", "other", "fedcba9876543210"),
    )
    stored = neural_rst.read(FIXTURES / "document-v1.parquet")
    assert everything(stored) == everything(expected)
    assert pq.read_table(written([stored]))["day"].to_pylist() == [date(2024, 5, 1)]
    assert_comes_back([expected])
