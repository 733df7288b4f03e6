"""No work is destroyed, doubled or leaked, one case at a time."""

import csv
import json
import shutil
from pathlib import Path

import pandas
import pytest

from neural_rst import Parser, RSTError, find, parse_files, read, stats, write
from tests.builders import document
from tests.pipeline.helpers import MODEL, hidden_bytes, save, save_records, texts_in, visible_files

pytestmark = pytest.mark.usefixtures("parsed")


def test_a_corrected_tree_stays_until_it_is_overwritten(parse, parsed):
    save("texts/a.txt", "One.")
    save("texts/b.txt", "Two.")
    parse("texts --to rs3 -o trees")
    save("trees/a.rs3", "corrected")
    parsed.clear()
    code, _, err = parse("texts --to rs3 -o trees")
    assert code == 1 and "trees/a.rs3 has been changed" in err and "--overwrite" in err
    assert Path("trees/a.rs3").read_text() == "corrected" and parsed == ["Two."]
    assert parse("texts --to rs3 -o trees --overwrite").code == 0
    assert texts_in("trees") == ["One.", "Two."]


@pytest.mark.parametrize(
    ("line", "output"),
    [
        ("convert a.json --to rs3 -o out", "a.rs3"),
        ("convert a.json --file out/b.dis", "b.dis"),
        ("convert a.json --file out/b.parquet", "b.parquet"),
        ("chunk a.json --words 9 -o out", "a.chunks.jsonl"),
        ("summarize a.json --ratio 1 -o out", "a.summary.txt"),
        ("analyse a.json -o out", "Analysis_a.csv"),
        ("compare a.json a.json -o out", "Comparison_a+a_Table.csv"),
        ("find a.json --file out/found.csv", "found.csv"),
        ("view a.json -o out/a.svg", "a.svg"),
        ("stats a.json --plot out/a.svg", "a.svg"),
    ],
)
def test_every_command_replaces_only_its_own_files(command, line, output):
    write(document("(r:NS 1 2)"), "a.json")
    save(path := Path("out", output), "gold")
    code, _, err = command(*line.split())
    assert code == 1 and f"{path} exists" in err and path.read_text() == "gold"
    assert command(*line.split(), "--overwrite").code == 0 and path.read_bytes() != b"gold"
    assert command(*line.split()).code == 0
    assert set(hidden_bytes("out")) == {".neural-rst/record.jsonl", ".neural-rst/lock"}


@pytest.mark.parametrize("option", ["", "--overwrite", "--to jsonl"])
def test_inputs_of_one_name_never_cost_each_other_a_result(parse, option):
    for month in ("may", "june"):
        save(f"{month}/report.txt", f"In {month}.")
        assert parse(f"{month} -o out {option}").code == 0
        shutil.rmtree(month)
    assert texts_in("out") == ["In june.", "In may."]


def test_a_missing_input_is_refused_before_any_work(parse, parsed):
    save("a.txt", "One.")
    save("b.txt", "Two.")
    parse("a.txt b.txt --file all.jsonl")
    parsed.clear()
    assert parse("a.txt v.txt --file all.jsonl") == (
        1,
        "",
        "error: v.txt: no such file or folder\n",
    )
    with pytest.raises(RSTError, match="no such file"):
        parse_files(["a.txt", "v.txt"], file="all.jsonl", model=MODEL, on_error=print)
    assert len(read("all.jsonl")) == 2 and not parsed


def test_one_file_is_replaced_only_by_a_run_on_all_its_inputs(parse):
    for name in "abc":
        save(f"{name}.txt", f"Text {name}.")
    parse("a.txt b.txt --file all.jsonl")
    assert "holds the results of other inputs" in parse("a.txt --file all.jsonl").err
    Path("b.txt").rename("renamed.txt")
    assert parse("a.txt renamed.txt c.txt --file all.jsonl").code == 0
    assert [tree.name for tree in read("all.jsonl")] == ["a", "renamed", "c"]


@pytest.mark.parametrize("to", ["json", "jsonl"])
def test_standard_input_is_known_by_its_content(command, to):
    lines = [json.dumps({"text": f"Text {number}."}).encode() + b"\n" for number in range(4)]
    for batch in (lines[:2], lines[:3], lines[3:]):
        command("parse", "-", "-o", "out", "--to", to, "--model", MODEL, stdin=b"".join(batch))
    assert texts_in("out") == [f"Text {number}." for number in range(4)]


def test_the_result_of_a_deleted_file_stays_and_that_of_a_deleted_record_goes(parse):
    save("in/a.txt", "Gone.")
    save_records("in/r.jsonl", [("private", "One."), ("y", "Two.")])
    parse("in -o out")
    Path("in/a.txt").unlink()
    save_records("in/r.jsonl", [("y", "Two.")])
    err = parse("in -o out --skip-done").err
    assert "1 file (a.json) from inputs that are gone" in err and "removed 1 result" in err
    assert texts_in("out") == ["Gone.", "Two."] and "private" not in str(hidden_bytes("out"))


@pytest.mark.parametrize("to", ["json", "jsonl"])
@pytest.mark.parametrize("option", ["--text-field txet", "--id-field di"])
def test_a_wrong_option_costs_no_result(parse, to, option):
    save_records("r.jsonl", [(1, "One."), (2, "Two.")])
    parse(f"r.jsonl -o out --to {to}")
    assert parse(f"r.jsonl -o out --to {to} {option}").code == 1
    assert texts_in("out") == ["One.", "Two."]


def test_a_copied_project_keeps_its_names(parse, monkeypatch):
    save("first/in/a.txt", "Old.")
    parse("first/in -o first/out")
    monkeypatch.chdir(shutil.copytree("first", "copy"))
    save("in/a.txt", "New.")
    assert parse("in -o out").code == 0 and texts_in("out") == ["New."]


def test_a_moved_folder_does_not_take_its_new_neighbour_for_its_input(parse):
    save("may/in/a.txt", "May.")
    save("june/in/a.txt", "June.")
    parse("may/in -o may/out")
    Path("may/out").rename("june/out")
    parse("june/in -o june/out")
    assert texts_in("june/out") == ["June.", "May."]


def test_a_whole_file_stays_until_all_new_shards_have_finished(parse, parsed):
    save_records("r.jsonl", [(number, f"Text {number}.") for number in range(9)])
    parse("r.jsonl -o out --to parquet")
    assert "1 file (r.parquet) from a run" in parse("r.jsonl -o out --to parquet --shard 0/2").err
    parse("r.jsonl -o out --to parquet --shard 1/2")
    assert list(visible_files("out")) == ["r.shard0of2.parquet", "r.shard1of2.parquet"]
    assert len(parsed) == len(texts_in("out")) == 9


@pytest.mark.parametrize(
    "name", ["all.jsonl", "all.csv", "all.parquet", "all.relations.parquet", "all.rels", "all.tok"]
)
def test_only_a_new_record_is_parsed_and_the_file_is_that_of_a_clean_run(parse, parsed, name):
    records = [{"id": 1, "text": "Oné,\n\n=two.", "old": -5}, {"id": 2, "text": "A.\n\nB.", "n": 1}]
    save("r.jsonl", "\n".join(map(json.dumps, records)))
    parse(f"r.jsonl --file out/{name} --batch-size 1")
    records[0] = {"id": 3, "text": "New.\n\nText.", "new": True}
    save("r.jsonl", "\n".join(map(json.dumps, records)))
    parsed.clear()
    assert parse(f"r.jsonl --file out/{name} --batch-size 1 --skip-done").code == 0
    assert parsed == ["New.\n\nText."]
    parse(f"r.jsonl --file clean/{name} --batch-size 1")
    assert visible_files("out") == visible_files("clean")


def test_an_interrupted_file_is_resumed_and_leaves_no_text_behind(parse, parsed, monkeypatch):
    save_records("r.jsonl", [(number, f"Text {number}.") for number in range(6)])
    analyse = Parser.analyse

    def interrupted(*arguments, **keywords):
        if len(parsed) == 4:
            raise KeyboardInterrupt
        return analyse(*arguments, **keywords)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Parser, "analyse", interrupted)
        parse_files("r.jsonl", file="out/all.jsonl", model=MODEL, batch_size=2)
    assert not visible_files("out")
    assert "4 of 6 inputs are done" in parse("r.jsonl --file out/all.jsonl --skip-done").err
    assert len(texts_in("out")) == len(parsed) == 6 and "Text" not in str(hidden_bytes("out"))


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("to", ["json", "rs3", "jsonl", "parquet"])
def test_the_k_best_trees_of_a_document_count_once(command, run_dir, to):
    save("a.edus", "One,\ntwo,\nthree.\n")
    command("parse", "a.edus", "-o", "out", "--to", to, "--k-best", 2, "--model", run_dir)
    assert len(texts_in("out")) == 2
    assert stats("out")["counts"]["documents"] == 1 and len(list(find("out"))) == 2
    assert command("chunk", "out", "--words", 9).out.count("\n") == 1


@pytest.mark.parametrize("line", ["convert --to csv", "find", "stats --by document"])
def test_csv_has_every_field_and_plain_numbers(command, line):
    tree = json.loads(document("(r:NS 1 2)").dumps("json"))
    fields = [{"early": "-5"}, {"late": "=1+1"}]
    save("r.jsonl", "\n".join(json.dumps(tree | {"metadata": each}) for each in fields))
    rows = csv.DictReader(command(*line.split(), "r.jsonl").out.splitlines())
    assert [(row["early"], row["late"]) for row in rows] == [("-5", ""), ("", "'=1+1")]


def test_parquet_is_written_by_commands_and_calls_and_read_back(parse, command):
    days = pandas.to_datetime(["2024-05-01", "2024-06-01"])
    frame = pandas.DataFrame({"id": [7, 8], "text": ["A.\n\nB.", "C.\n\nD."], "day": days})
    frame.to_parquet("in.parquet")
    parse("in.parquet --file trees.parquet")
    parse("in.parquet --file trees.jsonl")
    trees = read("trees.parquet")
    assert trees == read("trees.jsonl")
    write(iter(trees), "again.parquet")
    write(trees, "all.relations.parquet")
    command("find", "trees.parquet", "--file", "found.parquet")
    for name in ("trees", "again", "all.relations", "found"):
        assert set(pandas.read_parquet(f"{name}.parquet").day) == set(days)
    assert command("score", "trees.parquet", "trees.jsonl").code == 0
    assert "give --file" in parse("in.parquet --to parquet").err
