"""`parse --shard`: every record once, whatever is killed."""

import csv
import json

import pytest

from neural_rst import read_all
from neural_rst.cli.shards import Journal

IDS = [f"r{number % 9}" for number in range(11)]  # Two ids come twice.
TEXTS = [f"Pump {number} failed.\n\nWe left." for number in range(11)]


@pytest.fixture
def parse(command, run_dir, tmp_path):
    lines = (json.dumps({"id": name, "text": text}) for name, text in zip(IDS, TEXTS, strict=True))
    (tmp_path / "in").mkdir()
    (tmp_path / "in/records.jsonl").write_text("\n".join(lines))
    return lambda *rest: command("parse", tmp_path / "in", "--model", run_dir / "model", *rest)


def texts_in(folder):
    return sorted(each.text for file in folder.glob("[!.]*") for each in read_all(file))


@pytest.mark.parametrize("format", ["json", "jsonl"])
@pytest.mark.parametrize("first", [0, 1])
def test_shards_cover_the_input_once(parse, tmp_path, format, first):
    (tmp_path / "in/a.txt").write_text("One more.")
    (tmp_path / "in/b.txt").write_text("")
    options = "-o", tmp_path / "out", "--to", format
    outcomes = [parse(*options, "--shard", f"{first + number}/3") for number in range(3)]
    assert texts_in(tmp_path / "out") == sorted([*TEXTS, "One more."])
    assert sorted(outcome.code for outcome in outcomes) == [0, 0, 1]
    assert not list((tmp_path / "out").glob(".*"))


@pytest.mark.parametrize("name", ["out.jsonl", "out.csv"])
def test_a_killed_shard_resumes(parse, tmp_path, monkeypatch, name):
    added, add = [], Journal.add

    def add_or_die(journal, source, trees):
        add(journal, source, trees)
        added.append(trees[0].text)
        if len(added) == 3:
            journal.path.write_bytes(journal.path.read_bytes()[:-40])
            journal.lock.release()
            raise MemoryError

    options = "--shard", "0/2", "--k-best", 1
    parse(*options, "--file", tmp_path / f"whole/{name}")
    monkeypatch.setattr(Journal, "add", add_or_die)
    with pytest.raises(MemoryError):
        parse(*options, "--file", tmp_path / name)
    assert not (tmp_path / name).exists()
    assert "Resuming after 2 documents" in parse(*options, "--file", tmp_path / name).err
    assert added == [TEXTS[number] for number in (0, 2, 4, 4, 6, 8, 10)]

    def content(path):
        if name.endswith("csv"):
            return [row | {"confidence": ""} for row in csv.DictReader(path.open())]
        return [(each.name, each.text, each.tree) for each in read_all(path)]

    assert content(tmp_path / name) == content(tmp_path / f"whole/{name}") != []


def test_changed_input_is_not_resumed(parse, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Journal, "remove", lambda journal: journal.lock.release())
        parse("--shard", "0/1", "--file", tmp_path / "out/all.jsonl")
    (tmp_path / "in/records.jsonl").write_text('{"text": "Another."}')
    parse("--shard", "0/1", "--file", tmp_path / "out/all.jsonl")
    assert texts_in(tmp_path / "out") == ["Another."]


def test_two_shards_cannot_share_a_file(parse, tmp_path):
    parse("--shard", "0/2", "--file", tmp_path / "out/all.jsonl")
    code, _, err = parse("--shard", "1/2", "--file", tmp_path / "out/all.jsonl")
    assert code == 1 and "is the output of shard0of2" in err
    assert texts_in(tmp_path / "out") == sorted(TEXTS[::2])


@pytest.mark.parametrize("shard", ["3/2", "1/0", "-1/2", "1", "a/b"])
def test_wrong_shards(parse, shard):
    assert "--shard takes I/N" in parse("--shard", shard).err
