import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neural_rst import ROOT, Arc, Document, RSTError, RSTWarning, read, score
from neural_rst.scoring import breakdown
from neural_rst.scoring.scores import Count
from tests.builders import chain, document, plain

# The worked example of docs/metrics.md.
GOLD = document("(reason:NS (concession:SN 1 2) (list:NN 3 4))", sentences=[2])
PREDICTED = document("(concession:SN 1 (reason:NS 2 (cause:NS 3 4)))")


def counts(scores, protocol):
    return {metric: tuple(Count.total(each)) for metric, each in scores.counts[protocol].items()}


@pytest.mark.parametrize("system", ["chart", "transition", "dependency"])
@pytest.mark.parametrize("reference", ["binarized", "original"])
def test_every_expected_cell(shared, gum, system, reference):
    outputs = shared / "reference/parser-outputs"
    expected = json.loads((outputs / "expected.json").read_text())[system][reference]
    scores = score(gum / "rst/lisp_nary", outputs / system, reference=reference, subset=True)
    assert set(scores) == {*expected, "segmentation"}
    for protocol, averages in expected.items():
        for average, cells in averages.items():
            ours = {metric: scores[protocol][average][metric] for metric in cells}
            assert ours == pytest.approx(cells, abs=6e-5)


def test_worked_example():
    scores = score(GOLD, PREDICTED)
    correct = {
        protocol: [c[0] for c in counts(scores, protocol).values()] for protocol in scores.metrics
    }
    assert correct == {
        "parseval": [2, 0, 0, 0, 2, 0, 0, 0],
        "rst_parseval": [5, 4, 3, 3, 5, 4, 3, 3],
        "dependency": [4, 3, 3, 3, 3],
    }
    assert [counts(scores, protocol).popitem()[1][1:] for protocol in scores.metrics] == [
        (3, 3),
        (6, 6),
        (4, 4),
    ]


def test_span_and_head_distance_is_not_attachment_distance():
    scores = score(document("(r:NS 1 (r:NS 2 3))"), document("(r:NS 1 (r:SN 2 3))"))
    assert counts(scores, "parseval")["S+H"] == (1, 2, 2)
    assert counts(scores, "dependency")["OUAS"] == (1, 3, 3)


@st.composite
def stars(draw, left, right):
    """One head with `left` and `right` dependents, attached in any weak order."""
    waiting, ranks, rank = [list(range(left)), list(range(left + right, left, -1))], {}, 1
    while any(waiting):
        ranks[draw(st.sampled_from([side for side in waiting if side])).pop()] = rank
        rank += draw(st.booleans())
    arcs = [
        Arc(left, "r", False, ranks[edu]) if edu in ranks else Arc(ROOT)
        for edu in range(left + right + 1)
    ]
    return Document.from_edus("w" * len(arcs)).with_arcs(arcs)


@given(stars(3, 4), stars(3, 4))
def test_ouas_equals_the_largest_subset_in_order(gold, predicted):
    def in_order(edus):
        signs = [
            [np.sign(d.arcs[a].rank - d.arcs[b].rank) for a, b in combinations(edus, 2)]
            for d in (gold, predicted)
        ]
        return signs[0] == signs[1]

    dependents = [0, 1, 2, 4, 5, 6, 7]
    largest = max(size for size in range(8) if any(map(in_order, combinations(dependents, size))))
    assert (
        counts(score(gold, predicted, reference="original"), "dependency")["OUAS"][0] == largest + 1
    )


def test_different_segmentation_is_compared_by_offsets():
    gold = document("(r:NS 1 (r:NS 2 3))", ["A b.", "C d", "e f."], sentences=[1])
    predicted = document("(r:NS (r:NS 1 2) (r:NS 3 4))", ["A", "b .", "C d", "e f ."])
    scores = score(gold, predicted)
    assert counts(scores, "parseval")["F"] == (2, 2, 3)
    assert counts(scores, "parseval")["F+H"] == (1, 2, 3)
    assert counts(scores, "dependency")["UAS"] == (1, 3, 4)
    assert counts(scores, "segmentation") == {"all": (3, 3, 4), "within-sentence": (1, 1, 2)}
    assert (scores["parseval"]["recall"]["F"], scores["parseval"]["micro"]["F"]) == (100, 80)
    assert "edus:predicted" in scores.signature


def test_different_text_shows_the_first_difference():
    gold, predicted = document("(r:NS 1 2)", ["a b", "cat"]), document("(r:NS 1 2)", ["a b", "cot"])
    with pytest.raises(RSTError, match=r"character 4.*'abcat' against 'abcot'"):
        score(gold, predicted)
    assert "text:ignored" in score(gold, predicted, ignore_text=True).signature


def test_an_unattached_title_may_be_missing_on_one_side():
    titled = document("(r:NS 2 3)")
    assert score(titled, titled.without_unattached())["rst_parseval"]["micro"]["F"] == 100


def test_micro_pools_and_macro_leaves_out_one_edu():
    gold = [document("(a:NS 1 2)"), document("(a:NS 1 (a:NS 2 (a:NS 3 4)))"), document("1")]
    scores = score(gold, [document("(b:NS 1 2)"), *gold[1:]])["parseval"]
    assert (scores["micro"]["F"], scores["macro"]["F"]) == (75, 50)
    assert score(gold[2], gold[2])["parseval"]["micro"]["F"] is None


def test_relations_compare_without_case_and_through_sets():
    gold, predicted = document("(Causal-cause:NS 1 2)"), document("(causal-result:NS 1 2)")
    assert score(gold, document("(causal-Cause:NS 1 2)"))["parseval"]["micro"]["R"] == 100
    assert score(gold, predicted)["parseval"]["micro"]["R"] == 0
    coarse = score(gold, predicted, relations="gum-coarse")
    assert coarse["parseval"]["micro"]["R"] == 100
    assert coarse.signature.startswith(
        "avg:micro+macro|ref:binarized|rel:gum-coarse|edus:gold|docs:1|"
    )


def test_plain_references_are_scored_as_they_are():
    scores = score(plain([0, 1, 1, 2]), document("(r:NS (r:NS (r:NS 1 2) 3) 4)"))
    assert list(scores) == ["dependency", "segmentation"]
    assert scores["dependency"]["micro"] == {"UAS": 75, "LAS-N": 75, "LAS-R": 75, "LAS-F": 75}
    assert "ref:original" in scores.signature


def test_a_scheme_converts_trees_and_leaves_plain_dependencies():
    scores = score(document("(r:NS 1 (list:NN 2 3))"), plain([0, 1, 1]), scheme="hirao")
    assert scores["dependency"]["micro"]["LAS-F"] == 100
    assert "scheme:hirao" in scores.signature


def test_segments_alone_give_segmentation_alone():
    assert list(score(GOLD, GOLD.without_tree())) == ["segmentation"]


def test_breakdowns():
    scores = score(GOLD, PREDICTED)
    parts = scores.by("sentence")
    assert [counts(parts[part], "parseval")["S"] for part in parts] == [(1, 2, 1), (1, 1, 2)]
    assert [counts(parts[part], "dependency")["LAS-F"] for part in parts] == [(1, 2, 2), (2, 2, 2)]
    assert breakdown.by_relation(scores)["list"] == (0, 1, 0)
    assert breakdown.by_relation(score(GOLD, GOLD))["reason"] == (1, 1, 1)
    names, matrix = breakdown.confusion(scores)
    cells = {(names[row], names[column]) for row, column in np.argwhere(matrix)}
    assert cells == {("reason", "concession"), ("list", "cause")}


def test_by_paragraph():
    gold = document("(r:NS (r:NS (r:NS 1 2) 3) 4)", sentences=[2, 3], paragraphs=[3])
    found = document("(r:NS (q:NS (r:SN 1 2) 3) 4)")
    levels = score(gold, found).by("paragraph")
    assert {
        level: [counts(part, "parseval")[metric][:2] for metric in "SNF"]
        for level, part in levels.items()
    } == {
        "within a sentence": [(1, 1), (0, 1), (0, 1)],
        "within a paragraph": [(1, 1), (1, 1), (0, 1)],
        "across paragraphs": [(1, 1), (1, 1), (1, 1)],
    }
    without_sentences = score(replace(gold, sentences=None), found).by("paragraph")
    assert [counts(part, "parseval")["S"][1] for part in without_sentences.values()] == [2, 1]
    with pytest.raises(RSTError, match="no paragraphs; give them with --layout"):
        score(GOLD, PREDICTED).by("paragraph")


def test_by_a_field_of_the_metadata(command, tmp_path):
    fields = {"a": {"year": 2020}, "b": {"year": 2020}, "c": {"year": "new"}, "d": {}}
    for name, metadata in fields.items():
        replace(GOLD, metadata=metadata).write(tmp_path / f"gold/{name}.json")
        (GOLD if name in "ac" else PREDICTED).write(tmp_path / f"mine/{name}.json")
    result = command("score", tmp_path / "gold", tmp_path / "mine", "--by", "year", "--json")
    groups = json.loads(result.out)["by_year"]["mine"]
    assert {name: (row["documents"], row["Parseval F"]) for name, row in groups.items()} == {
        "(none)": (1, 0),
        "2020": (2, 50),
        "new": (1, 100),
    }
    refused = command("score", tmp_path / "gold", tmp_path / "mine", "--by", "genre")
    assert refused.code == 1 and "no reference has the field 'genre'" in refused.err


def test_a_genre_of_gum_scores_as_its_files_alone(shared, gum):
    outputs = shared / "reference/parser-outputs/chart"
    genres = score(gum / "rst/lisp_nary", outputs, subset=True).by("genre")
    news = [read(path) for path in outputs.glob("GUM_news_*")]
    assert len(genres) == 15
    assert dict(genres["news"]) == dict(score(gum / "rst/lisp_nary", news, subset=True))


def test_a_chain_of_20000_edus():
    assert counts(score(chain(20_000), chain(20_000)), "rst_parseval")["F+H"] == (39_998,) * 3


def test_a_missing_tree_is_never_silent():
    with pytest.warns(RSTWarning, match="document 2: there is no tree"):
        assert score([GOLD, GOLD], [GOLD, GOLD.without_tree()])["parseval"]["macro"]["F"] == 50
    with pytest.raises(RSTError, match="document 2: its reference has no tree"):
        score([GOLD, GOLD.without_tree()], [GOLD, GOLD])


def test_one_plain_reference_among_trees_is_named():
    mixed = [GOLD.named("a"), plain([0, 1]).named("b")]
    with pytest.warns(RSTWarning, match=r"unknown in 1 document \(b\)"):
        assert "parseval" not in score(mixed, mixed)


def test_files_pair_across_parts_subfolders_and_unicode_forms(tmp_path):
    forest = document("(r:NS 1 2) (r:SN 3 4)")
    for side, name, extension in (("gold", "caf\xe9", "rs3"), ("mine", "cafe\u0301", "dis")):
        forest.write(tmp_path / side / f"{name}.{extension}")
        for genre in ("news", "blog"):
            GOLD.write(tmp_path / side / genre / f"1.{extension}")
    scores = score(tmp_path / "gold", tmp_path / "mine")
    assert [pair.name for pair in scores.pairs] == ["blog+1", "café.part1", "café.part2", "news+1"]
    assert scores["parseval"]["micro"]["F"] == 100
