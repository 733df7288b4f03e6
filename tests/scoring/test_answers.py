"""`score --lenient`: a language model's answers, as they come."""

import json

import pytest

from neural_rst import RSTError, score, write
from neural_rst.formats import dumps
from tests.builders import chain, document

pytestmark = pytest.mark.usefixtures("quiet")
GOLD = document("(cause:NS 1 (list:NN 2 3))", ["We left :)", 'as "it (rained"', "and snowed."])
TREE = dumps(GOLD, "tree").strip()
DRAFT = TREE.replace("cause", "wrong")


def scored(folder, answer, name="a.txt", **options):
    (folder / name).write_text(answer)
    return score(GOLD, folder / name, lenient=True, **options)


@pytest.mark.parametrize("name", ["a.txt", "a.tree", "a.md"])
@pytest.mark.parametrize(
    "answer",
    [
        TREE,
        f"Sure (I think)! Here's the \"tree:\n```lisp\n{TREE}\n```\nHope that helps :)",
        f"The tree is {TREE}, as you asked.",
        f"{TREE}))",
        f'Your example was (NS:x "a" "b"). Mine: {TREE}, where (NN:list 2 3) is the cause.',
        f"First: {DRAFT}\nNo, better:\n{TREE}",
        f"{TREE[:40]}\nSorry, again:\n{TREE}",
        "```\n(NS:cause\n  1\n  (NN:list 2 3))\n```",
        f"Here:\n```\n{dumps(GOLD, 'dis')}```",
        "So: (NS-cause (EDU 1) (NN-list (EDU 2) (EDU 3))).",
        "So: ParseTree('cause[N][S]', ['We left :)', "
        "ParseTree('list[N][N]', ['as \"it (rained\"', 'and snowed.'])]) it is.",
    ],
)
def test_the_tree_is_found(tmp_path, answer, name):
    scores = scored(tmp_path, answer, name)
    assert scores["parseval"]["micro"]["F"] == 100 and "|lenient:failed=0|" in scores.signature


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("", "missing"),
        (TREE[:-1], "cut off"),
        (f"```\n{TREE[:-8]}", "cut off"),
        ("I cannot help with that (sorry).", "unreadable"),
        ("(NS:cause 1 2 3)", "unreadable"),
        ("(NS:cause 1 2)", "unreadable"),
        (TREE.replace("snowed", "hailed"), "other text"),
    ],
)
def test_a_broken_answer_has_nothing_right(tmp_path, answer, fault):
    scores = scored(tmp_path, answer)
    assert list(scores.failures.values()) == [fault]
    assert scores.counts["parseval"]["S"] == [(0, 2, 2)]
    assert scores.counts["dependency"]["UAS"] == [(0, 3, 3)]


def test_no_cut_of_an_answer_gets_credit(tmp_path):
    assert all(scored(tmp_path, TREE[:end]).failures for end in range(len(TREE)))


def test_ignore_text_accepts_a_changed_word(tmp_path):
    scores = scored(tmp_path, TREE.replace("snowed", "hailed"), ignore_text=True)
    assert scores["parseval"]["micro"]["F"] == 100


def test_an_invented_relation_is_one_wrong_label(tmp_path):
    micro = scored(tmp_path, DRAFT, relations="rstdt-coarse")["parseval"]["micro"]
    assert (micro["S"], micro["R"]) == (100, 50)
    with pytest.raises(RSTError, match="not in the relation set"):
        score(document("(wrong:NS 1 2)"), GOLD, relations="rstdt-coarse", lenient=True)


def test_a_forest_is_answered_by_as_many_trees():
    forest = document("(r:NS 1 2) (r:SN 3 4)")
    answer = type(forest)(f"Here:\n{dumps(forest, 'tree')}Done.")
    assert score(forest, answer, lenient=True)["parseval"]["micro"]["F"] == 100


def test_a_long_answer_that_is_cut_off():
    deep = chain(20_000)
    answer = type(deep)(dumps(deep, "tree")[:-10_000])
    assert list(score(deep, answer, lenient=True).failures.values()) == ["cut off"]


@pytest.fixture
def gold(tmp_path):
    for name in "abcd":
        write(GOLD, tmp_path / f"gold/{name}.rs3")
    return tmp_path / "gold"


def test_the_command_counts_failures_and_keeps_their_items(command, gold, tmp_path):
    (answers := tmp_path / "llm").mkdir()
    for name, text in {"a.txt": f"Here: {TREE}", "b.out": TREE[:-3], "c": "No."}.items():
        (answers / name).write_text(text)
    code, out, err = command("score", gold, answers, "--lenient", "--json", "--by", "relation")
    result = json.loads(out)
    assert code == 0 and "b.out: counted as wrong (cut off)" in err
    assert "|lenient:failed=3|docs:4|" in result["signature"]
    for average in ("micro", "macro", "recall"):
        assert result["systems"]["llm"]["parseval"][average]["F"] == 25
    counts = {"read": 1, "missing": 1, "cut off": 1, "unreadable": 1, "other text": 0}
    assert result["answers"]["llm"]["answers"] == counts
    assert command("score", gold, answers).code == 1


def test_answers_as_records(gold, tmp_path):
    records = [{"id": "a", "text": f"```\n{TREE}\n```"}, {"id": "b", "text": ""}, {"id": "c"}]
    (tmp_path / "llm.jsonl").write_text("".join(json.dumps(each) + "\n" for each in records))
    scores = score(gold, tmp_path / "llm.jsonl", lenient=True)
    assert scores.failures == dict.fromkeys("bcd", "missing")


def test_an_answer_from_standard_input(command, gold):
    result = command("score", gold / "a.rs3", "-", "--lenient", stdin=f"So: {TREE}".encode())
    assert "lenient:failed=0" in result.out


def test_with_subset_an_answer_that_a_rival_has_is_still_owed(command, gold, tmp_path):
    for name in ("one/a", "one/b", "two/a"):
        write(GOLD, tmp_path / f"{name}.tree")
    systems = tmp_path / "one", tmp_path / "two"
    result = json.loads(command("score", gold, *systems, "--lenient", "--subset", "--json").out)
    assert [each["parseval"]["micro"]["F"] for each in result["systems"].values()] == [100, 50]


def test_two_answers_to_one_document_are_refused(gold, tmp_path):
    (tmp_path / "llm").mkdir()
    for name in ("a.txt", "a.md"):
        (tmp_path / "llm" / name).write_text(TREE)
    with pytest.raises(RSTError, match="same name"):
        score(gold, tmp_path / "llm", lenient=True)
