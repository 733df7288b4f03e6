"""`--skip-done` and `--shard`: what is done once is not done again."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from neural_rst import Parser, RSTError, RSTWarning, parse_files, read, read_all
from neural_rst.errors import ModelError
from neural_rst.pipeline.folder import OutputFolder
from tests.builders import document
from tests.pipeline.helpers import MODEL, hidden_bytes, save, save_records, texts_in
from tests.tiny import python_command

pytestmark = pytest.mark.usefixtures("parsed")


@pytest.mark.slow
def test_shards_that_run_at_once_and_are_killed(parse, parsed):
    texts = {name: [f"{name} {number}." for number in range(150)] for name in "qr"}
    for name, own in texts.items():
        save_records(f"{name}.jsonl", enumerate(own))
    line = "q.jsonl r.jsonl -o out --batch-size 1 --shard {}/2"
    command = python_command("neural_rst", "parse", "--model", MODEL)
    jobs = [subprocess.Popen([*command, *line.format(number).split()]) for number in range(2)]
    for _ in range(20_000):
        if len(list(Path("out").glob("*.json"))) >= 60:
            break
        time.sleep(0.01)
    for job in jobs:
        job.kill()
        job.wait()
    assert 60 <= (done := len(texts_in("out"))) < 300
    assert [parse(line.format(number)).code for number in (1, 0)] == [0, 0]
    assert texts_in("out") == sorted(texts["q"] + texts["r"])
    assert len(parsed) <= 300 - done + 2  # Each may have died between an output and its record.
    assert set(hidden_bytes("out")) == {".neural-rst/record.jsonl", ".neural-rst/lock"}


@pytest.mark.parametrize("to", ["json", "jsonl"])
def test_shards_that_start_at_different_times_share_out_the_input(parse, to):
    texts = [f"Pump {number}." for number in range(12)]
    for number, text in enumerate(texts[:6]):
        save(f"in/{number}.txt", text)
    save_records("in/r.jsonl", enumerate(texts[6:], 6))
    save("in/empty.txt", "")
    codes = [parse(f"in -o out --to {to} --shard 1/3").code]
    save("in/0-added.txt", "Added.")
    codes += [parse(f"in -o out --to {to} --shard {number}/3").code for number in (2, 3)]
    assert [each for each in texts_in("out") if each != "Added."] == sorted(texts)
    assert sorted(codes) == [0, 0, 1]


def test_inputs_of_one_name_keep_their_outputs_over_separate_runs(parse):
    save("2023/a.txt", "Old.")
    save("2024/a.txt", "New.")
    parse("2023 -o out --skip-done")
    assert "this one's is a-2.json" in parse("2024 -o out --skip-done").err
    assert "2 of 2 inputs are done" in parse("2024 2023 -o out --skip-done").err
    assert (read("out/a.json").text, read("out/a-2.json").text) == ("Old.", "New.")


@pytest.mark.parametrize("to", ["json", "jsonl"])
def test_a_moved_input_is_still_done(parse, parsed, to):
    save_records("in/r.jsonl", [(1, "One."), (2, "Two.")])
    parse(f"in -o out --to {to}")
    shutil.move("in", "elsewhere")
    assert "2 of 2 inputs are done" in parse(f"elsewhere -o out --to {to} --skip-done").err
    assert texts_in("out") == parsed == ["One.", "Two."]


@pytest.mark.parametrize("place", ["-o out", "-o out --to jsonl", "--file out/all.jsonl"])
def test_a_refused_record_is_parsed_once_its_limit_is_raised(parse, parsed, place):
    save_records("r.jsonl", [(1, "One."), (2, "A.\n\nB.\n\nC.")])
    assert parse(f"r.jsonl {place} --shard 0/1 --max-edus 2").code == 1
    assert parse(f"r.jsonl {place} --shard 0/1").code == 0
    assert texts_in("out") == ["A. B. C.", "One."] and len(parsed) == 2


def test_a_model_is_known_by_its_content(command, parsed):
    save("a.txt", "One.")
    model = shutil.copytree(MODEL, Path("copy"))
    for each in (MODEL, model):
        command("parse", "a.txt", "-o", "out", "--skip-done", "--model", each)
    assert len(parsed) == 1
    settings = json.loads((model / "model.json").read_text())
    save(model / "model.json", json.dumps(settings | {"calibration": {"text": [1, 1, 1]}}))
    command("parse", "a.txt", "-o", "out", "--skip-done", "--model", model)
    assert len(parsed) == 2


def test_what_only_an_earlier_result_had_is_removed(command, run_dir):
    save("a.edus", "One,\ntwo,\nthree.\n")
    for k in (3, 2):
        command("parse", "a.edus", "-o", "out", "--skip-done", "--k-best", k, "--model", run_dir)
    assert sorted(each.name for each in Path("out").glob("*.json")) == ["a.json", "a.rank2.json"]


@pytest.mark.parametrize("place", ["-o out --to jsonl", "--file out/{}.jsonl"])
def test_a_record_that_moves_to_another_shard_leaves_its_file(parse, place):
    for number in range(6):  # Without an id, its content decides its shard.
        save("r.jsonl", json.dumps({"text": f"Text {number}."}) + "\n")
        for shard in range(2):
            parse(f"r.jsonl {place.format(shard)} --shard {shard}/2")
        assert texts_in("out") == [f"Text {number}."]


def test_other_commands_resume_too(parse, parsed):
    save_records("r.jsonl", [(1, "One two.\n\nThree four.")])
    for words, pieces in ((4, 1), (2, 2)):
        parse(f"r.jsonl -o out --skip-done --words {words}", "chunk")
        assert len(Path("out/r.chunks.jsonl").read_text().splitlines()) == pieces
    parsed.clear()
    assert "done" in parse("r.jsonl -o out --skip-done --words 2", "chunk").err and not parsed
    for ratio, words in ((1, 4), (0.5, 2)):
        parse(f"r.jsonl -o out --skip-done --ratio {ratio}", "summarize")
        assert len(Path("out/1.summary.txt").read_text().split()) == words
    for word, is_done in (("One", False), ("One", True), ("Two", False)):
        save("a.tok", f"1\t{word}" + "\t_" * 8 + "\n")
        assert ("done" in parse("a.tok -o out --to tok --skip-done", "segment").err) == is_done
        assert word in Path("out/a.tok").read_text()


def test_two_jobs_cannot_share_a_file(parse):
    save_records("r.jsonl", [(number, "One.") for number in range(9)])
    parse("r.jsonl --shard 0/2 --file all.jsonl")
    code, _, err = parse("r.jsonl --shard 1/2 --file all.jsonl")
    assert code == 1 and "all.jsonl holds the results of other inputs" in err
    with OutputFolder(Path(), False, Path("all.jsonl")) as other_job:
        assert other_job.workspace
        assert "another job is writing" in parse("r.jsonl --shard 0/2 --file all.jsonl").err


@pytest.mark.parametrize("shard", ["3/2", "1/0", "-1/2", "1", "a/b"])
def test_wrong_shards(parse, shard):
    assert "--shard takes I/N" in parse(f"a.txt --shard {shard}").err


@pytest.mark.parametrize("place", ["-o file/out", "-o file/out --to csv", "--file file/a.jsonl"])
def test_an_output_that_cannot_be_written_is_one_error(parse, place):
    save_records("r.jsonl", [(number, "One.\n\nTwo.") for number in range(3)])
    save("file", "No folder can be made in this.")
    code, _, err = parse(f"r.jsonl {place}")
    assert (code, err.count("\n")) == (1, 1) and err.startswith("error: file")


@pytest.mark.parametrize("to", ["json", "jsonl"])
def test_a_pipe_is_not_replaced_by_a_file(parse, to):
    save("a.txt", "One.")
    os.mkfifo("pipe")
    code, _, err = parse(f"a.txt --file pipe --to {to}")
    assert code == 1 and "a device or a pipe" in err and Path("pipe").is_fifo()


def test_a_file_of_many_that_would_overwrite_its_input_is_one_error(parse):
    save_records("r.jsonl", [(1, "One."), (2, "Two.")])
    code, _, err = parse("r.jsonl -o . --to jsonl")
    assert (code, err.count("error")) == (1, 1) and read("r.jsonl")[1].text == "Two."


@pytest.fixture
def broken(monkeypatch):
    """The calls that reach a model whose backbone cannot be downloaded."""
    calls = []

    def fail(_, batch, options):
        calls.append(batch)
        raise ModelError("no backbone")

    monkeypatch.setattr(Parser, "analyse", fail)
    save("r.jsonl", document("(r:NS 1 2)").dumps("jsonl") * 3)
    save_records("raw.jsonl", [(1, "One."), (2, "Two."), (3, "Three.")])
    return calls


@pytest.mark.parametrize(
    "line",
    ["parse raw", "segment raw", "chunk --words=9 raw", "summarize raw", "view raw", "label r"],
)
def test_a_model_that_cannot_run_is_one_error(command, broken, line):
    outcome = command(*f"{line}.jsonl".split(), "--model", MODEL, "--batch-size", 2)
    assert outcome == (1, "", "error: no backbone\n") and len(broken) == 1


def test_a_model_that_cannot_run_is_not_passed_to_on_error(broken):
    with pytest.raises(ModelError):
        parse_files("raw.jsonl", "out", model=MODEL, on_error=pytest.fail)
    with pytest.raises(ModelError):
        list(Parser.load(MODEL).pipe(["One.", "Two."], on_error=pytest.fail))
    assert len(broken) == 2


def test_python_does_what_the_command_does(parse):
    save("in/r.csv", "key,body\n1,One.\n2,\n")
    save("in/notes.xyz", "")
    parse("in -o out --text-field body --id-field key")
    save("in/a.txt", "Two.")
    options, errors = {"model": MODEL, "text_field": "body", "id_field": "key"}, []
    with pytest.warns(RSTWarning, match="notes.xyz"):
        report = parse_files("in", "out", skip_done=True, on_error=errors.append, **options)
    assert report == (1, 1, 1) and "line 3" in str(errors[0])
    with pytest.raises(RSTError, match="line 3"):
        parse_files(["in/r.csv"], file="all.jsonl", **options)
    with pytest.raises(TypeError, match="'colour'"):
        parse_files("in", "out", colour="red")


@pytest.mark.parametrize("place", ["-o in", "--file in/all.jsonl"])
def test_results_among_their_inputs_are_no_input(parse, parsed, place):
    for text in ("Old text.", "New text.", "New text."):
        save("in/a.txt", text)
        assert parse(f"in {place} --skip-done").code == 0
    assert parsed == ["Old text.", "New text."]
    assert [each.text for each in read_all(*Path("in").glob("[!.]*.json*"))] == ["New text."]


@pytest.mark.parametrize("place", ["-o in --to jsonl", "--file in/a.jsonl"])
def test_an_input_is_not_taken_for_a_result_at_the_second_try(parse, place):
    save_records("in/a.jsonl", [("x", "My only copy.")])
    save("in/b.txt", "Other text.")
    before = Path("in/a.jsonl").read_text()
    for _ in range(2):
        assert "would overwrite an input" in parse(f"in {place} --skip-done").err
    assert Path("in/a.jsonl").read_text() == before


def test_shards_of_records_may_lie_beside_their_input(parse, parsed):
    save_records("in/a.jsonl", [(n, f"Text {n}.") for n in "abcdef"])
    for shard in (0, 1, 0, 1):
        assert parse(f"in -o in --to jsonl --shard {shard}/2").code == 0
    assert len(parsed) == 6 and len(list(Path("in").glob("*.jsonl"))) == 3
