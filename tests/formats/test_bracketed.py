"""`--to tree`, and what `loads` raises for any format."""

import random

import pytest
from hypothesis import given

from neural_rst import RSTError, read, write
from neural_rst.formats import FORMATS, dumps, loads
from neural_rst.formats.registry import READABLE
from tests.builders import FIXTURES, chain, document, documents, notation
from tests.formats.round_trip import assert_round_trip
from tests.formats.test_properties import mutate

pytestmark = pytest.mark.usefixtures("quiet")


def test_the_written_form():
    source = document("(Cause:SN 1 (list:NNN 2 3 4))", ['If "so",', "a (b),", "c", "and\nd."])
    expected = '(SN:Cause "If \\"so\\"," (NN:list "a (b)," "c" "and d."))\n'
    assert dumps(source, "tree") == expected


@given(documents(mixed=True, forests=True))
def test_any_tree_reads_back(source):
    assert_round_trip(source.without_unattached(), loads(dumps(source, "tree")), "tree")


def test_a_relation_name_with_syntax_in_it_reads_back():
    source = document("(r:NS 1 2)")
    source = source.with_arcs([source.arcs[0], source.arcs[1]._replace(relation='a, (b) "c"')])
    assert loads(dumps(source, "tree")).arcs == source.arcs


def test_a_chain_of_20000_edus_reads_back():
    assert loads(dumps(chain(20_000), "tree")).arcs == chain(20_000).arcs


def test_gum_reads_back(gum):
    paths = sorted((gum / "rst/rstweb").glob("*.rs4"))
    assert len(paths) == 255
    for source in map(read, paths):
        assert_round_trip(source, loads(dumps(source, "tree"), "tree"), "tree")


def test_numbered_leaves_take_their_text_from_beside(tmp_path):
    write(document("1", ["One,", "two."]), tmp_path / "a.edus")
    (tmp_path / "a.tree").write_text("(NS:cause\n  (EDU 1)\n  2)")
    result = read(tmp_path / "a.tree")
    assert (notation(result), result.text) == ("(cause:NS 1 2)", "One, two.")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('(NS:a "x")', "needs 2 children, and has 1"),
        ('(SS:a "x" "y")', "no nucleus"),
        ('(NS:a,b "x" "y")', "needs 1 relation, and has 2"),
        ('(NS:a "x"\n"\\ud800")', "line 2.*broken escape"),
        ('(NS:a "x" "y"', "cut short"),
        ('(NS:a "x" "y") thanks', "unexpected 'thanks'"),
        ("(NS:a 1 2)", "NAME.edus"),
        ("(NS-a (EDU 1) (EDU 2))", "NAME.edus"),
    ],
)
def test_a_broken_tree_is_refused_with_its_cause(text, message):
    with pytest.raises(RSTError, match=message):
        loads(text, "tree")


_OTHER_PARSERS = [
    "(NS-a (EDU 1) (EDU 2))",
    "ParseTree('a[N][S]', ['x \\xe9', u'y'])",
    "(ROOT (nucleus:span (text 0)) (satellite:a (text 1)))",
    "((1, 1), 'Nucleus', 'span') ((2, 2), 'Satellite', 'a')",
    "(1:Nucleus=span:1,2:Satellite=a:2)",
    "0\t1\ta\ta\tb\tc\td\te\tf\t1\n0\t2\ta\ta\tb\tc\td\te\tf\t2\n",
    '{"rst_tree": "(ROOT (text 0))", "edu_strings": ["a"]}',
]


@pytest.mark.parametrize("format", READABLE)
def test_loads_raises_only_our_error(format):
    """Each reader gets the text of every format, whole and damaged."""
    source, chance = read(FIXTURES / "document-v1.json"), random.Random(format)
    written = [dumps(source, name) for name in (*FORMATS, "jsonl", "csv", "tok", "rels")]
    texts = ["", "\ud800", "\0", *written, *_OTHER_PARSERS]
    for text in texts[3:]:
        texts += [mutate(text.encode(), chance).decode(errors="replace") for _ in range(10)]
    refused = 0
    for text in texts:
        try:
            loads(text, format)
        except RSTError:
            refused += 1
    assert refused
