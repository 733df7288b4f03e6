"""The blocks of plain text, and the EDUs that they allow."""

import textwrap
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neural_rst import Document, RSTError, read
from neural_rst.formats import loads
from neural_rst.sources.language import language_among, languages_of
from neural_rst.sources.plain import find_blocks, with_blocks
from neural_rst.trees.blocks import is_visible, readable
from neural_rst.trees.cutting import segmented
from neural_rst.trees.layout import paragraph_spans, paragraph_starts
from tests.builders import SAMPLE

PROSE = [read(path).text for path in sorted(SAMPLE.rglob("*.json"))]


def marked(text, lines="auto"):
    return "|".join(text[block.start : block.end] for block in find_blocks(text, lines))


@pytest.mark.parametrize(
    "expected",
    [
        "Packing|◦ Tent|◦ Two mats|Food|◦ Rice",
        "You need:|a) a pan|b) two eggs,\n   lightly beaten|c) salt",
        "Ann: are you in|Bo: not yet|Ann: call me",
        "12/03/2024, 10:15 - Ann: late again|12/03/2024, 10:16 - Bo: sorry",
        "Minutes|The roof leaks. We asked two firms for a price.|The fee stays as it is.",
        "The talks ended without any agreement in the spring of\n1931. Nobody had expected that - "
        "least of all the miners\n- and so the strike went on.",
        "Run this:|```\nmake\n\nmake test\n```|Then wait.",
        "第一段在这里。它有两句话。|第二段也很短。",
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_line_breaks_that_end_a_block(expected, line_end):
    expected = expected.replace("\n", line_end)
    assert marked(expected.replace("|", line_end)) == expected


@pytest.mark.parametrize(
    ("width", "change"), [(24, str), (220, str), *product([32, 50, 72, 100], [str, str.lower])]
)
def test_hard_wrapped_prose_has_the_paragraphs_of_its_blank_lines(width, change):
    for text in PROSE:
        wrapped = "\n\n".join(textwrap.fill(each, width) for each in change(text).split("\n\n"))
        found = paragraph_starts(with_blocks(Document(wrapped)))
        assert found == [start for start, _ in paragraph_spans(wrapped)], wrapped


def test_one_wrapped_paragraph_among_others():
    wrapped = "The plan was put to the town by the\nMayor, who had it drawn up in\nMay by a firm."
    paragraphs = [PROSE[0].replace("\n\n", " "), wrapped, "Bo wrote:", "> We had been\n> late."]
    text = "\n\n".join(paragraphs).replace(":\n\n", ":\n")
    assert marked(text) == "|".join(paragraphs)


def test_a_paragraph_a_line():
    for text in PROSE:
        assert marked(text.replace("\n\n", "\r\n")) == text.replace("\n\n", "|")


def test_a_sentence_a_line_keeps_its_paragraphs():
    text = "It rained.\nWe left.\n\nThe sun rose.\nWe came back."
    document = segmented(with_blocks(Document(text)), [], [])
    assert (document.sentences, document.paragraphs) == ((0, 1, 2, 3), (0, 2))


def test_lines_overrides_the_guess():
    assert marked("One\nTwo", "wrapped") == "One\nTwo"
    text = "We walked along the bank of the old\ncanal until it grew dark."
    assert (marked(text), marked(text, "paragraphs")) == (text, text.replace("\n", "|"))
    with pytest.raises(RSTError, match="unknown lines"):
        marked(text, "some")


def test_no_edu_begins_in_a_marker_or_code_or_at_a_stop():
    text = "1. Go.[4]\n• Stay\n[10:02] bo: hi\n```\nx z\n```\n\u200b\nEnd \u200c"
    document = with_blocks(Document(text))
    starts = [at for at, char in enumerate(text) if char in ".GSbhxzE\u200c"]
    assert [edu.text for edu in segmented(document, starts, starts).edus] == [
        "1. Go.[4]", "• Stay", "[10:02] bo: hi", "```\nx z\n```\n\u200b", "End \u200c",
    ]  # fmt: skip
    assert readable(text, document.blocks).split()[:5] == ["1.", "Go.[4]", "Stay", "bo:", "hi"]


PIECES = [
    "\n",
    "\r\n",
    "\n\n",
    " ",
    "- ",
    "•",
    "1. ",
    "Aa",
    "b c",
    ".",
    "\u200b",
    "```",
    "\f",
    "好",
]


@given(st.lists(st.sampled_from(PIECES)).map("".join).filter(is_visible), st.data())
def test_any_cuts_give_visible_edus_that_cover_the_text(text, data):
    starts = data.draw(st.sets(st.integers(0, len(text) - 1)))
    edus = segmented(with_blocks(Document(text)), starts, []).edus
    assert all(is_visible(edu.text) for edu in edus)
    assert "".join("".join(edu.text for edu in edus).split()) == "".join(text.split())


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("(S (NP (DT The) (NN dog)) (VP (VBD ran)))", "bracketed tree"),
        ('<?xml version="1.0"?>\n<doc><s>Hello</s></doc>', "XML"),
        ('[["a", "b"], ["c"]]', "JSON"),
        ('{"edus": ["a"],\n "tree": 3}', "JSON"),
        ("1\tIt froze\t2\n2\tso it burst\t0\n", "table"),
        ('id,text\n1,"It froze, so it burst."\n', "table"),
        ("{\\rtf1\\ansi Hello}", "RTF"),
    ],
)
def test_trees_and_tables_are_never_prose(text, named):
    with pytest.raises(RSTError, match=named):
        loads(text)
    assert loads(text, "txt").text == text


@pytest.mark.parametrize(
    "text",
    [
        "(Reuters) - Prices rose (by 3% (so far)) in May.",
        "[1] Smith says so.\n[2] Jones does not.",
        "\tIt rained.\n\tWe left.\n\tThe end.",
        "We sold 1,200,000 units in the first year.\nWe then sold 2,400,000 more.",
        "1.\tBoil it.\n2.\tEat it.",
        "<ann> <3 you all\n<bo> hello",
        "<p> is a tag, and <script> runs code.",
        "Revenue was $1,200,000 in May.\nCosts were $2,300,000 in June.",
        "1.\tScope\tThis covers all.\n2.\tTerm\tIt lasts a year.",
        "Text,image and audio are what we sell.\nAsk us,or call.",
        "([Laughter] from the room) He agreed (see Smith (2003)).",
        "[[1]] Smith says so.",
    ],
)
def test_prose_that_looks_a_little_like_them(text):
    assert loads(text).text == text


def test_languages():
    french = Document("Le pont est fermé parce que les inspecteurs ont trouvé des fissures.")
    assert language_among(french, ["en"]) == "fr"
    assert language_among(Document("因为检查人员发现了裂缝，大桥于周一关闭。"), ["en"]) == "zh"
    assert language_among(french, ["de", "fr"]) == "fr" and language_among(french, []) is None
    assert languages_of(map(Document, PROSE)) == ["en"]
    edus = [edu.text for path in SAMPLE.rglob("*.json") for edu in read(path).edus]
    assert {language_among(Document(text), ["en"]) for text in edus} == {"en", None}
