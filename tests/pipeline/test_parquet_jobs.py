"""Parquet through the commands, from end to end."""

from datetime import date
from decimal import Decimal

import datasets
import duckdb
import pyarrow as pa
import pytest
from pyarrow import parquet

import neural_rst
from neural_rst.analysis.search import COLUMNS
from neural_rst.formats.parquet import schemas
from tests.builders import FIXTURES, SAMPLE

MODEL = "--model", FIXTURES / "model-v1"
RECORDS = pa.table(
    {
        "id": pa.array(range(6), pa.int16()),
        "text": [f"Pump {number} failed, so we left. It was late." for number in range(6)],
        "day": [date(2024, 5, number + 1) for number in range(6)],
        "price": [Decimal(f"{number}.50") for number in range(6)],
    }
)


@pytest.fixture(autouse=True)
def records(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parquet.write_table(RECORDS, "records.parquet")


def test_a_resumed_job_gives_the_table_of_a_clean_one(command):
    parquet.write_table(RECORDS[:4], "records.parquet")
    command("parse", "records.parquet", *MODEL, "--batch-size", 1, "--file", "resumed.parquet")
    parquet.write_table(RECORDS[1:], "records.parquet")
    options = {"model": MODEL[1], "batch_size": 1, "skip_done": True}
    assert neural_rst.parse_files("records.parquet", file="resumed.parquet", **options) == (2, 3, 0)
    neural_rst.parse_files("records.parquet", file="clean.parquet", **options)
    table = parquet.read_table("resumed.parquet")
    assert table == parquet.read_table("clean.parquet")
    assert table.select(RECORDS.column_names) == RECORDS[1:]


def test_shards_hold_each_row_once_with_its_types(command):
    for shard in ("0/2", "1/2"):
        options = "--to", "parquet", "-o", "trees", "--shard", shard
        assert command("parse", "records.parquet", *MODEL, *options).code == 0
    query = "SELECT id, text, day, price FROM 'trees/*.parquet' ORDER BY id"
    assert duckdb.sql(query).fetchall() == [tuple(row.values()) for row in RECORDS.to_pylist()]


@pytest.mark.parametrize(
    "arguments",
    [
        ["stats", "TREES"],
        ["stats", "TREES", "--by", "document"],
        ["score", SAMPLE / "dev", "TREES"],
        ["convert", "TREES", "--to", "jsonl"],
        ["find", "TREES", "--to", "txt"],
        ["view", "TREES"],
    ],
)
def test_commands_read_it_as_they_read_jsonl(command, arguments):
    trees = list(neural_rst.read_all(SAMPLE / "dev"))
    outcomes = []
    for name in ("trees.jsonl", "trees.parquet"):
        neural_rst.write(trees[:1] if arguments[0] == "view" else trees, name)
        code, out, _ = command(*(name if word == "TREES" else word for word in arguments))
        outcomes.append((code, out.replace(name, "TREES")))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0] == 0 and outcomes[0][1]


def test_relations_and_matches_keep_the_inputs_types(command):
    command("parse", "records.parquet", *MODEL, "--file", "trees.parquet")
    command("convert", "trees.parquet", "--file", "all.relations.parquet")
    command("find", "trees.parquet", "--file", "found.parquet")
    count = sum(len(tree.edus) - 1 for tree in neural_rst.read("trees.parquet"))
    further = [RECORDS.field("day"), RECORDS.field("price")]
    assert schemas.MATCHES.names == list(COLUMNS)
    for name, fixed in (("all.relations", schemas.RELATIONS), ("found", schemas.MATCHES)):
        table = parquet.read_table(f"{name}.parquet")
        assert (len(table), list(table.schema)) == (count, [*fixed, *further])


def test_datasets_loads_records_that_differ_in_their_fields(command, tmp_path):
    lines = '{"text": "We left.", "a": 1}\n{"text": "We stayed.", "a": "x", "b": [2]}\n'
    (tmp_path / "mixed.jsonl").write_text(lines)
    command("parse", "mixed.jsonl", *MODEL, "--file", "trees.parquet")
    loaded = datasets.Dataset.from_parquet("trees.parquet", cache_dir="cache").to_dict()
    assert (loaded["a"], loaded["b"]) == (["1", "x"], [None, [2]])


def test_a_file_that_duckdb_has_filtered_still_opens(command):
    command("parse", "records.parquet", *MODEL, "--file", "trees.parquet")
    duckdb.sql("COPY (FROM 'trees.parquet' WHERE day > '2024-05-04') TO 'late.parquet'")
    assert neural_rst.read("late.parquet") == neural_rst.read("trees.parquet")[4:]
