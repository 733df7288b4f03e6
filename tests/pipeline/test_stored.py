"""Results and records that earlier releases have stored."""

import shutil
from pathlib import Path

import pytest

from neural_rst import read, read_all
from tests.builders import FIXTURES
from tests.pipeline.helpers import hidden_bytes, save, visible_files


@pytest.fixture
def first_release(parsed):
    shutil.copytree(FIXTURES / "results-0.1", ".", dirs_exist_ok=True)


def test_results_of_the_first_release_open(first_release, command):
    assert read("parsed/rain.json").text == "It rained.\n\nWe left.\n"
    for name in ("all.jsonl", "parsed/reviews.jsonl"):
        assert read(name) == [read("parsed/r1.json"), read("parsed/r2.json")]
    assert [tree.has_tree for tree in read_all("parsed")] == [True] * 5
    assert command("stats", "parsed").code == command("find", "all.jsonl").code == 0


@pytest.mark.parametrize("place", ["-o parsed", "-o parsed --to jsonl", "--file all.jsonl"])
def test_results_of_the_first_release_stay_until_they_are_overwritten(first_release, parse, place):
    before = visible_files("."), hidden_bytes(".")
    code, _, err = parse(f"texts/reviews.jsonl {place} --skip-done")
    assert code == 1 and "there is no record that we wrote it" in err
    assert (visible_files("."), hidden_bytes(".")) == before
    assert parse(f"texts/reviews.jsonl {place} --skip-done --overwrite").code == 0
    assert visible_files(".").keys() == before[0].keys()
    assert "2 of 2 inputs are done" in parse(f"texts/reviews.jsonl {place} --skip-done").err
    folder = Path("parsed" if "-o" in place else ".")
    assert not [*folder.glob(".neural-rst/*.parses"), *folder.glob(".*.parses")]


def test_a_record_of_version_1_still_says_which_files_are_ours(parsed, command):
    shutil.copytree(FIXTURES / "record-v1", ".", dirs_exist_ok=True)
    names = visible_files("parsed").keys()
    save("texts/rain.txt", "It snowed.\n")
    assert command("convert", "texts", "--to", "txt", "-o", "parsed") == (0, "", "")
    assert command("convert", "texts/reviews.jsonl", "--to", "jsonl", "-o", "parsed").code == 0
    assert visible_files("parsed").keys() == names
    assert Path("parsed/rain.txt").read_text() == "It snowed.\n"


def test_a_record_of_a_later_version_is_refused(parse):
    save("a.txt", "One.")
    save("out/.neural-rst/record.jsonl", '{"version": 2}\n')
    code, _, err = parse("a.txt -o out")
    assert code == 1 and "later release" in err and not visible_files("out")
