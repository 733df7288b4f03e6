"""The commands that work on trees."""

import csv
import io
import json
import shutil
import sys

import pytest

from neural_rst import compare, read, significance, stats, write
from tests.builders import FIXTURES, SAMPLE, document, heads, notation, rs3

TREE = "(cause-x:NS 1 (list:NNN 2 3 4))"


@pytest.fixture
def folder(tmp_path):
    write(document(TREE, sentences=[1]), tmp_path / "in/a.json")
    write(document("(r:SN 1 2)", sentences=[]), tmp_path / "in/deep/b.conllu")
    return tmp_path / "in"


def test_convert_keeps_subfolders_and_goes_on_after_a_bad_file(command, folder, tmp_path):
    (folder / "0bad.RS3").write_text(rs3("1 a 9 cause"))
    (folder / "README.txt").write_text("About this corpus.")
    code, out, err = command("convert", folder, "--to", "dis", "-o", tmp_path / "out")
    assert (code, out) == (1, "")
    assert "passed over 1 other file (README.txt)" in err
    assert f"error: {folder}/0bad.RS3: line 2: segment 1 has a dangling parent" in err
    assert notation(read(tmp_path / "out/a.dis")) == TREE
    assert (tmp_path / "out/deep/b.dis").exists()


def test_convert_from_standard_input(command, folder):
    as_rs3 = command("convert", folder / "a.json", "--to", "rs3").out.encode("utf-16")
    options = "--to", "rsd", "--scheme", "chain", "--relations", "gum-coarse"
    rows = [
        line.split("\t")[6:8]
        for line in command("convert", "-", *options, stdin=as_rs3).out.splitlines()
    ]
    assert rows == [["0", "ROOT"], ["1", "cause_r"], ["2", "list_m"], ["3", "list_m"]]


def test_convert_takes_sentences_from_a_layout(command, folder, tmp_path):
    write(document(TREE), tmp_path / "a.rs3")
    arguments = "convert", tmp_path / "a.rs3", "--to", "rsd", "--scheme", "m-hirao", "-o", tmp_path
    assert "needs sentence boundaries" in command(*arguments).err
    assert command(*arguments, "--layout", folder).code == 0
    assert heads(read(tmp_path / "a.rsd")) == [0, 1, 2, 2]


def test_no_input_and_no_earlier_output_is_overwritten(command, folder, tmp_path):
    before = (folder / "a.json").read_bytes()
    outcome = command(
        "convert", folder, "--to", "json", "--binarize", "left", "-o", folder / "deep/.."
    )
    assert outcome.code == 1 and "would overwrite an input" in outcome.err
    assert (folder / "a.json").read_bytes() == before
    other = write(document("1"), tmp_path / "a.rs3")[0]
    outcome = command("convert", folder / "a.json", other, "--to", "dis", "-o", tmp_path / "out")
    assert outcome.code == 0 and "this one's is a-2.dis" in outcome.err
    assert notation(read(tmp_path / "out/a.dis")) == TREE


def test_lost_signals_are_mentioned_once(command, tmp_path):
    for name in "abc":
        shutil.copy(FIXTURES / "document-v1.json", tmp_path / f"{name}.json")
    assert command("convert", tmp_path, "--to", "rs3").err.count("cannot hold signals") == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("convert missing.rs3 --to dis", "missing.rs3: no such file or folder"),
        ("convert {0} --to pdf", "unknown format 'pdf'"),
        ("convert {0} --to dis --scheme hirao", "no constituents"),
        ("convert {0} --to dis --relations nothing", "relation set nothing"),
        ("convert {0} --to dis -o {0}/a.json", "takes a folder"),
        ("score {0} missing", "missing: no such file or folder"),
        ("score {0} {0}/deep", "no prediction for 1 reference (a)"),
        ("score {0} {0} --scheme x", "unknown scheme"),
        ("compare {0} {0}/a.json", "two files or two folders"),
        ("compare {0} {0} -o {0}/a.json/out", "cannot be written"),
        ("view {0}", "not a folder"),
        ("view {0}/a.json -o x.gif", "must end in"),
        ("summarize {0}/a.json --ratio 2", "budget"),
        ("gather {0}", "no finished run"),
    ],
)
def test_errors_are_one_line(command, folder, arguments, message):
    code, out, err = command(*arguments.format(folder).split())
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert err.startswith("error: ") and message in err


def test_score_as_json(command, folder, tmp_path):
    write(document("(cause-y:NS 1 (list:NN 2 (list:NN 3 4)))"), tmp_path / "mine/a.dis")
    extras = "--by relation --by document --by sentence --significance --similarity --confusion"
    outcome = command(
        "score", folder, tmp_path / "mine", folder, "--subset", "--json", *extras.split()
    )
    result = json.loads(outcome.out)
    assert "left out 1 document (b) that not every system has" in outcome.err
    assert "|docs:1|" in result["signature"]
    assert result["systems"]["mine"]["parseval"]["micro"]["F"] == pytest.approx(200 / 3)
    assert result["systems"]["in"]["parseval"]["macro"]["F"] == 100
    assert result["by_sentence"]["mine"]["across"]["Parseval R"] == 0
    assert result["by_relation"]["mine"]["list"]["F1"] == 100
    assert result["by_document"]["mine"]["a"]["LAS-F"] == 75
    assert result["tests"]["mine vs in"]["LAS-F"]["difference"] == -25
    assert result["similarity"]["Dependency UAS"]["in"]["mine"] == 100
    assert result["confusion"]["mine"]["cause-x"]["cause-y"] == 1


def test_score_names_every_bad_file_and_gives_no_number(command, tmp_path):
    for name in ("key", "cafe"):
        (tmp_path / f"{name}.dis").write_text("( Root")
    code, out, err = command("score", SAMPLE / "dev", tmp_path, "--subset")
    assert (code, out, err.count("error: ")) == (1, "", 2)


def test_users_text_stays_text_in_tables(command, tmp_path):
    path = write(document("(=a_1|b&%:NS 1 2)"), tmp_path / "@x.json")[0]
    shown = {
        kind: command("score", path, path, "--by", "relation", "--format", kind).out
        for kind in ("csv", "latex", "markdown")
    }
    rows = list(csv.reader(io.StringIO(shown["csv"])))
    assert rows[-1][1:5] == ["'@x", "'=a_1|b&%", "F1", "100.0"]
    assert r"=a\_1\textbar{}b\&\%" in shown["latex"]
    assert r"| =a_1\|b&% |" in shown["markdown"]
    assert all("ref:binarized" in text for text in shown.values())
    command("analyse", path, "-o", tmp_path)
    assert ",'=a_1|b&%," in (tmp_path / "Analysis_@x.csv").read_text()


def test_compare_goes_on_after_a_bad_file(command, folder, tmp_path):
    other = shutil.copytree(folder, tmp_path / "other")
    (other / "a.json").write_text("{")
    assert command("compare", folder, other, "-o", tmp_path / "out").code == 1
    assert "a,could not be compared" in (tmp_path / "out/Notes.csv").read_text()
    assert "\nb,1.0," in (tmp_path / "out/Comparison_OverallMetrics.csv").read_text()


def test_stats(command, folder):
    result = json.loads(command("stats", folder, "--json").out)
    assert (result["counts"]["EDUs"], result["counts"]["sentences"]) == (6, 3)
    assert result["labels"]["list"] == {"tree": 2, "chain": 2, "hirao": 0, "m-hirao": 2}
    assert result["shape"]["longest path, mean"] == {
        "tree": 2.5,
        "chain": 3,
        "hirao": 2,
        "m-hirao": 2.5,
    }
    assert result["nodes_by_depth"]["hirao"] == [1, 2]


@pytest.mark.usefixtures("quiet")
def test_python_has_the_figures_of_the_commands(command, folder, tmp_path):
    assert stats(folder) == json.loads(command("stats", folder, "--json").out)
    assert stats(read(folder / "a.json"))["counts"]["EDUs"] == 4
    other = shutil.copytree(folder, tmp_path / "other")
    write(document("(cause-y:NS 1 (list:NNN 2 3 4))"), other / "a.json")
    ratios = {name: each["ratio"] for name, each in compare(folder, other).items()}
    assert (ratios["a"]["nuclearity"], ratios["b"]["average"]) == (1, 1)
    assert ratios["a"]["relation"] == pytest.approx(2 / 3)
    assert compare(read(folder / "a.json"), other / "a.json")["a"]["ratio"] == ratios["a"]
    shown = json.loads(command("score", folder, other, folder, "--significance", "--json").out)
    found = significance(folder, {"other": other, "in": folder})
    assert found == {key: shown[key] for key in ("intervals", "tests")}


@pytest.mark.parametrize("line", ["summarize --ratio 1", "convert --to edus", "convert --to json"])
def test_a_terminal_is_sent_no_escape_codes(command, tmp_path, monkeypatch, line):
    path = write(document("(r:NS 1 2)", ["In \x1b[31mred,", "\x9b1m so."]), tmp_path / "a.json")[0]
    assert "\x9b" in command(*line.split(), path).out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = command(*line.split(), path).out
    assert "[31mred" in shown and not {"\x1b", "\x9b"} & set(shown)


def test_main_text(command):
    arguments, page = ("convert", "-", "--from", "md", "--to", "txt"), b"Hi.\n\n|a|b|\n|-|-|\n|7|8|"
    assert "7" in command(*arguments, stdin=page).out
    assert command(*arguments, "--main-text", stdin=page).out == "Hi.\n"


def test_plots(command, tmp_path):
    path = write(document("($x^$:NS 1 2)"), tmp_path / "a.json")[0]
    command("stats", path, "--plot", tmp_path / "stats.png")
    command("score", path, path, "--plot", tmp_path / "confusion.svg")
    assert (tmp_path / "stats.png").read_bytes().startswith(b"\x89PNG")
    assert "$x^$" in (tmp_path / "confusion.svg").read_text()


def test_summarize(command):
    assert (
        command("summarize", SAMPLE / "train/trams.json", "--words", 8).out
        == "The city should bring back its trams.\n"
    )
    assert "too small" in command("summarize", SAMPLE / "train/trams.json", "--words", 2).err
