"""`parse_dataset` with Hugging Face `datasets`. The tests on Ray are in test_ray.py."""

import shutil
from datetime import date

import datasets
import pytest

import neural_rst
from neural_rst import Parser, RSTError
from neural_rst.formats.parquet.schemas import DOCUMENTS
from neural_rst.pipeline.datasets import parse_dataset
from neural_rst.pipeline.datasets.worker import Worker
from tests.builders import FIXTURES

MODEL = FIXTURES / "model-v1"
RECORDS = {
    "id": [7, 8, 9, 10],
    "text": ["It rained, so we left.", " ", "If it leaks, call us.\n\nWe come at once.", None],
    "day": [date(2024, 5, day) for day in (1, 2, 3, 4)],
    "error": ["a", "b", None, "d"],
}
ERRORS = [None, "the field 'text' is empty", None, "the field 'text' is empty"]


@pytest.fixture
def records(tmp_path):
    """A dataset in a file, as `load_dataset` gives one."""
    datasets.Dataset.from_dict(RECORDS).save_to_disk(tmp_path / "records")
    return datasets.load_from_disk(tmp_path / "records")


@pytest.fixture
def loads(monkeypatch):
    """The models that this process loads."""
    paths, load = [], Parser.load
    monkeypatch.setattr(Parser, "load", lambda path, **how: paths.append(path) or load(path, **how))
    return paths


def test_the_columns_are_added_and_a_bad_row_gets_its_message(records):
    parsed = parse_dataset(records, MODEL)
    assert isinstance(parsed, datasets.Dataset)
    added = [name for name in DOCUMENTS.names if name != "text"]
    assert parsed.column_names == ["id", "text", "day", "metadata_error", *added]
    columns = parsed.to_dict()
    assert columns["error"] == ERRORS
    assert columns["document"] == ["7", "8", "9", "10"]
    assert [columns[name] for name in ("id", "text", "day", "metadata_error")] == [
        *RECORDS.values()
    ]
    assert parsed[0]["edus"][-1]["end"] == len(RECORDS["text"][0])


def test_its_parquet_holds_the_documents_of_the_command(records, command, tmp_path):
    records.to_parquet(tmp_path / "records.parquet")
    by_command, by_dataset = tmp_path / "command.parquet", tmp_path / "dataset.parquet"
    command("parse", tmp_path / "records.parquet", "--model", MODEL, "--file", by_command)
    parse_dataset(records, MODEL).to_parquet(by_dataset)
    errors = []
    documents = list(neural_rst.read_all(by_dataset, on_error=errors.append))
    expected = neural_rst.read(by_command)
    assert [tree.dumps("json") for tree in documents] == [tree.dumps("json") for tree in expected]
    assert len(expected) == len(errors) == 2


def test_a_stream_and_two_processes_give_the_same_rows(records):
    expected = parse_dataset(records, MODEL, batch_size=1).to_list()
    stream = parse_dataset(records.to_iterable_dataset(), MODEL, batch_size=1)
    assert isinstance(stream, datasets.IterableDataset)
    assert list(stream) == expected
    copy = datasets.Dataset.from_dict(RECORDS)
    assert parse_dataset(copy, MODEL, workers=2, batch_size=1).to_list() == expected


def test_a_stream_without_features_is_read_only_as_far_as_needed(monkeypatch, loads):
    monkeypatch.setattr("neural_rst.pipeline.datasets.hugging_face.ROWS_AT_ONCE", 2)

    def endless():
        while True:
            yield {"body": "It rained, so we left.", "text": 5}

    stream = datasets.IterableDataset.from_generator(endless)
    rows = list(parse_dataset(stream, MODEL, text_field="body").take(5))
    assert [(row["text"], row["metadata_text"], row["document"]) for row in rows] == 5 * [
        ("It rained, so we left.", 5, None)
    ]
    assert len(loads) == 1


def test_the_cache_knows_the_model_and_the_options(records, tmp_path, monkeypatch):
    calls, call = [], Worker.__call__
    monkeypatch.setattr(Worker, "__call__", lambda *pair: calls.append(1) or call(*pair))
    model = shutil.copytree(MODEL, tmp_path / "model")

    def does_work(**options):
        calls.clear()
        assert parse_dataset(records, model, **options).to_dict()["error"] == ERRORS
        return bool(calls)

    assert does_work()
    assert not does_work()
    assert not does_work(device="cpu", batch_size=3)
    assert does_work(units="sentences")
    shutil.copytree(FIXTURES / "model-v1-capitals", model, dirs_exist_ok=True)
    assert does_work()


def test_features_and_the_format_stay():
    features = {"text": datasets.Value("large_string"), "kind": datasets.ClassLabel(names=["a"])}
    columns = {"text": ["It rained, so we left."], "kind": [0]}
    source = datasets.Dataset.from_dict(columns, datasets.Features(features))
    parsed = parse_dataset(source.with_format("pandas"), MODEL)
    assert parsed.features.items() >= features.items()
    assert parsed.format["type"] == "pandas"
    assert parse_dataset(source.select([]), MODEL).features == parsed.features


def test_failed_rows_can_be_parsed_again(records):
    first = parse_dataset(records, MODEL, max_edus=1).filter(lambda row: row["id"] == 9)
    assert "max" in first[0]["error"]
    second = parse_dataset(first, MODEL)
    assert second.column_names == first.column_names
    assert second[0]["error"] is None and second[0]["arcs"]


def test_a_model_that_cannot_be_loaded_ends_the_job(records, tmp_path):
    with pytest.raises(RSTError, match="no such model"):
        parse_dataset(records, "englsh")
    broken = shutil.copytree(MODEL, tmp_path / "broken")
    (broken / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(RSTError, match="broken"):
        parse_dataset(records, broken)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"text_field": "body"}, "no field 'body' among 4 fields"),
        ({"id_field": "key"}, "no field 'key'"),
        ({"k_best": 2}, "one row for each text"),
        ({"workers": 0}, "whole number"),
        ({"language": "not a language"}, "language"),
    ],
)
def test_settings_that_would_fail_every_row_are_refused(records, options, message):
    with pytest.raises(RSTError, match=message):
        parse_dataset(records, MODEL, **options)


def test_other_containers_are_refused(records):
    with pytest.raises(RSTError, match="not a DatasetDict"):
        parse_dataset(datasets.DatasetDict(train=records), MODEL)
