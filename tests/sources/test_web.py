"""Web pages say what a browser shows."""

import warnings

import pytest

from neural_rst import RSTError, RSTWarning, read
from neural_rst.formats import loads
from tests.sources.helpers import blocks

STORY = [
    "The harbour closed on Monday, because a storm had moved the buoys that mark the channel.",
    "Pilots expect that ships can enter again by Friday if the wind drops as the forecast says.",
    "Until then, freight goes by road, which costs the growers about twice as much for each crate.",
]


@pytest.mark.parametrize(
    ("source", "text"),
    [
        ("10<sup>-3</sup> 2<sup>n</sup> e<sup>ax</sup> x<sub>i</sub>", "10⁻³ 2ⁿ e^(ax) x_i"),
        (
            '2<sup>nd</sup>.<sup>[1]</sup> 5<span style="vertical-align:super">2</span>',
            "2nd.[1] 5²",
        ),
        ("<table><tr><th>m<sup>2</sup><td>10<sup>3</sup></table>", "m² | 10³"),
        ("<math><mfrac><mi>a</mi><msqrt><mn>50</mn></msqrt></mfrac></math>", "a/(√50)"),
        ("<math><msup><mn>10</mn><mn>3</mn></msup></math>", "10³"),
        ("5 <font face=Symbol>m</font>g <i style='font-family: Symbol'>³</i> 2", "5 μg ≥ 2"),
        ("5 <font face=Symbol><i>m</i><font face=Arial>g</font> ³</font> 2", "5 μg ≥ 2"),
        ("<font face=Symbol><p>" + STORY[0], STORY[0]),
        ("<span style='font-family:Wingdings'>þ</span> Yes <img alt='≥'> 2", "☑ Yes ≥ 2"),
        ("<style>.a,span.b{vertical-align:super}</style>10<span class='c b'>3</span>", "10³"),
        ("10<font style='top:-4pt;font-size:7pt'>3</font>", "10³"),
        ("A<font style='vertical-align:top'>4</font>", "A4"),
        ("<style>img.a{vertical-align:sub}</style>A<span class=a>4</span>", "A4"),
        ("<style>.a{vertical-align:sub}.a{vertical-align:0}</style>A<span class=a>4</span>", "A4"),
        ("<p style='font-family:Symbol'>·<span style='font:9px Arial'> Go</span>", "• Go"),
        ("Call<font face=Webdings>&nbsp;</font>us", "Call us"),
        ("<ol style='list-style-type:upper-alpha'><li>a<li>b</ol>", "A. a\n\nB. b"),
        ("<p hidden>No<section>One</section>two", "One\n\ntwo"),
        ("<dl><dd hidden>No<dd>One<dd hidden>No<dd>two</dl>", "One\n\ntwo"),
        ("<dialog>No</dialog><dialog open>One</dialog><p><embed hidden>two", "One\n\ntwo"),
        ('<?xml version="1.0"?><p>a <![CDATA[< b]]><script>//<![CDATA[</script> c', "a < b c"),
        ('<ol type="i" start="4"><li>a<li value="9">b</ol>', "iv. a\n\nix. b"),
        ("<ol reversed><li>a<ul><li>b</ul><li>c</ol>", "2. a\n\nb\n\n1. c"),
    ],
)
def test_the_text_that_is_shown(source, text):
    assert loads(source, "html").text == text


def test_each_row_has_all_its_columns():
    table = (
        "<table><caption>Fares</caption><thead><tr><th rowspan=9>Line<th colspan=2>Fare<tbody>"
        "<tr><td>A<td rowspan=2>2<td rowspan=0>3<tr><td>B<tr><td colspan=2>C</table>"
    )
    rows = "Line | Fare |\nA | 2 | 3\nB | 2 | 3\nC | | 3"
    assert blocks(loads(table, "html")) == [("caption", "Fares"), ("table", rows)]


def test_layout_that_stands_for_headings_items_and_prose():
    page = (
        '<div><span style="font-weight:700">Item 2. Mills.</span></div><p><b>Do not swim.</b>'
        "<table><tr><td>•<td>It rained.</table><table><tr><td>(b)<td>We left.</table>"
        f"<pre>{STORY[0]}\n\n{STORY[1]}</pre><pre>x = f(1)\ny = 2</pre>"
    )
    kinds, texts = zip(*blocks(loads(page, "html")), strict=True)
    assert kinds == ("heading", "paragraph", "item", "item", "paragraph", "paragraph", "code")
    assert texts[2:4] == ("It rained.", "(b) We left.")


def test_main_text(tmp_path):
    menu = "".join(f'<li><a href="/{n}">More stories from region {n}</a>' for n in range(20))
    (tmp_path / "a.html").write_text(
        f'<html><body><div role="dialog">We use cookies.</div><ul class="menu">{menu}</ul>'
        f"<article><h1>Harbour shut</h1><p>{STORY[0]}<h2>Outlook</h2><p>{STORY[1]}"
        f"<ol><li>Dredge 10<sup>3</sup> tons<li>Wait</ol><p>{STORY[2]}</article>"
        "<footer>If you liked this, join our list.</footer>"
    )
    with pytest.warns(RSTWarning, match="--main-text"):
        assert "cookies" in read(tmp_path / "a.html").text
    with warnings.catch_warnings(action="error", category=RSTWarning):
        loads(f"<p>{STORY[0]} <a href='/'>More</a>", "html")
        assert blocks(read(tmp_path / "a.html", main_text=True)) == [
            ("heading", "Harbour shut"),
            ("paragraph", STORY[0]),
            ("heading", "Outlook"),
            ("paragraph", STORY[1]),
            ("item", "1. Dredge 10³ tons"),
            ("item", "2. Wait"),
            ("paragraph", STORY[2]),
        ]


@pytest.mark.parametrize(
    ("label", "codec", "text"),
    [
        ("big5", "cp950", "恒春的碁盤€"),
        ("big5", "big5hkscs", "佢哋嘅書"),
        ("gbk", "gb18030", "刘䶮的书"),
        ("windows-874", "cp874", "ฝนตก…"),
        ("iso-8859-8-i", "iso8859-8", "שלום"),
        ("ISO-2022-JP", "iso2022_jp_ext", "雨がﾌﾙ。"),
        ("iso-8859-9", "cp1254", "“Yağmur”"),
        ("x-sjis", "cp932", "①雨"),
    ],
)
def test_encodings_are_those_of_browsers(tmp_path, label, codec, text):
    (tmp_path / "a.html").write_bytes(f'<meta charset="{label}"><p>{text}'.encode(codec))
    assert read(tmp_path / "a.html").text == text


def test_a_table_that_unfolds_without_end_is_refused():
    with pytest.raises(RSTError, match="unfolds"):
        loads("<table><tr><th rowspan=0 colspan=100>a" + "<tr>" * 60_000, "html")


def test_markdown_of_many_brackets_keeps_its_text_and_links():
    assert loads("[" * 2000 + " a", "markdown").text == "[" * 2000 + " a"
    assert loads("[a [b] ![c](d) e](f)", "markdown").text == "a [b] e"


def test_an_unknown_symbol_is_named():
    with pytest.warns(RSTWarning, match="'a' of the font webdings"):
        assert loads("Press <font face=Webdings>a</font>", "html").text == "Press \ufffd"


def test_an_article_may_end_in_short_lines(tmp_path):
    items = ["Fruit", "Fish", "Timber", "Wool", "Coal"]
    page = f"<h1>Harbour</h1><p>{'<p>'.join(STORY)}<ul><li>{'<li>'.join(items)}</ul><p>No more."
    (tmp_path / "a.html").write_text(f"<html><body><article>{page}</article>")
    assert read(tmp_path / "a.html", main_text=True).text.split("\n\n")[4:] == [*items, "No more."]
