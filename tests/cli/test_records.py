"""Many documents in, and tables and lines out."""

import io
import json
from dataclasses import asdict
from pathlib import Path

import pandas
import pytest

from neural_rst import Parser, RSTError, read
from neural_rst.files import FileNames
from tests.builders import document

MODEL = Path(__file__).parent.parent / "fixtures/model-v1"
RECORDS = [
    {"id": "../a", "text": "It rained.\n=We left.", "stars": 5},
    {"id": "bad", "text": ""},
    {"id": "Same", "text": "One.\nTwo.", "stars": 1},
    {"id": "same", "text": "Three.\nFour.", "stars": 2},
]


@pytest.fixture
def records(tmp_path):
    path = tmp_path / "in.jsonl"
    path.write_text("".join(json.dumps(record) + "\n" for record in RECORDS))
    return path


def test_records_give_lines_that_every_command_takes_back(command, records, tmp_path):
    result = command("parse", "-", "--model", MODEL, stdin=records.read_bytes())
    assert result.code == 1 and "standard input: line 2 (id 'bad')" in result.err
    (trees := tmp_path / "trees.jsonl").write_text(result.out)
    assert [(d.name, d.metadata["stars"]) for d in read(trees)] == [
        ("../a", 5),
        ("Same", 1),
        ("same", 2),
    ]
    for arguments in (
        ["score", trees], ["compare", trees], ["view"], ["stats"], ["analyse"],
        ["summarize", "--ratio", "1"], ["chunk", "--words", "2"], ["convert", "--to", "rs3"],
    ):  # fmt: skip
        result = command(*arguments, trees)
        assert result.code == 0 and result.out, arguments


def test_each_record_gets_a_file_of_its_own_inside_the_folder(command, records, tmp_path):
    arguments = "parse", records, "--model", MODEL, "--to", "rs3", "-o", tmp_path / "out"
    command(*arguments)
    files = sorted(path.name for path in (tmp_path / "out").glob("[!.]*"))
    assert files == ["Same.rs3", "_._a.rs3", "same-2.rs3"]
    declared = {name for name, _ in read(tmp_path / "out/Same.rs3").annotations.relations}
    assert declared == set(Parser.load(MODEL).relations) and len(declared) > 5
    (tmp_path / "out/Same.rs3").write_text("kept")
    (tmp_path / "out/same-2.rs3").unlink()
    command(*arguments, "--skip-done")
    assert (tmp_path / "out/Same.rs3").read_text() == "kept"
    assert read(tmp_path / "out/same-2.rs3").text.startswith("Three")


def test_file_names():
    names = FileNames()
    wanted = ["a", "a-2", "a", "A", "a-3", "..", "con", "c:\\x", "é" * 300, "é" * 301]
    taken = [names.take(name) for name in wanted]
    assert len({name.casefold() for name in taken}) == len(wanted)
    assert taken[5:8] == ["__", "_con", "c__x"] and len(taken[-1].encode()) < 220


def test_csv_has_the_rows_of_python(command, records, tmp_path):
    command("parse", records, "--model", MODEL, "--file", tmp_path / "all.jsonl")
    table = pandas.read_csv(
        io.StringIO(command("convert", tmp_path / "all.jsonl", "--to", "csv").out)
    )
    rows = [row for each in read(tmp_path / "all.jsonl") for row in each.relation_rows()]
    assert "'=We" in table.to_csv() and set(table.stars) == {5, 1, 2}
    pandas.testing.assert_frame_equal(table.replace("^'=", "=", regex=True), pandas.DataFrame(rows))


def test_rows_and_nodes_have_character_offsets():
    tree = document("(condition:SN 1 (list:NNN 2 3 4))", ["If so,", "eat,", "drink", "and go."])
    keys = "nuclearity", "source_start", "source_end", "source_text", "target_text"
    assert [tuple(map(row.get, keys)) for row in tree.relation_rows()] == [
        ("SN", 0, 6, "If so,", "eat, drink and go."),
        ("NN", 12, 17, "drink", "eat,"),
        ("NN", 18, 25, "and go.", "drink"),
    ]
    nucleus = tree.tree.children[1]
    assert (nucleus.start_char, nucleus.end_char, tree.tree.parent) == (7, 25, None)
    assert nucleus.children[0].parent is nucleus and asdict(nucleus)["start"] == 1
    other = document("(r:NSSS 1 2 3 4)", list("abcd")).with_trees(tree.trees)
    assert (other.tree.end_char, tree.tree.end_char) == (7, 25)


def test_o_names_a_folder_and_file_a_file(command, tmp_path):
    document("(r:NS 1 2)").write(source := tmp_path / "a.rs3")
    result = command("convert", source, "--to", "dis", "-o", tmp_path / "out.dis")
    assert f"into the folder {tmp_path / 'out.dis'}" in result.err and "--file" in result.err
    assert command("convert", source, "--file", tmp_path / "b.dis") == (0, "", "")
    assert (tmp_path / "b.dis").read_text() == (tmp_path / "out.dis/a.dis").read_text()
    assert "overwrite an input" in command("convert", source, "--file", source).err


def test_a_folder_of_mixed_files(command, tmp_path):
    files = {"a.txt": "One.", "a.md": "# Two", "b.html": "<p>Three", "list.csv": "name,url\na,b"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    result = command("segment", tmp_path, "--model", MODEL, "-o", tmp_path / "out")
    assert result.code == 0 and "passed over 1 other file (list.csv)" in result.err
    found = {path.name: path.read_text() for path in (tmp_path / "out").glob("[!.]*")}
    assert found == {"a-2.edus": "One.\n", "a.edus": "Two\n", "b.edus": "Three\n"}


def test_pipe_says_which_text_is_bad_and_can_go_on():
    parser, texts, errors = Parser.load(MODEL, max_edus=3), ["Go.", " ", "a\nb\nc\nd", "Stop."], []
    assert [each.text for each in parser.pipe(texts, on_error=errors.append)] == ["Go.", "Stop."]
    assert [error.index for error in errors] == [1, 2]
    with pytest.raises(RSTError, match="text 2: the input is empty"):
        list(parser.pipe(texts))


@pytest.mark.parametrize("name", ["chunk", "summarize"])
def test_the_language_can_be_given(command, run_dir, name):
    arguments = name, "-", "--words", 9, "--model", run_dir, "--language", "de"
    assert "in German" in command(*arguments, stdin=b"The road froze, so we left.").err


@pytest.mark.parametrize("content", [b"id,body\n1,It froze.\n", b'{"body": "It froze."}'])
def test_a_text_field_means_records_on_standard_input(command, content):
    arguments = "segment", "-", "--model", MODEL, "--text-field", "body", "--to", "txt"
    assert command(*arguments, stdin=content).out == "It froze.\n"
