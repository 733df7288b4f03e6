"""`find`, against a search by brute force over the table of relations."""

import io
import json
import sys
from dataclasses import replace
from itertools import islice, repeat

import pandas
import pytest
from hypothesis import given

from neural_rst import Document, RSTError, find, read, write
from tests.builders import FIXTURES, document, documents, plain, signalled

pytestmark = pytest.mark.usefixtures("quiet")
CRACK = document(
    "(evidence:NS (same-unit:NN 1 (condition:SN 2 3)) (cause:NS (list:NN 4 5) 6))",
    [
        "The crack,",
        "if left alone,",
        "could split the tank.",
        "It grew.",
        "It leaks",
        "as it is old.",
    ],
    sentences=[3, 4],
    paragraphs=[3],
).named("crack")


def names(rows):
    return [row["relation"] for row in rows]


def sides(rows):
    return [(row["source_text"], row["target_text"]) for row in rows]


def test_a_side_is_its_most_nuclear_sentence_with_a_same_unit_made_whole():
    assert sides(find(CRACK, relation=["condition", "evidence", "cause", "same-unit"])) == [
        ("if left alone,", "The crack, … could split the tank."),
        ("if left alone, could split the tank.", "The crack,"),
        ("It grew.", "The crack, if left alone, could split the tank."),
        ("as it is old.", "It grew."),
    ]
    texts = ["Those", "who came late", "will pay", "if they stay."]
    tree = document("(same-unit:NN (attribute:NS 1 2) (condition:NS 3 4))", texts)
    assert sides(find(tree, relation=["attribute", "condition"])) == [
        ("who came late", "Those … will pay"),
        ("if they stay.", "Those who came late will pay"),
    ]


def brute_force(tree):
    """Each row of the table of relations, with the offsets of all that it covers, and its level."""
    rows = tree.relation_rows()
    for row in rows:
        row["sides"] = [(row[f"{x}_start"], row[f"{x}_end"]) for x in ("source", "target")]
        row["start"], row["end"] = min(row["sides"])[0], max(row["sides"])[1]
        cuts = [
            [edu for edu in starts if row["start"] < tree.edus[edu].start < row["end"]]
            for starts in (tree.sentences, tree.paragraphs)
        ]
        row["level"] = "document" if cuts[1] else "paragraph" if cuts[0] else "sentence"
    return rows


def lies_in(inner, outer):
    return inner is not outer and any(
        start <= inner["start"] and inner["end"] <= end for start, end in outer["sides"]
    )


@given(documents(mixed=True, forests=True))
def test_each_choice_keeps_what_brute_force_keeps(tree):
    expected, everything = brute_force(tree), list(find(tree))
    keys = "relation", "nuclearity", "level"
    assert [[r[key] for key in keys] for r in everything] == [
        [r[k] for k in keys] for r in expected
    ]
    causes = [row for row in expected if row["relation"] == "cause"]
    for options, keeps in [
        ({"relation": ["REASON-*", "b?th"]}, lambda row: row["relation"] in ("reason-N", "both")),
        ({"nuclearity": "SN"}, lambda row: row["nuclearity"] == "SN"),
        ({"level": ["sentence", "document"]}, lambda row: row["level"] != "paragraph"),
        ({"inside": "cause"}, lambda row: any(lies_in(row, each) for each in causes)),
        ({"inside": "*"}, lambda row: any(lies_in(row, other) for other in expected)),
        ({"contains": "*"}, lambda row: any(lies_in(other, row) for other in expected)),
        ({"contains": "cause"}, lambda row: any(lies_in(each, row) for each in causes)),
    ]:
        kept = [found for found, row in zip(everything, expected, strict=True) if keeps(row)]
        assert list(find(tree, **options)) == kept
    for row in everything:
        for side in ("source", "target"):
            whole = " ".join(tree.text[row[f"{side}_start"] : row[f"{side}_end"]].split())
            before, _, after = row[f"{side}_text"].partition(" … ")
            assert whole.startswith(before) and whole.endswith(after or before)


def test_patterns_are_sought_in_what_is_quoted():
    assert names(find(CRACK, source="^IF ")) == ["condition", "same-unit"]
    assert names(find(CRACK, target="crack.*tank")) == ["condition", "evidence"]
    assert names(find(CRACK, text="^it grew")) == ["evidence", "list", "cause"]
    assert names(find(CRACK, text="grew", source="old")) == ["cause"]


def test_markers_and_signals():
    tree = signalled(CRACK, ("if", (1, 2)), ("as", (5, 6)))
    assert [(row["relation"], row["marker"]) for row in find(tree, signal="dm")] == [
        ("condition", "if"),
        ("cause", "as"),
    ]
    assert names(find(tree, marker="I*")) == ["condition"] and not list(find(tree, signal="lex*"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_confidence": 0.99}, "has no confidences"),
        ({"max_confidence": 0.5}, "has no confidences"),
        ({"sort": "confidence"}, "has no confidences"),
        ({"marker": "if"}, "has no signals"),
        ({"signal": "dm"}, "has no signals"),
        ({"level": "paragraph"}, "has no paragraphs"),
    ],
)
def test_a_search_by_what_the_tree_lacks_is_refused(tmp_path, options, message):
    (path,) = write(CRACK, tmp_path / "crack.rs3")
    with pytest.raises(RSTError, match=f"crack.rs3: the tree 'crack' {message}"):
        list(find(path, on_error=print, **options))


def test_thresholds_and_sorting_over_several_documents():
    first = replace(CRACK, head_confidences=(None, 0.9, 0.5, 0.2, None, 0.7))
    second = replace(document("(cause:NS 1 2)"), head_confidences=(None, 0.3))

    def confidences(**options):
        return [row["head_confidence"] for row in find([first, document("1"), second], **options)]

    assert confidences(max_confidence=0.5) == [0.5, 0.2, 0.3]
    assert confidences(min_confidence=0.3, max_confidence=0.7) == [0.5, 0.7, 0.3]
    assert confidences(sort="confidence") == [0.2, 0.3, 0.5, 0.7, 0.9, None]
    assert confidences(sort="-confidence") == [0.9, 0.7, 0.5, 0.3, 0.2, None]


def test_a_treebanks_own_markers(gum):
    path = gum / "rst/rstweb/GUM_interview_brotherhood.rs4"
    rows = [row for row in read(path).relation_rows() if "dm: because" in row["signals"].lower()]
    assert rows and names(find(path, marker="because")) == names(rows)


def test_plain_dependencies_nest_as_their_constituents_do():
    tree = plain([0, 1, 2], ["", "attribution", "cause"])
    assert sides(find(tree)) == [("word2", "word1"), ("word3", "word2")]
    assert names(find(tree, inside="attribution")) == ["cause"]


def test_the_confidence_of_the_heads_and_what_stands_in_for_it(command, tmp_path):
    old = CRACK.with_arcs(arc._replace(confidence=0.1 * edu) for edu, arc in enumerate(CRACK.arcs))
    new = replace(old, head_confidences=(None, 0.9, 0.5, 0.2, 0.1, 0.49))
    for tree, kept, warning in [
        (new, [0.9, 0.5], ""),
        (old, [0.5], "stricter confidence"),
    ]:
        (path,) = write([tree, tree.named("again")], tmp_path / "trees.jsonl")
        result = command("find", path, "--min-confidence", 0.5, "--to", "jsonl")
        assert [json.loads(row)["head_confidence"] for row in result.out.splitlines()] == 2 * kept
        assert warning in result.err and result.err.count("\n") == bool(warning)


def test_a_match_has_its_section_page_and_fields(command, tmp_path):
    (path := tmp_path / "a.md").write_text("# Pumps\n\n## Care\n\nStop it if it leaks.")
    bounds = [(0, 5), (7, 11), (13, 20), (21, 33)]
    tree = replace(
        Document.from_offsets(read(path).text, bounds, [1, 2], [1, 2]),
        arcs=document("(heading:SN 1 (heading:SN 2 (condition:NS 3 4)))").arcs,
        blocks=read(path).blocks,
        page_starts=((0, 1), (21, 2)),
        metadata={"level": "B2", "note": "=1+1", "tags": ["a"]},
    )
    (path,) = write(tree, tmp_path / "a.json")
    result = command("find", path, "--relation", "condition", "--file", tmp_path / "found.csv")
    (row,) = pandas.read_csv(tmp_path / "found.csv").to_dict("records")
    assert (result.code, row["section"], row["page"]) == (0, "Pumps > Care", 2)
    assert (row["level"], row["metadata_level"]) == ("sentence", "B2")
    assert (row["note"], row["tags"]) == ("'=1+1", '["a"]')


def test_a_terminal_gets_a_concordance_without_escape_codes(command, tmp_path, monkeypatch):
    tree = signalled(
        document("(cause:SN 1 2)", ["As it \x1b[31mrained,", "we left."]), ("As", (0, 1))
    )
    (path,) = write(tree, tmp_path / "rain.json")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = "rain · cause · As\n  S  As it \ufffd[31mrained,\n  N  we left.\n\n"
    assert command("find", path).out == shown
    assert command("find", path, "--relation", "list").out == "No relation matches.\n"


def test_no_match_is_an_empty_table_and_a_bad_file_is_passed_over(command, tmp_path):
    (path,), found = write(CRACK, tmp_path / "in/b.json"), tmp_path / "found.jsonl"
    table = pandas.read_csv(io.StringIO(command("find", path, "--relation", "none").out))
    assert table.empty and list(table) == list(next(find(CRACK)))
    command("find", path, "--relation", "none", "--file", found)
    assert found.read_text() == ""
    (tmp_path / "in/a.json").write_text("{")
    result = command("find", path.parent, "--file", found)
    assert result.code == 1 and "a.json" in result.err
    errors = []
    rows = list(find(path.parent, on_error=errors.append))
    assert list(map(json.loads, found.read_text().splitlines())) == rows
    assert (len(rows), len(errors)) == (5, 1)
    with pytest.raises(RSTError, match=r"a\.json"):
        list(find(path.parent))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--text", "("], "no regular expression"),
        (["--level", "sentence", "--level", "clause"], "unknown level"),
        (["--nuclearity", "N"], "unknown nuclearity"),
        (["--min-confidence", "50"], "from 0 to 1"),
        (["--min-confidence", "0.6", "--max-confidence", "0.5"], "nothing could match"),
        (["--min-confidence", "0.99"], "has no confidences"),
        (["--sort", "-confidence"], "has no confidences"),
        (["--sort", "length"], "unknown sort"),
        (["--file", "found.xlsx"], "must end in"),
        (["--file", "trees.jsonl"], "would overwrite an input"),
    ],
)
def test_refusals(command, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    write(CRACK, "trees.jsonl")
    result = command("find", "trees.jsonl", *arguments)
    assert result.code == 1 and message in result.err


def test_it_reads_only_as_far_as_it_is_asked():
    assert names(islice(find(repeat(CRACK), relation="cause"), 3)) == ["cause"] * 3


def test_text_is_parsed_first_and_trees_are_kept(command, tmp_path):
    records = [{"id": "a", "text": "It rained.\n\nWe left.", "stars": 5}, {"id": "b", "text": ""}]
    (path := tmp_path / "in.jsonl").write_text("".join(json.dumps(r) + "\n" for r in records))
    (tree,), model = write(CRACK, tmp_path / "crack.json"), FIXTURES / "model-v1"
    command("parse", path, "--model", model, "--file", parsed := tmp_path / "parsed.jsonl")
    result = command("find", path, tree, "--model", model, "--to", "jsonl")
    assert result.code == 1 and "(id 'b')" in result.err
    rows = list(map(json.loads, result.out.splitlines()))
    assert (rows[0]["file"], rows[0]["stars"]) == (str(path), 5)
    assert [row | {"file": ""} for row in rows] == [
        row | {"file": ""} for row in find([parsed, tree])
    ]


def test_a_parsed_text_of_one_paragraph_has_no_relation_above_it(command):
    arguments = "find", "-", "--model", FIXTURES / "model-v1", "--level", "paragraph"
    result = command(*arguments, stdin=b"It rained all day. We left at noon. The road was empty.")
    assert ",paragraph," in result.out and "guessed" not in result.err


@pytest.mark.parametrize("word", ["sediment", "well-known", "pre- and post-war"])
def test_a_word_that_a_line_broke_is_found_and_quoted_in_one_piece(word):
    texts = ["The well-\nknown pre-\nand post-war pumps failed", "because of sedi-\r\n  ment."]
    assert sides(find(document("(cause:NS 1 2)", texts), text=word)) == [
        ("because of sedi-ment.", "The well-known pre- and post-war pumps failed")
    ]


def test_a_match_names_its_file(tmp_path):
    paths = [tmp_path / year / "report.json" for year in ("2023", "2024")]
    for path in paths:
        path.parent.mkdir()
        write(CRACK, path)
    assert [row["file"] for row in find(tmp_path, relation="cause")] == list(map(str, paths))
    assert [row["file"] for row in find(CRACK, relation="cause")] == [""]


def test_a_file_of_docling_does_not_make_a_folder_one_of_trees(tmp_path, shared, run_dir):
    (tmp_path / "a.json").write_bytes((shared / "documents/amt_handbook_sample.json").read_bytes())
    (tmp_path / "b.txt").write_text("It rained.\n\nWe left.")
    assert {row["document"] for row in find(tmp_path, model=run_dir / "model")} == {"a", "b"}
