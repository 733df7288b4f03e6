"""Markdown, HTML, Word and PDF."""

import sys
import zipfile
from functools import partial

import docx
import pytest
from docx.oxml import parse_xml
from reportlab.lib.styles import getSampleStyleSheet
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Paragraph, Preformatted, SimpleDocTemplate, Table

from experiments.everyday.saving import WAYS, as_pdf
from neural_rst import RSTError, read
from neural_rst.formats import loads
from neural_rst.sources import docx as docx_source
from tests.builders import SAMPLE
from tests.sources.helpers import blocks

PARAGRAPHS = [p for file in sorted(SAMPLE.rglob("*.json")) for p in read(file).text.split("\n\n")]
INDENTED = ".pdf", partial(as_pdf, spaceAfter=0, firstLineIndent=18, alignment=4)
EXPECTED = [
    ("heading", "Setting up"),
    ("paragraph", "It takes an hour & a half."),
    ("item", "1. Unpack it"),
    ("item", "2. Plug it in"),
    ("code", "x = 1. So\ny = 2"),
    ("table", "Part | Price\nLid | 3"),
]


@pytest.mark.parametrize(("suffix", "save"), [*WAYS.values(), INDENTED])
def test_every_way_of_saving_gives_the_same_paragraphs(tmp_path, suffix, save):
    save(PARAGRAPHS, tmp_path / f"text{suffix}")
    found = [text for _, text in blocks(read(tmp_path / f"text{suffix}"))]
    assert [" ".join(text.replace("-\n", "-").split()) for text in found] == PARAGRAPHS


def test_markdown():
    text = (
        "---\ntitle: x\n---\n# Setting *up*\n\nIt takes an [hour](http://a.b)\n&amp; a half.\n"
        "<!-- no -->\n\n1. Unpack it\n1. Plug it `in`\n\n```py\nx = 1. So\ny = 2\n```\n\n"
        "| Part | Price |\n|-|-|\n| Lid | 3 |\n"
    )
    assert blocks(loads(text, "md")) == EXPECTED
    kept = loads("A List<String> in the <title> tag.[^1]\n\n[^1]: Roughly.", "markdown")
    assert kept.text == "A List<String> in the <title> tag.[^1]\n\n[^1]: Roughly."
    for text in (
        "Use <select> here.\n\n`</select>` Kept",
        "<title>\n\nKept",
        "---\nNB: a\n\nKept\n\n---\n",
    ):
        assert loads(text, "markdown").text.endswith("Kept")
    with pytest.raises(RSTError, match="nested"):
        loads("> " * 200 + "deep", "markdown")


def test_html(tmp_path):
    text = (
        "<html><head><style>p {}</style></head><body><nav>Home</nav><h2>Setting <b>up</b></h2>"
        "<p>It takes an\n hour &amp; a h<i>alf</i>.<script>go()</script><p hidden>No"
        "<ol><li><p>Unpack it</p><li>Plug it in</ol><pre>x = 1. So\n<b>y</b> = 2</pre>"
        "<table><tr><th>Part<th>Price<tr><td>Lid<td>3</table>"
    )
    assert blocks(loads(text)) == EXPECTED
    layout = "<table><tr><td><p>In 1931<sup>4</sup>.</p>Then<br><br>more</table></html><p>Late"
    assert loads(layout, "html").text == "In 1931⁴.\n\nThen\n\nmore\n\nLate"
    assert loads("<!DOCTYPE html><title>T</title><main><p>Kept</main>").text == "Kept"
    (tmp_path / "a.htm").write_bytes('<meta charset="koi8-r"><p>Да'.encode("koi8-r"))
    assert read(tmp_path / "a.htm").text == "Да"
    try:  # libxml2's limit on depth depends on its version. The text must not be cut short.
        assert loads("<p>Top" + "<div>" * 5000 + "deep", "html").text == "Top\n\ndeep"
    except RSTError as error:
        assert "nested too deeply" in str(error)
    with pytest.raises(RSTError, match="shows no text"):
        loads("<html><script>app()</script></html>")


def test_docx(tmp_path):
    document, path = docx.Document(), tmp_path / "a.docx"
    document.styles.add_style("Source Code", 1)
    document.add_heading("Setting up")
    namespace = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"'
    document.add_paragraph("It takes an hour")._p.extend(
        parse_xml(f"<w:{tag} {namespace}><w:r><w:t>{text}</w:t></w:r></w:{tag}>")
        for tag, text in (("del", " or two"), ("ins", " &amp; a half."))
    )
    for text in ("Unpack it", "Plug it in"):
        document.add_paragraph(text, "List Number")
    for text in ("x = 1. So", "y = 2"):
        document.add_paragraph(text, "Source Code")
    for cell, text in zip(
        document.add_table(2, 2)._cells, ["Part", "Price", "Lid", "3"], strict=True
    ):
        cell.text = text
    document.save(path)
    assert blocks(read(path)) == EXPECTED


def test_pdf(tmp_path, monkeypatch):
    style = getSampleStyleSheet()
    story = [Paragraph("Setting up", style["Heading1"])]
    texts = "It takes an hour &amp; a half.", "1. Unpack it", "2. Plug it in"
    story += [Paragraph(text, style["BodyText"]) for text in texts]
    story += [Preformatted("x = 1. So\ny = 2", style["Code"])]
    story += [Table([["Part", "Price"], ["Lid", "3"]], colWidths=90)]
    SimpleDocTemplate(str(tmp_path / "a.pdf")).build(story)
    assert blocks(read(tmp_path / "a.pdf")) == [*EXPECTED[:-1], ("table", "Part Price\nLid 3")]
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    with pytest.raises(RSTError, match=r"pip install '\.\[documents\]'"):
        read(tmp_path / "a.pdf")


def test_like_sentences_on_each_page_are_no_running_head(tmp_path):
    canvas, texts = Canvas(str(tmp_path / "a.pdf")), []
    for page in range(1, 5):
        texts += [f"Please pay {page}00 pounds.", "Thank you."]
        for height, text in (
            (810, "Acme Ltd"),
            (740, texts[-2]),
            (700, texts[-1]),
            (30, str(page)),
        ):
            canvas.drawString(72, height, text)
        canvas.showPage()
    canvas.save()
    assert read(tmp_path / "a.pdf").text.split() == " ".join(texts).split()


def test_files_that_are_refused(tmp_path, monkeypatch):
    def refused(name, cause):
        with pytest.raises(RSTError, match=f"{name}: .*{cause}"):
            read(tmp_path / name)

    scan, locked = Canvas(str(tmp_path / "scan.pdf")), Canvas(str(tmp_path / "a.pdf"), encrypt="pw")
    scan.rect(10, 10, 50, 50)
    locked.drawString(72, 700, "Secret")
    scan.save(), locked.save()
    refused("scan.pdf", "no text layer")
    refused("a.pdf", "encrypted")
    for name, content, cause in (
        ("b.pdf", b"%PDF-1.4 and no more", "broken"),
        ("b.docx", b"PK\x03\x04 and no more", "broken"),
        ("c.docx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "encrypted"),
    ):
        (tmp_path / name).write_bytes(content)
        refused(name, cause)
    with zipfile.ZipFile(tmp_path / "big.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("word/document.xml", " " * 2_000_000)
    monkeypatch.setattr(docx_source, "MAX_UNPACKED", 1_000_000)
    refused("big.docx", "unpacks to over 1 MB")
