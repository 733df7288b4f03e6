"""The ways in which people save a text. Each writes its paragraphs to a file."""

import csv
import html
import json
import re
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any


def from_word(paragraphs: list[str], path: Path) -> None:
    path.write_bytes("".join(f"{each}\r\n" for each in paragraphs).encode("utf-8-sig"))


def hard_wrapped(paragraphs: list[str], path: Path) -> None:
    wrapped = (textwrap.fill(each, 72, break_long_words=False) for each in paragraphs)
    path.write_bytes("\n\n".join(wrapped).encode())


def as_html(paragraphs: list[str], path: Path) -> None:
    body = "\n".join(f"<p>{html.escape(each)}</p>" for each in paragraphs)
    head = "<head><title>A page</title><style>p { margin: 1em }</style></head>"
    path.write_bytes(f"<!DOCTYPE html><html>{head}<body>{body}<script>go()</script>".encode())


def as_markdown(paragraphs: list[str], path: Path) -> None:
    special = r"[\\`*_\[\]<>#|~&]|^[-+]|(?<=\d)[.)](?= |$)"
    path.write_bytes("\n\n".join(re.sub(special, r"\\\g<0>", each) for each in paragraphs).encode())


def as_docx(paragraphs: list[str], path: Path) -> None:
    import docx

    document = docx.Document()
    for each in paragraphs:
        document.add_paragraph(each)
    document.save(path)


def as_jsonl(paragraphs: list[str], path: Path) -> None:
    path.write_text(json.dumps({"id": path.stem, "text": "\n\n".join(paragraphs)}) + "\n")


def as_csv(paragraphs: list[str], path: Path) -> None:
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        rows = [["id", "text"], [path.stem, "\n\n".join(paragraphs)]]
        csv.writer(file, delimiter=";").writerows(rows)


def as_pdf(paragraphs: list[str], path: Path, **style: float) -> None:
    """With a running head and page numbers, and space between paragraphs unless `style` differs."""
    import matplotlib
    from reportlab.lib.styles import ParagraphStyle
    from reportlab.pdfbase import pdfmetrics, ttfonts
    from reportlab.platypus import Paragraph, SimpleDocTemplate

    font = Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf")
    pdfmetrics.registerFont(ttfonts.TTFont("Body", font))
    body = ParagraphStyle("body", fontName="Body", **{"leading": 13, "spaceAfter": 7} | style)

    def margins(canvas: Any, document: Any) -> None:
        canvas.drawCentredString(300, 40, str(document.page))
        if document.page > 1:
            canvas.drawString(72, 805, f"A report, page {document.page}")

    story = [Paragraph(html.escape(each), body) for each in paragraphs]
    SimpleDocTemplate(str(path)).build(story, onFirstPage=margins, onLaterPages=margins)


WAYS: dict[str, tuple[str, Callable[[list[str], Path], None]]] = {
    "saved from Word": (".txt", from_word),
    "hard-wrapped": (".txt", hard_wrapped),
    "HTML": (".html", as_html),
    "Markdown": (".md", as_markdown),
    "docx": (".docx", as_docx),
    "JSONL": (".jsonl", as_jsonl),
    "CSV": (".csv", as_csv),
    "PDF": (".pdf", as_pdf),
}
