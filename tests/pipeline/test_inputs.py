"""No input is missed, and none is read twice."""

import gzip
from pathlib import Path

import pytest

from neural_rst import read
from tests.pipeline.helpers import save, texts_in, visible_files


def test_linked_folders_are_followed_once(parse):
    save("in/real/a.txt", "One.")
    save("elsewhere/b.txt", "Two.")
    for name, target in (("linked", "../elsewhere"), ("again", "real"), ("real/loop", "..")):
        Path("in", name).symlink_to(target)
    assert parse("in in/real/a.txt -o out") == (0, "", "")
    assert list(visible_files("out")) == ["linked/b.json", "real/a.json"]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b.jsonl", b'{"text": "Cut sho'),
        ("b.parquet", b"PAR1\x15 cut short"),
        ("b.csv.gz", gzip.compress(b"text\nSome words.\n", mtime=0)[:-12]),
        ("b.csv", b""),
        ("b.txt", None),
    ],
)
def test_a_broken_file_in_a_folder_is_an_error(parse, name, content):
    save("in/a.txt", "One.")
    if content is None:
        Path("in", name).symlink_to("nowhere")
    else:
        Path("in", name).write_bytes(content)
    code, _, err = parse("in -o out")
    assert code == 1 and f"error: in/{name}" in err and texts_in("out") == ["One."]


def test_a_parse_beside_its_text_hides_no_edit(parse, command):
    save("in/a.txt", "Old.")
    parse("in -o in")
    save("in/a.txt", "New.")
    assert "differs from its parse a.json" in parse("in -o out").err
    assert read("out/a.json").text == "New."
    assert "a.json is out of date" in command("stats", "in").err


def test_the_results_of_other_inputs_are_inputs(parse):
    save("texts/a.txt", "One.")
    parse("texts -o trees")
    code, _, err = parse("trees -o trees", "label")
    assert code == 1 and "trees/a.json would overwrite an input" in err
