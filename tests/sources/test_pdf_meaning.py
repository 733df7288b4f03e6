"""What a PDF draws over its text, or out of order."""

import io
import textwrap

import pytest
from reportlab.pdfbase.pdfdoc import PDFArray, PDFDictionary, PDFName
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.pdfgen.canvas import Canvas

from neural_rst import read
from neural_rst.sources import pdf
from tests.sources.helpers import blocks

STORY = (
    "The ferry left the north quay an hour late on Monday, because the crew had to wait for a "
    "lorry that carried the only spare pump on the island, and so we missed the train."
)
SEQUEL = (
    "Nobody complained about the delay, although the company had promised a bus in such cases "
    "and sent none to meet us."
)


@pytest.fixture
def canvas():
    made = Canvas(io.BytesIO())
    made.setFont("Helvetica", 11)
    return made


def document_of(canvas):
    return pdf.read(canvas.getpdfdata())


def write(canvas, lines, top=700, left=72):
    for number, line in enumerate(lines):
        canvas.drawString(left, top - 14 * number, line)


def span_of(word, line, left=72):
    start = left + stringWidth(line[: line.index(word)], "Helvetica", 11)
    return start, start + stringWidth(word, "Helvetica", 11)


@pytest.mark.parametrize("way", ["line", "bar", "double", "scaled form", "annotation"])
def test_struck_words_are_left_out(canvas, way):
    line = "The tenant shall not ever pay the fee."
    write(canvas, [line])
    left, right = span_of("not ever", line)
    if way == "line":
        canvas.line(left, 703.5, right, 703.5)
    elif way == "bar":
        canvas.rect(left, 703, right - left, 0.6, stroke=0, fill=1)
    elif way == "double":
        canvas.lines([(left, height, right, height) for height in (702.5, 704.5)])
    elif way == "scaled form":
        canvas.beginForm("strike"), canvas.setLineWidth(0.3)
        canvas.line(left / 2, 351.7, right / 2, 351.7), canvas.endForm()
        canvas.scale(2, 2), canvas.doForm("strike")
    else:
        mark = {"Subtype": PDFName("StrikeOut"), "Rect": PDFArray([72, 690, 400, 720])}
        mark["QuadPoints"] = PDFArray([left, 710, right, 710, left, 697, right, 697])
        canvas._addAnnotation(PDFDictionary(mark))
    assert document_of(canvas).text == "The tenant shall pay the fee."


def test_a_struck_line_does_not_part_its_paragraph(canvas):
    lines = textwrap.wrap(STORY, 50)
    write(canvas, lines)
    canvas.line(72, 689.5, span_of(lines[1], lines[1])[1], 689.5)
    assert document_of(canvas).text == " ".join([lines[0], *lines[2:]])


def test_an_underline_a_highlight_and_a_long_rule_strike_nothing(canvas):
    write(canvas, lines := ["We did not go,", "we did not pay,", "and we did not mind."])
    canvas.line(72, 698.5, 140, 698.5)
    canvas.line(20, 689.5, 500, 689.5)
    canvas.setLineWidth(11), canvas.line(72, 675.5, 170, 675.5)
    assert document_of(canvas).text.split() == " ".join(lines).split()


def test_of_text_that_is_drawn_twice_the_copy_in_its_sentence_stays(canvas):
    line = "Stop the mill before you fill it."
    canvas.drawString(span_of("mill", line)[0] + 0.4, 700.2, "mill")
    write(canvas, textwrap.wrap(STORY, 40), top=660)
    write(canvas, [line])
    text = document_of(canvas).text
    assert line in text and text.count("mill") == 1


def test_accents_join_the_letters_below_them(canvas):
    line = "Emile met the garcon in Zurich, and didn´t pay."
    write(canvas, [line])
    for accent, part, rise in (("´", "Emile", 2.5), ("¸", "con", 0), ("¨", "urich", 0)):
        canvas.drawString(span_of(part, line)[0] + 1.3, 700 + rise, accent)
    assert document_of(canvas).text == "Émile met the garçon in Zürich, and didn´t pay."


@pytest.mark.parametrize("is_drawn_first", [True, False])
@pytest.mark.parametrize("opening", ["After all,", "A storm came, and", "We know that"])
def test_a_drop_cap_begins_its_paragraph(canvas, opening, is_drawn_first):
    text = f"{opening} t{STORY[1:]}"
    lines = textwrap.wrap(text[1:].strip(), 50)

    def draw_initial():
        canvas.setFont("Helvetica", 30), canvas.drawString(72, 686, text[0])
        canvas.setFont("Helvetica", 11)

    def draw_body():
        write(canvas, lines[:2], left=75 + stringWidth(text[0], "Helvetica", 30))
        write(canvas, lines[2:], top=672)

    for draw in (draw_initial, draw_body) if is_drawn_first else (draw_body, draw_initial):
        draw()
    assert blocks(document_of(canvas)) == [("paragraph", text)]


@pytest.mark.parametrize("texts", [(STORY, SEQUEL), (SEQUEL, STORY), (STORY, SEQUEL, STORY)])
@pytest.mark.parametrize("offset", [0, 7])
def test_columns_that_are_drawn_row_by_row(canvas, texts, offset):
    title = "What happened to the passengers of the ferry on Monday, in their own words."
    write(canvas, [title], top=740, left=40)
    rows = [
        (-700 + 14 * number + offset * (column % 2), 40 + 180 * column, line)
        for column, text in enumerate(texts)
        for number, line in enumerate(textwrap.wrap(text, 30))
    ]
    for depth, left, line in sorted(rows):
        canvas.drawString(left, -depth, line)
    assert document_of(canvas).text.split() == " ".join([title, *texts]).split()


def test_a_table_of_sentences_is_read_row_by_row(canvas):
    rows = [
        ("The pump does not start.", "Check the fuse in the box."),
        ("The water is too cold.", "Turn the dial to the right."),
        ("The light is flashing red.", "Call us as soon as you can."),
    ]
    for number, (fault, cure) in enumerate(rows):
        write(canvas, [fault], top=700 - 14 * number)
        write(canvas, [cure], top=700 - 14 * number, left=300)
    assert document_of(canvas).text.split() == " ".join(map(" ".join, rows)).split()


def test_answers_stand_where_they_were_typed(canvas):
    form = canvas.acroForm
    write(canvas, ["Why did you leave?"])
    form.textfield(value="The pay was low.", x=72, y=660, width=300, height=20)
    write(canvas, ["I worked there for ______________ and liked it."], top=620)
    form.textfield(value="two years", x=160, y=615, width=84, height=16)
    write(canvas, ["I would come back."], top=580, left=90)
    form.checkbox(checked=False, x=72, y=578, size=12)
    write(canvas, ["You may quote me."], top=550, left=90)
    form.checkbox(checked=True, x=72, y=548, size=12)
    form.textfield(value="secret", x=72, y=500, fieldFlags="password")
    form.textfield(value="unseen", x=72, y=450, annotationFlags="hidden")
    assert document_of(canvas).text.split("\n\n") == [
        "Why did you leave?",
        "The pay was low.",
        "I worked there for two years and liked it.",
        "☐ I would come back.",
        "☒ You may quote me.",
    ]


@pytest.mark.parametrize(
    ("broken", "whole"),
    [
        ("be-|cause", "because"),
        ("there-|fore", "therefore"),
        ("to-|kenizer", "tokenizer"),
        ("well-|known", "well-known"),
        ("state-of-|the-art", "state-of-the-art"),
        ("LSTM-|based", "LSTM-based"),
        ("COVID-|19", "COVID-19"),
        ("pre-|and post-war", "pre- and post-war"),
        ("co-|operate, as all co-operate", "co-operate, as all co-operate"),
        ("info-|boxes, like all infoboxes", "infoboxes, like all infoboxes"),
    ],
)
def test_a_broken_word_is_whole_and_a_compound_keeps_its_hyphen(canvas, broken, whole):
    opening = "The ferry that left the north quay an hour late on Monday was"
    write(canvas, f"{opening} {broken} and so on.".split("|"))
    assert document_of(canvas).text == f"{opening} {whole} and so on."


@pytest.mark.usefixtures("quiet")
def test_each_paragraph_of_a_real_paper_is_one_line(shared):
    document = read(shared / "documents/N18-3011.pdf")
    assert not [text for kind, text in blocks(document) if kind == "paragraph" and "\n" in text]
    assert "em-bedding" not in document.text and "hand-engineered" in document.text
