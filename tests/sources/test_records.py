"""Files of many texts."""

import bz2
import datetime
import gc
import gzip
import hashlib
import json
import lzma
import tracemalloc
import warnings
from functools import partial

import pandas
import pyarrow
import pytest

from neural_rst import Document, RSTError, RSTWarning, read, read_all, write
from neural_rst.errors import TextError
from neural_rst.sources import streams

TEXTS = ['He said "no", and left; a café\nwas near.', "We stayed."]
FRAME = pandas.DataFrame({"ID": ["007", "b"], "Text": TEXTS, "lang": ["en", "en"]})

PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": partial(pyarrow.compress, codec="zstd", asbytes=True),
}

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
    def peak(count, text="Go" * 1000):
        line = json.dumps({"text": text}) if suffix == "jsonl" else text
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
        peak(700)
        assert 2 * peak(70) > peak(700)
    finally:
        gc.enable()


@pytest.mark.parametrize(
    "rows",
    [
        'id\ttext\n1\t"Stop.\n2\tGo.\n\n3\tIt is 5"\n',
        'id\ttext\tstars\n1\t"Stop.\t4\n2\tGo.\n3\tIt is 5"\t2\n',
        'text\tid\n"Stop.\t1\n\nGo.\t2\nIt is 5"\t3\n',
    ],
)
def test_a_stray_quote_swallows_no_rows(tmp_path, rows):
    assert outcome(tmp_path / "a.tsv", rows) == (['"Stop.', "Go.", 'It is 5"'], [])


def test_a_quoted_cell_of_several_lines_is_one_record_with_a_warning_if_in_doubt(tmp_path):
    rows = 'id\ttext\tstars\n1\t"One.\nTwo."\t4\n'
    with warnings.catch_warnings(action="error"):
        assert outcome(tmp_path / "a.tsv", rows) == (["One.\nTwo."], [])
    with pytest.warns(RSTWarning, match="line 3: a quotation runs over 2 lines"):
        assert outcome(tmp_path / "a.tsv", 'text\nA.\n"B.\nIt is 5"\n')[0] == ["A.", "B.\nIt is 5"]


def test_the_header_is_found_among_rows_that_look_like_it(tmp_path):
    texts = ["Fine.", "Like, note, and share.", "Cold, wet, and dark."]
    assert outcome(tmp_path / "a.tsv", "\n".join(["note", *texts]), text_field="note")[0] == texts
    assert outcome(tmp_path / "a.csv", "Survey\nid,text,2023\n1,Fine.,4\n") == (["Fine."], [])


@pytest.mark.parametrize(
    "table",
    [
        "id;text;price, EUR\n1;Cold, but good.;4\n",
        "id\ttext\tprice, EUR\n1\tCold, but good.\t4\n",
    ],
)
def test_commas_in_every_line_do_not_decide_the_separator(tmp_path, table):
    assert outcome(tmp_path / "a.csv", table) == (["Cold, but good."], [])


def test_files_that_were_joined(tmp_path):
    parts = "\ufeffid,text\n1,A.\n", "\ufeffid,text\n2,B.\n", "text,id\nC.,3\n"
    assert outcome(tmp_path / "a.csv", "".join(parts)) == (["A.", "B.", "C."], [])
    assert outcome(tmp_path / "a.jsonl", '\ufeff{"text": "A."}\n' * 2) == (["A.", "A."], [])


def test_a_text_field_makes_records_of_a_txt_file_only_if_it_is_a_table(tmp_path):
    (tmp_path / "a.txt").write_bytes("id\tbody\r\n7\tCafé.\r\n".encode("utf-16"))
    found = read(tmp_path / "a.txt", text_field="body")
    assert (found.name, found.text) == ("7", "Café.")
    prose = "Mind, body, and soul.\nAll rest.\n"
    assert outcome(tmp_path / "a.txt", prose, text_field="body") == ([prose], [])


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_records_stream(tmp_path, suffix):
    pack = PACKERS[suffix]
    texts = [hashlib.shake_256(b"%d" % number).hexdigest(640) for number in range(200)]
    data = "".join(json.dumps({"text": text}) + "\n" for text in texts).encode()
    (path := tmp_path / f"a.jsonl.{suffix}").write_bytes(whole := pack(data) * 2)
    assert [each.text for each in read_all(path)] == texts * 2
    path.write_bytes(whole[:-5000])
    found = read_all(path)
    assert next(found).name == "a-1"  # Before the damage has been reached.
    with pytest.raises(RSTError, match=f"a.jsonl.{suffix}: the compressed file is damaged"):
        list(found)
    with pytest.raises(RSTError, match="names no format"):
        write([], path)


@pytest.mark.parametrize("suffix", PACKERS)
def test_compression_is_told_by_content(tmp_path, suffix):
    table = b"id,text\n1,We left.\n"
    (tmp_path / "packed.csv").write_bytes(PACKERS[suffix](table))
    (tmp_path / f"unpacked.csv.{suffix}").write_bytes(table)
    assert [document.text for document in read_all(tmp_path)] == ["We left."] * 2


def test_read_all_takes_a_folder(tmp_path):
    (tmp_path / "deep").mkdir()
    for name, text in (("a.txt", "A."), ("b.txt", ""), ("deep/c.csv", "text,id\nC.,x\n,y\n")):
        (tmp_path / name).write_text(text)
    (tmp_path / "deep/c.csv.gz").write_bytes(gzip.compress(b"text,id\nC.,x\n"))
    errors = []
    assert [each.name for each in read_all(tmp_path, on_error=errors.append)] == ["a", "x"]
    assert [str(each).split(": ")[0][-5:] for each in errors] == ["b.txt", "c.csv"]
    with pytest.raises(RSTError, match=r"b\.txt: the input is empty"):
        list(read_all(tmp_path))


def test_write_passes_on_the_errors_of_its_documents(tmp_path):
    def failing():
        yield Document("Fine.")
        raise TextError("text 2: bad")

    with pytest.raises(TextError, match=r"^text 2: bad$"):
        write(failing(), tmp_path / "out.jsonl")
    with pytest.raises(RSTError, match=rf"^{tmp_path}/missing.csv: No such file"):
        write(read_all(tmp_path / "missing.csv"), tmp_path / "out.jsonl")
    assert not list(tmp_path.iterdir())
