"""Files of many texts."""

import datetime
import gc
import json
import tracemalloc

import pandas
import pytest

from neural_rst import RSTError, read, read_all, write
from neural_rst.sources import streams

TEXTS = ['He said "no", and left; a café\nwas near.', "We stayed."]
FRAME = pandas.DataFrame({"ID": ["007", "b"], "Text": TEXTS, "lang": ["en", "en"]})

pytestmark = pytest.mark.usefixtures("quiet")


def outcome(path, content, **options):
    path.write_bytes(content.encode())
    errors = []
    texts = [each.text for each in read_all(path, on_error=errors.append, **options)]
    return texts, [str(error).removeprefix(f"{path}: ") for error in errors]


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_csv_as_spreadsheets_save_it(tmp_path, separator, encoding):
    table = FRAME.to_csv(sep=separator, index=False, lineterminator="\r\n")
    empty = separator * 2 + "\r\n"
    (tmp_path / "a.csv").write_bytes(f"Survey{empty}{empty}{table}{empty}".encode(encoding))
    found = [(each.name, each.text, each.metadata) for each in read(tmp_path / "a.csv")]
    assert found == [("007", TEXTS[0], {"lang": "en"}), ("b", TEXTS[1], {"lang": "en"})]


def test_other_fields_pass_through_jsonl_and_parquet(tmp_path):
    frame = FRAME.assign(score=[1.5, None], tags=[["x"], []], day=datetime.date(2020, 1, 2))
    frame.rename(columns={"Text": "body", "ID": "key"}).to_parquet(tmp_path / "a.parquet")
    documents = read(tmp_path / "a.parquet", text_field="body", id_field="key")
    assert documents[1].metadata == {"lang": "en", "score": None, "tags": [], "day": "2020-01-02"}
    write(documents, tmp_path / "b.jsonl")
    again = read(tmp_path / "b.jsonl")
    assert again == documents and [each.name for each in again] == ["007", "b"]
    with pytest.raises(RSTError, match=r"no field 'text' among .*'body'.*--text-field"):
        read(tmp_path / "a.parquet")


def test_a_bad_record_is_named_and_the_others_go_on(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "MAX_BYTES", 60)
    lines = ['{"text": "A."}', "{oops", "", '{"id": 7, "text": 3}', '{"text": "%s"}' % ("x" * 99)]
    texts, errors = outcome(tmp_path / "a.jsonl", "\n".join([*lines, '{"text": "B."}']))
    assert texts == ["A.", "B."]
    assert [error.split(":")[0] for error in errors] == ["line 2", "line 4 (id '7')", "line 5"]
    texts, errors = outcome(tmp_path / "a.csv", 'id,text\n1,"A.\n2,B.\n3,C, D.\n4,\n5,"E."\n')
    assert texts == ["B.", "E."]
    assert [error.split(":")[0] for error in errors] == ["line 2", "line 4", "line 5 (id '4')"]


def test_tables_that_are_not_quoted(tmp_path):
    assert outcome(tmp_path / "a.tsv", 'id\ttext\n1\t"No," he said.\n') == (['"No," he said.'], [])
    rows = 'id\ttext\n1\t"Stop.\n2\tGo.\n3\tIt is 5"\n'
    assert outcome(tmp_path / "a.tsv", rows) == (['"Stop.', "Go.", 'It is 5"'], [])
    assert outcome(tmp_path / "a.csv", "text\nOne, two; three.\n") == (["One, two; three."], [])


def test_the_word_text_in_a_title_or_a_row_makes_no_header(tmp_path):
    assert outcome(tmp_path / "a.csv", 'Text\n\nid, text\n1, "Go, now."\n') == (["Go, now."], [])
    with pytest.raises(RSTError, match="no field 'text'"):
        outcome(tmp_path / "a.csv", "id,type,body\nx,text,Hello.\ny,image,A cat.\n")


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_memory_does_not_grow_with_the_records(tmp_path, suffix):
    def peak(count):
        line = json.dumps({"text": "Go. " * 100}) if suffix == "jsonl" else "Go. " * 100
        path = tmp_path / f"a.{suffix}"
        path.write_text("text\n" * (suffix == "csv") + f"{line}\n" * count)
        tracemalloc.start()
        assert sum(1 for _ in read_all(path)) == count
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    # The interpreter's free lists count as memory while they fill, and a collection empties them.
    gc.disable()
    try:
        peak(3000)
        assert 2 * peak(300) > peak(3000)
    finally:
        gc.enable()
