import csv

import pytest

from neural_rst import RSTError
from neural_rst.scoring.agreement import cohens_kappa, compare
from neural_rst.scoring.alignment import by_text
from tests.builders import document


def cells(path):
    def value(cell):
        try:
            return pytest.approx(float(cell), abs=1e-12)
        except ValueError:
            return cell

    with path.open(encoding="utf-8", newline="") as file:
        return [list(map(value, row)) for row in csv.reader(file)]


def test_folders_equal_rst_tace(shared, command, tmp_path):
    sides, expected = (
        (shared / "corpora/rstmulti/data").iterdir(),
        shared / "reference/rst-tace/folders",
    )
    sides = sorted(sides)
    assert command("compare", *sides, "-o", tmp_path / "number", "--align", "number").code == 0
    outcome = command("compare", *sides, "-o", tmp_path / "text")
    tables = sorted(expected.glob("*_Table.csv"))
    assert len(tables) == 130
    assert all((tmp_path / "number" / t.name).read_bytes() == t.read_bytes() for t in tables)
    overall = "Comparison_OverallMetrics.csv"
    assert cells(tmp_path / "number" / overall) == cells(expected / overall)

    # By default, only the pairs that are segmented differently come out otherwise.
    differing = {
        t.name for t in tables if (tmp_path / "text" / t.name).read_bytes() != t.read_bytes()
    }
    aligned = [line.split(":")[0] for line in outcome.err.splitlines() if "EDUs with" in line]
    assert differing == {f"Comparison_{name}_Table.csv" for name in aligned}
    assert (len(aligned), outcome.err.count("has no partner"), outcome.code) == (8, 4, 0)


def test_one_pair_equals_rst_tace(shared, command, tmp_path):
    files = [shared / f"corpora/rstmulti/data/{side}/maz-10374.rs3" for side in (1, 2)]
    command("compare", *files, "-o", tmp_path)
    command("analyse", files[0], "-o", tmp_path)
    expected = sorted((shared / "reference/rst-tace/single").iterdir())
    assert [path.name for path in sorted(tmp_path.glob("[!.]*"))] == [
        path.name for path in expected
    ]
    assert all(cells(tmp_path / path.name) == cells(path) for path in expected)


def test_a_finer_segmentation_costs_only_its_own_relation():
    first = document("(a:NS 1 (b:SN 2 3))", ["one two", "three", "four"])
    second = document("(a:NS (c:NS 1 2) (b:SN 3 4))", ["one", "two", "three", "four"])
    alignment = by_text(first, second)
    assert alignment.note.startswith("3 and 4 EDUs with 2 of their inner boundaries in common")
    assert compare(first, second, alignment).ratios == pytest.approx([2 / 3] * 5)


def test_small_edits_are_bridged_and_other_texts_refused():
    first = document("(a:NS 1 2)", ["The weather was fine,", "so we walked home."])
    edited = document("(a:NS 1 2)", ["The wether was fine", "so we walked home!"])
    assert compare(first, edited, by_text(first, edited)).ratios == [1] * 5
    with pytest.raises(RSTError, match="texts differ"):
        by_text(first, document("(a:NS 1 2)"))


def test_kappa():
    pairs = [("y", "y")] * 20 + [("y", "n")] * 5 + [("n", "y")] * 10 + [("n", "n")] * 15
    assert cohens_kappa(pairs) == pytest.approx(0.4)
    assert cohens_kappa([("y", "y")]) is None


def test_edits_at_both_ends_of_a_long_text_and_a_wide_node():
    texts = [f"{'filler ' * 8}{number}" for number in range(800)]
    tree = f"(list:{'N' * 800} {' '.join(map(str, range(1, 801)))})"
    first, second = (
        document(tree, texts),
        document(tree, [f"x{texts[0]}", *texts[1:-1], f"{texts[-1]}y"]),
    )
    assert compare(first, second, by_text(first, second)).ratios == [1] * 5


def test_a_file_without_a_tree_is_no_disagreement():
    tree = document("(a:NS 1 2)")
    with pytest.raises(RSTError, match="no tree"):
        compare(tree, tree.without_tree(), by_text(tree, tree))


def test_constituent_kappa_ignores_the_role_that_the_ratio_counts():
    first, second = document("(r:NS (q:SN 1 2) 3)"), document("(r:NS (q:NN 1 2) 3)")
    result = compare(first, second, by_text(first, second))
    assert (result.ratios[2], result.kappas[2]) == (0.5, 1.0)
