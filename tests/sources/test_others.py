"""Docling's JSON, e-mail, Markdown in a string, and kinds that are refused."""

import json
from email.message import EmailMessage

import pytest

from neural_rst import Document, RSTError, RSTWarning, read
from neural_rst.formats import loads
from neural_rst.sources.plain import with_blocks
from neural_rst.trees.layout import follows_full_stop
from tests.sources.helpers import blocks


def references(*paths):
    return [{"$ref": f"#/{path}"} for path in paths]


def docling():
    def text(label, words, *pages, **more):
        places = [{"page_no": page, "charspan": [start, len(words)]} for page, start in pages]
        return {"label": label, "text": words, "prov": places, **more}

    def cell(words, top, bottom, column):
        rows = {"start_row_offset_idx": top, "end_row_offset_idx": bottom}
        return {"text": words, "start_col_offset_idx": column, **rows}

    texts = [
        text("page_header", "Acme", (1, 0), content_layer="furniture"),
        text("section_header", "Pumps", (1, 0), level=2, children=references("texts/2")),
        text("text", "It  leaks, so we left.", (1, 0), (2, 11)),
        text("list_item", "", enumerated=True, marker="a)", children=references("groups/1")),
        text("text", "Add 10"),
        text("text", "3", formatting={"script": "super"}),
        text("text", "."),
        text("caption", "Table 1", (2, 0)),
        text("footnote", "1 In May.", (3, 0)),
    ]
    cells = [cell("Quay", 0, 2, 0), cell("Tea", 0, 1, 1), cell("Jam", 1, 2, 1)]
    table = {"label": "table", "captions": references("texts/7"), "data": {"table_cells": cells}}
    order = references("texts/0", "texts/1", "groups/0", "tables/0", "texts/8")
    groups = [
        {"label": "list", "children": references("texts/3")},
        {"label": "inline", "children": references("texts/4", "texts/5", "texts/6")},
    ]
    content = {"body": {"children": order}, "texts": texts, "groups": groups}
    return {"schema_name": "DoclingDocument", "tables": [table], **content}


def test_docling(tmp_path):
    (path := tmp_path / "a.json").write_text(json.dumps(docling()))
    document = read(path)
    assert blocks(document) == [
        ("heading", "Pumps"),
        ("paragraph", "It leaks, so we left."),
        ("item", "a) Add 10³."),
        ("caption", "Table 1"),
        ("table", "Quay | Tea\nQuay | Jam"),
        ("footnote", "1 In May."),
    ]
    assert document.page_starts == (
        (0, 1),
        (document.text.index("so we"), 2),
        (len(document.text) - 9, 3),
    )
    assert blocks(read(path, main_text=True)) == blocks(document)[:3]
    content = docling()
    content["texts"][1]["formatting"] = {"strikethrough": True}
    assert blocks(loads(json.dumps(content))) == blocks(document)[1:]
    path.write_text(json.dumps(docling() | {"texts": []}))
    with pytest.raises(RSTError, match=r"a\.json: a broken DoclingDocument"):
        read(path)


def test_doclings_own_files_lose_no_text(shared):
    for path in sorted((shared / "documents").glob("*.json")):
        text = "".join(read(path).text.split())
        for item in json.loads(path.read_bytes())["texts"]:
            is_body = item["content_layer"] == "body" and "pictures" not in item["parent"]["$ref"]
            assert "".join(item["text"].split()) in text or not is_body


def test_mail(tmp_path):
    message = EmailMessage()
    message["Subject"] = "Küche"
    body = "Ann wrote:\n> Is it dry?\n\nДа, сухо.\n-- \nBob"
    message.set_content(body, charset="koi8-r", cte="base64")
    for name, packing in (("no-extension", b"base64  "), ("a.eml", b"base64")):
        (tmp_path / name).write_bytes(message.as_bytes().replace(b"base64", packing))
        assert read(tmp_path / name).text.split() == ["Küche", *body.split()]
    message.add_alternative("<p>It is <b>dry</b>.", subtype="html")
    message.add_attachment("Not this.", filename="log.txt")
    (tmp_path / "a.eml").write_bytes(message.as_bytes())
    with pytest.warns(RSTWarning, match=r"1 attachment \(log.txt\)"):
        assert read(tmp_path / "a.eml").text == "Küche\n\nIt is dry."
    memo = "From: Ann\nTo: Bob\n\nThe pump leaks."
    assert loads(memo).text == memo


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.tex", b"\\section{Pumps} They leak.", "LaTeX.*docling"),
        ("a.txt", b"% draft\n\\documentclass{book}", "LaTeX.*docling"),
        ("a", b"WEBVTT\n\n00:01.000 --> 00:02.000\nHello", "WebVTT.*docling"),
        ("a.srt", b"1\n00:00:01,000 --> 00:00:02,000\nHello", "SubRip.*ffmpeg"),
        ("a.rst", b"Pumps\n=====\n", "reStructuredText.*pandoc"),
        ("a.rtf", b"{\\rtf1 Hello}", "RTF.*docx"),
        ("scan", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image.*docling"),
    ],
)
def test_other_kinds_are_refused_by_name(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(RSTError, match=f"{name}: this is .*{words}"):
        read(tmp_path / name)
    if name != "scan":
        assert read(tmp_path / name, "txt").text == content.decode()


def test_markdown_that_stays_as_it_is():
    parts = [
        ("heading", "# Pumps"),
        ("paragraph", "Check the *filter*\nweekly."),
        ("item", "- Open it"),
        ("code", "```\n# no heading\n\n```"),
        ("heading", "Valves\n------"),
        ("table", "a | b\n-- | --\n1 | 2"),
    ]
    for newline in ("\n", "\r\n"):
        text = "\n\n".join(text for _, text in parts).replace("\n", newline)
        found = blocks(with_blocks(Document(text), "markdown"))
        assert [(kind, own.replace("\r", "")) for kind, own in found] == parts


@pytest.mark.parametrize(
    ("text", "is_new"),
    [
        ("Es schloss 1998. |Viele gingen.", True),
        ("Es schloss am 3. |Mai.", False),
        ("Es kostet 1.1998. |Mehr", False),
        ("قطار رسید.|مسافران", True),
        ("قیمت 2.|5", False),
        ("他说：「走吧。」|我们就走了。", True),
        ("「行こう。」|と言った。", False),
        ("Ask Dr. |Lee.", False),
    ],
)
def test_sentence_ends_that_models_miss(text, is_new):
    assert follows_full_stop(text.replace("|", ""), text.index("|")) == is_new


def test_mail_goes_on_after_an_attachment_and_names_one_without_a_name(tmp_path):
    message, parts = EmailMessage(), EmailMessage()
    message.set_content("A stub.")
    parts.set_content("<p>Here it is.", subtype="html")
    parts.add_attachment(b"%PDF", "application", "pdf", disposition="inline")
    parts.add_attachment("<p>Do not sign.", subtype="html", disposition="inline")
    message.make_alternative()
    message.attach(parts)
    (tmp_path / "a.eml").write_bytes(message.as_bytes())
    with pytest.warns(RSTWarning, match=r"1 attachment \(application/pdf\)"):
        assert read(tmp_path / "a.eml").text == "Here it is.\n\nDo not sign."
