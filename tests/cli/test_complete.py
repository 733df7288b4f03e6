"""`neural-rst complete`."""

import pytest

from neural_rst import read, write
from neural_rst.formats import loads
from tests.builders import document, notation

EDUS = ["It rained,", "so we left.", "The road was empty,", "and we drove fast.", "We slept."]


@pytest.fixture
def forests(tmp_path):
    write(document("(own:SN 1 2)", EDUS), tmp_path / "forests/a.rs3")
    write(document("(own:NNN 3 4 5)", EDUS), tmp_path / "forests/b.rs3")
    return tmp_path / "forests"


def test_a_folder_of_forests_is_completed(command, run_dir, forests, tmp_path):
    result = command("complete", forests, "--model", run_dir, "--to", "rs3", "-o", tmp_path / "out")
    assert result.code == 0, result.err
    for name, node in (("a", "(own:SN 1 2)"), ("b", "(own:NNN 3 4 5)")):
        completed = read(tmp_path / f"out/{name}.rs3")
        assert completed.tree.span == (0, 5)
        assert node in notation(completed)


def test_spans_count_from_one_and_include_their_last_edu(command, run_dir, forests):
    result = command("complete", forests / "a.rs3", "--model", run_dir, "--span=1-3", "--span=4-5")
    assert [child.span for child in loads(result.out).tree.children] == [(0, 3), (3, 5)]


def test_a_crossing_span_fails_its_document_alone(command, run_dir, forests, tmp_path):
    output = tmp_path / "out"
    result = command("complete", forests, "--model", run_dir, "--span", "1-3", "-o", output)
    assert result.code == 1
    assert "b.rs3: the span (0, 3) (EDUs 1-3) crosses the given node (2, 5)" in result.err
    assert [path.name for path in output.glob("[!.]*")] == ["a.json"]


@pytest.mark.parametrize("span", ["3", "0-2", "4-2", "a-b"])
def test_a_span_that_is_no_range_is_refused(command, forests, span):
    result = command("complete", forests, "--span", span)
    assert result.code == 1
    assert "such as 3-7" in result.err
