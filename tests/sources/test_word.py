"""Word files say what Word shows."""

import zipfile

import pytest

from neural_rst import RSTError, RSTWarning, read
from tests.sources.helpers import blocks

USUAL = "http://schemas.openxmlformats.org/{}/2006/{}"
STRICT = "http://purl.oclc.org/ooxml/{}/{}"


@pytest.fixture
def word(tmp_path):
    def make(body, numbering="", styles="", flavour=USUAL, footnotes="", endnotes="", **options):
        w, m = flavour.format("wordprocessingml", "main"), flavour.format("officeDocument", "math")
        r = flavour.format("officeDocument", "relationships")

        def links(**targets):
            rows = (
                f'<Relationship Id="{k}" Type="{r}/{k}" Target="{v}"/>' for k, v in targets.items()
            )
            return f"<Relationships>{''.join(rows)}</Relationships>"

        with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
            archive.writestr("_rels/.rels", links(officeDocument="word/document.xml"))
            parts = {
                "document": f"<w:body>{body}</w:body>",
                "styles": styles,
                "numbering": numbering,
                "footnotes": footnotes,
                "endnotes": endnotes,
            }
            targets = {part: f"{part}.xml" for part in parts}
            archive.writestr("word/_rels/document.xml.rels", links(**targets))
            for part, xml in parts.items():
                whole = f'<w:{part} xmlns:w="{w}" xmlns:m="{m}" xmlns:r="{r}">{xml}</w:{part}>'
                archive.writestr(f"word/{part}.xml", whole)
        return read(tmp_path / "a.docx", **options)

    return make


def run(text, looks=""):
    return f"<w:r><w:rPr>{looks}</w:rPr><w:t>{text}</w:t></w:r>"


def paragraph(content, looks=""):
    return f"<w:p><w:pPr>{looks}</w:pPr>{content if '<' in content else run(content)}</w:p>"


def item(depth, list_id=1):
    return paragraph(
        "x", f'<w:numPr><w:ilvl w:val="{depth}"/><w:numId w:val="{list_id}"/></w:numPr>'
    )


def level(depth, style, label, start=1, more=""):
    values = f'<w:start w:val="{start}"/><w:numFmt w:val="{style}"/><w:lvlText w:val="{label}"/>'
    return f'<w:lvl w:ilvl="{depth}">{values}{more}</w:lvl>'


def lists(*levels, override=""):
    link = '<w:abstractNumId w:val="0"/>'
    return (
        f'<w:abstractNum w:abstractNumId="0">{"".join(levels)}</w:abstractNum>'
        f'<w:num w:numId="1">{link}</w:num><w:num w:numId="2">{link}{override}</w:num>'
    )


def math(name, *parts, options=""):
    inner = "".join(
        f"<m:{key}>{text if '<' in text else f'<m:r><m:t>{text}</m:t></m:r>'}</m:{key}>"
        for key, text in (part.split(" ", 1) for part in parts)
    )
    return f"<m:{name}><m:{name}Pr>{options}</m:{name}Pr>{inner}</m:{name}>"


@pytest.mark.parametrize("flavour", [USUAL, STRICT])
def test_symbols_powers_and_indices(word, flavour):
    up, down = (f'<w:vertAlign w:val="{way}script"/>' for way in ("super", "sub"))
    runs = [
        run("5 "),
        '<w:r><w:sym w:font="Symbol" w:char="F06D"/></w:r>',
        run("g "),
        run("£ a", '<w:rFonts w:ascii="Symbol"/>'),
        *(run(" 10"), run("-", up), "<w:proofErr/>", run("2.5", up)),
        *(run(" CO"), run("2", down), run(" 1"), run("st", up)),
    ]
    assert word(paragraph("".join(runs)), flavour=flavour).text == "5 μg ≤ α 10^(-2.5) CO₂ 1st"


def test_a_symbol_that_cannot_be_read_is_named_with_its_place(word):
    sign = '<w:r><w:sym w:font="Webdings" w:char="F061"/></w:r>'
    with pytest.warns(RSTWarning, match="Press \ufffd"):
        assert word(paragraph(run("Press ") + sign)).text == "Press \ufffd"


@pytest.mark.parametrize(
    ("equation", "line"),
    [
        (math("f", "num a+b", "den 2c"), "(a+b)/(2c)"),
        (math("f", "num 1", "den 2") + "<m:r><m:t>x</m:t></m:r>", "(1/2)x"),
        ("<m:r><m:t>x/</m:t></m:r>" + math("f", "num a", "den b"), "x/(a/b)"),
        (math("rad", "deg ", "e x+1"), "√(x+1)"),
        (math("rad", "deg 3", "e 8"), "8^(1/3)"),
        (math("sSup", "e 10", "sup 3"), "10³"),
        (math("sSup", "e e", "sup " + math("f", "num x", "den 2")), "e^(x/2)"),
        (math("sSubSup", "e x", "sub 1", "sup 2"), "x₁²"),
        (math("d", "e a", options='<m:begChr m:val="|"/><m:endChr m:val="|"/>'), "|a|"),
        (math("nary", "sub i=1", "sup n", "e i", options='<m:chr m:val="∑"/>'), "∑_(i=1)ⁿ i"),
    ],
)
def test_equations_keep_their_value(word, equation, line):
    assert word(paragraph(f"<m:oMath>{equation}</m:oMath>")).text == line


def test_a_rare_shape_of_equation_is_named(word):
    with pytest.warns(RSTWarning, match="sPre.*6; 14; C"):
        word(paragraph(f"<m:oMath>{math('sPre', 'sub 6', 'sup 14', 'e C')}</m:oMath>"))


def labels(document):
    return [text.removesuffix(" x") for _, text in blocks(document)]


def test_clause_numbers(word):
    numbering = lists(
        level(0, "upperRoman", "Article %1", start=4),
        level(1, "decimalZero", "%1.%2", more="<w:isLgl/>"),
        level(2, "lowerLetter", "(%3)", start=26),
    )
    with pytest.warns(RSTWarning, match="number 27 of a list"):
        found = word("".join(map(item, [0, 1, 2, 2, 1, 2, 0, 1])), numbering)
    assert labels(found) == [
        "Article IV",
        "4.01",
        "(z)",
        "(aa)",
        "4.02",
        "(z)",
        "Article V",
        "5.01",
    ]


def test_a_second_list_goes_on_counting_unless_it_restarts(word):
    body, decimal = item(0) + item(0, 2) + item(0, 2), level(0, "decimal", "%1.")
    restart = '<w:lvlOverride w:ilvl="0"><w:startOverride w:val="7"/></w:lvlOverride>'
    assert labels(word(body, lists(decimal))) == ["1.", "2.", "3."]
    assert labels(word(body, lists(decimal, override=restart))) == ["1.", "7.", "8."]
    with pytest.warns(RSTWarning, match="hebrew1"):
        assert labels(word(item(0), lists(level(0, "hebrew1", "%1.")))) == ["1."]


def test_a_heading_gets_its_number_through_its_style(word):
    style = '<w:name w:val="heading 2"/><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr>'
    second = level(1, "decimal", "%1.%2", more='<w:pStyle w:val="H"/>')
    found = word(
        item(0) + paragraph("Gloves", '<w:pStyle w:val="H"/>'),
        lists(level(0, "decimal", "%1", start=3), second),
        f'<w:style w:styleId="H">{style}</w:style>',
    )
    assert blocks(found)[1] == ("heading", "3.1 Gloves")


def test_deleted_marks_and_rows_and_placeholders(word):
    prompt = f"<w:sdtPr><w:showingPlcHdr/></w:sdtPr><w:sdtContent>{run('Click')}</w:sdtContent>"
    gone = f"<w:tr><w:trPr><w:del/></w:trPr><w:tc>{paragraph('Gone')}</w:tc></w:tr>"
    body = paragraph("It leaks, ", "<w:rPr><w:del/></w:rPr>")
    body += paragraph(f"{run('so we left.')}<w:sdt>{prompt}</w:sdt>") + f"<w:tbl>{gone}</w:tbl>"
    assert blocks(word(body)) == [("paragraph", "It leaks, so we left.")]


def test_merged_cells(word):
    def row(*cells):
        own = (f"<w:tc><w:tcPr>{looks}</w:tcPr>{paragraph(text)}</w:tc>" for text, looks in cells)
        return f"<w:tr>{''.join(own)}</w:tr>"

    rows = row(("Goods", '<w:gridSpan w:val="2"/>'), ("Price", ""))
    rows += row(("Quay", '<w:vMerge w:val="restart"/>'), ("Tea", ""), ("3", ""))
    rows += row(("", "<w:vMerge/>"), ("Jam", ""), ("2", ""))
    body = f"{paragraph('Prices rose.')}<w:tbl>{rows}</w:tbl>"
    assert blocks(word(body))[1] == ("table", "Goods | | Price\nQuay | Tea | 3\nQuay | Jam | 2")
    assert word(body, main_text=True).text == "Prices rose."


def test_an_embedded_file_is_named_with_its_place(word):
    body = f'{paragraph("Before.")}<w:altChunk r:id="aFChunk"/>{paragraph("After.")}'
    with pytest.warns(RSTWarning, match="embedded file .*Before. \ufffd After."):
        assert word(body).text == "Before.\n\n\ufffd\n\nAfter."


def test_other_zip_files_are_refused_by_name(tmp_path):
    for entry, content, name in (
        ("mimetype", "application/epub+zip", "EPUB.*docling"),
        ("ppt/presentation.xml", "", "PowerPoint.*docling"),
        ("xl/workbook.xml", "", "spreadsheet.*CSV"),
        ("notes.txt", "", "zip archive"),
    ):
        with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
            archive.writestr(entry, content)
        with pytest.raises(RSTError, match=name):
            read(tmp_path / "a.docx")


def test_numbers_stay_apart_from_a_fraction_and_from_a_digit_raised_by_hand(word):
    half = f"<m:oMath>{math('f', 'num 1', 'den 2')}</m:oMath>"
    runs = run("2") + half + run(" of 10") + run("3", '<w:position w:val="8"/>')
    runs += run(" by ") + run("7", '<w:position w:val="1"/>')
    assert word(paragraph(runs)).text == "2 1/2 of 10³ by 7"


def test_boxes_of_a_form_and_fields_that_draw_a_sign(word):
    box = '<w:r><w:fldChar><w:ffData><w:checkBox><w:default w:val="0"/>{}</w:checkBox>'
    box += "</w:ffData></w:fldChar></w:r>"
    assert word(paragraph(box.format("<w:checked/>") + box.format(""))).text == "☒☐"
    field = "<w:r><w:instrText> SYMBOL 109 </w:instrText></w:r>"
    with pytest.warns(RSTWarning, match="5 \ufffdg"):
        word(paragraph(run("5 ") + field + run("g")))


def test_what_only_resembles_a_power_a_fraction_or_a_drawn_sign(word):
    low = '<w:position w:val="-4"/>'
    assert word(paragraph(run("A", low) + run("4", low) + run("x", low))).text == "A4x"
    assert word(paragraph(run("25") + "<m:oMath><m:r><m:t>°C</m:t></m:r></m:oMath>")).text == "25°C"
    field = "".join(f"<w:r><w:instrText>{code}</w:instrText></w:r>" for code in (" S", "EQ Figure"))
    assert word(paragraph(field + run("1"))).text == "1"


def style(name, looks="", base=""):
    based_on = f'<w:basedOn w:val="{base}"/>' if base else ""
    return f'<w:style w:styleId="{name}">{based_on}<w:rPr>{looks}</w:rPr></w:style>'


def note(kind, number, *texts):
    return f'<w:{kind} w:id="{number}">{"".join(map(paragraph, texts))}</w:{kind}>'


def reference(kind, number, looks=""):
    return f'<w:r><w:rPr>{looks}</w:rPr><w:{kind}Reference w:id="{number}"/></w:r>'


@pytest.mark.parametrize("unread", ["strike", "dstrike", "vanish"])
def test_struck_and_hidden_text_is_left_out_through_styles_too(word, unread):
    styles = style("Base", f"<w:{unread}/>") + style("Derived", base="Base")
    body = paragraph(run("Do ") + run("not ", f"<w:{unread}/>") + run("pay."))
    body += paragraph(run("Go") + run(" away", '<w:rStyle w:val="Derived"/>'))
    switched_off = run("Stay.", f'<w:{unread} w:val="0"/>')
    body += paragraph(run("Never. ") + switched_off, '<w:pStyle w:val="Derived"/>')
    assert word(body, styles=styles).text == "Do pay.\n\nGo\n\nStay."


def test_notes_follow_their_paragraph_or_table(word):
    cells = [paragraph(run("Dose") + reference("footnote", 2)), paragraph("5 mg")]
    row = "".join(f"<w:tc>{cell}</w:tc>" for cell in cells)
    body = paragraph(run("It is safe.") + reference("footnote", 1) + reference("endnote", 1))
    body += f"<w:tbl><w:tr>{row}</w:tr></w:tbl>"
    body += paragraph(run("End.") + f"<w:del>{reference('footnote', 3)}</w:del>")
    notes = {
        "footnotes": note("footnote", 1, "Unless pregnant.", "Or ill.")
        + note("footnote", 2, "A day.")
        + note("footnote", 3, "Deleted."),
        "endnotes": note("endnote", 1, "See the trial."),
    }
    assert blocks(word(body, **notes)) == [
        ("paragraph", "It is safe."),
        ("footnote", "Unless pregnant."),
        ("footnote", "Or ill."),
        ("footnote", "See the trial."),
        ("table", "Dose | 5 mg"),
        ("footnote", "A day."),
        ("paragraph", "End."),
    ]
    assert word(body, **notes, main_text=True).text == "It is safe.\n\nEnd."


@pytest.mark.parametrize("place", ["drop", "margin"])
def test_a_drop_cap_begins_its_paragraph(word, place):
    body = paragraph("A", f'<w:framePr w:dropCap="{place}"/>') + paragraph(" storm came.")
    assert word(body + paragraph("We left.")).text == "A storm came.\n\nWe left."
