"""We read what a reader of the page sees, in the order in which they read it."""

import json
import re

import pytest

from neural_rst import RSTError, read
from neural_rst.formats import loads
from tests.sources.helpers import blocks

pytestmark = pytest.mark.usefixtures("quiet")

PAY = "The tenant shall pay the fee."
PUMP = "The pump failed because the valve was closed, so we left the plant."


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("struck.docx", PAY),
        ("struck.md", PAY),
        ("struck.pdf", PAY),
        ("struck.html", "The tenant shall pay $40."),
        ("footnote.docx", "The drug is safe.¶Unless the patient is pregnant."),
        ("hidden-by-style.docx", "The fee is due in May. Shown.¶The deposit is returned in June."),
        ("hidden-by-class.html", "We left."),
        ("drop-cap.docx", "The harbour was closed … stayed open."),
        ("drop-cap.pdf", "A week without boats¶The harbour was closed … open.¶The dredger …"),
        ("docling-scan.json", PUMP),
        ("docling-part-scan.json", f"This page has a text layer.¶{PUMP}"),
        ("form.pdf", "Why did you leave?¶I left because the pay was low."),
        ("overprint-later.pdf", "Stop the pump before you open the lid, … hot.¶… If the council"),
        ("accent-apart.pdf", "The café was closed because it rained."),
        ("columns-by-row.pdf", "We left … day, because … fast.¶The others … house, although …"),
        ("delsp.eml", "Boiler¶… the thermostat cut … the back door open."),
        ("subject-and-empty-html.eml", "It’s late¶The ferry left late because the fog was thick."),
        ("cp1250.txt", "Lech Wałęsa left Łódź, …"),
        ("mac-roman.csv", "We don’t like the café because it’s “cold”."),
    ],
)
def test_the_shared_cases(shared, name, text):
    pattern = re.escape(text).replace("…", ".*").replace("¶", "\n\n")
    assert re.fullmatch(pattern, read(shared / "cases/meaning" / name).text.strip())


def test_the_old_format_of_rsttool_is_named(shared):
    with pytest.raises(RSTError, match=r"RSTTool's old format.*save it as \.rs3"):
        read(shared / "cases/meaning/old-rsttool.rs2")


def test_main_text_keeps_the_short_paragraphs_that_open_an_article(shared):
    text = read(shared / "cases/meaning/short-lead.html", main_text=True).text
    assert text.startswith("The mill shut in May.\n\nNobody was told about it.\n\nWhy it shut")


@pytest.mark.parametrize(
    "css",
    [
        ".a{display:none}",
        "#b{visibility:hidden}",
        "p > span[class]{DISPLAY: None}",
        "/* } */ div .a, .z{text-decoration-line:line-through}",
        "#b{display:none} .a{display:inline}",
        ".a{display:none !important} #b{display:inline}",
        "@media screen and (min-width: 40em){.a{display:none}}",
        ".a{text-decoration:red line-through}",
    ],
)
def test_a_style_sheet_hides_or_strikes_out(css):
    page = f"<style>{css}</style><div><p>Do <span class=a id=b><i>not</i> </span>pay.</div>"
    assert loads(page, "html").text == "Do pay."


@pytest.mark.parametrize(
    "sheet",
    [
        "<style>@media print{.a{display:none}}</style>",
        "<style>@media (max-width:600px){.a{display:none}}</style>",
        "<style media=print>.a{display:none}</style>",
        "<noscript><style>.a{display:none}</style></noscript>",
        "<style>.a:hover, .a::before, li .a{display:none}</style>",
        "<style>.a{display:none} p .a{display:inline}</style>",
        "<style>.a{visibility:hidden} i{visibility:visible}</style>",
        "<style>body{display:none}</style>",
    ],
)
def test_a_rule_that_does_not_apply_on_a_screen_hides_nothing(sheet):
    assert loads(f"{sheet}<p>Do <span class=a><i>not</i></span> pay.", "html").text == "Do not pay."


def test_a_struck_cell_keeps_its_column():
    table = "<table><tr><th>Was<th>Is<tr><td style='text-decoration:line-through'>5<td>4</table>"
    assert loads(table, "html").text == "Was | Is\n| 4"


def test_a_selector_looks_past_thousands_of_siblings():
    page = "<style>h1 ~ .a{display:none}</style><h1>Top</h1>" + "<br>" * 3000 + "<p class=a>No"
    assert loads(page, "html").text == "Top"


@pytest.mark.parametrize(
    ("inside", "is_read"), [(["Report", PUMP], True), (["Nut case", "Keyway", "0.5"], False)]
)
def test_a_docling_picture_is_read_if_it_has_prose(inside, is_read):
    texts = [{"label": "text", "text": text} for text in ("Before.", *inside)]
    children = [{"$ref": f"#/texts/{index}"} for index in range(1, len(texts))]
    content = {
        "schema_name": "DoclingDocument",
        "body": {"children": [{"$ref": "#/texts/0"}, {"$ref": "#/pictures/0"}]},
        "texts": texts,
        "pictures": [{"label": "picture", "children": children}],
    }
    expected = ["Before.", *inside] if is_read else ["Before."]
    assert [text for _, text in blocks(loads(json.dumps(content)))] == expected


@pytest.mark.parametrize(
    ("options", "body", "text"),
    [
        ("format=flowed", "We left \nat noon.", "We left at noon."),
        ('Format="Flowed"; DelSp="Yes"', "> The thermo \n> stat broke.", "> The thermostat broke."),
        ("format=flowed; delsp=yes", "It came  \n From Oban.", "It came From Oban."),
        ("format=flowed; delsp=yes", "> Is it \nYes.", "> Is it\nYes."),
    ],
)
def test_flowed_mail_is_unwrapped(options, body, text):
    mail = f"MIME-Version: 1.0\nContent-Type: text/plain; {options}\n\n{body}\n"
    assert re.sub("\n+", "\n", loads(mail, "email").text) == text
