"""Text in the encodings that people's programs write."""

import pytest

from neural_rst import RSTWarning, read
from neural_rst.sources.encoding import decode


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", "Pociąg spóźnił się, więc poszliśmy pieszo przez łąkę."),
        ("cp1250", "Včera pršelo, a proto jsme zůstali doma a četli knížky."),
        ("cp1254", "Dün çok yağmur yağdığı için dışarı çıkmadık ve evde kaldık."),
        ("mac-roman", "She didn’t order the crème brûlée because it’s too sweet."),
        ("koi8-r", "Вчера шёл дождь, поэтому мы остались дома."),
        ("cp1253", "Χθες έβρεχε, γι' αυτό μείναμε στο σπίτι."),
        ("cp932", "昨日は雨が降ったので、家で本を読みました。"),
        ("cp1252", "We ate à la carte."),
        ("cp1252", "He was naïve about it."),
        ("cp1252", "Zoë paid."),
    ],
)
@pytest.mark.parametrize("name", ["a.txt", "a.tsv"])
def test_a_legacy_encoding_is_detected_and_named(tmp_path, name, encoding, text):
    header = "id\ttext\n1\t" if name.endswith("tsv") else ""
    (tmp_path / name).write_bytes((header + text).encode(encoding))
    with pytest.warns(RSTWarning, match="not UTF-8; read as .*--encoding"):
        assert read(tmp_path / name).text == text


def test_a_long_ascii_opening_does_not_hide_the_encoding():
    text = "It rained. " * 30_000 + "Вчера шёл сильный дождь, поэтому мы остались дома. " * 9
    with pytest.warns(RSTWarning, match="cp1251"):
        assert decode(text.encode("cp1251")) == text


def test_rsttool_declares_latin_1_for_any_script():
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><rst>Вчера шёл сильный дождь.</rst>'
    with pytest.warns(RSTWarning, match="cp1251"):
        assert decode(text.encode("cp1251")) == text


def test_a_byte_order_mark_goes_before_a_declaration():
    text = '<meta charset="koi8-r">café'
    with pytest.warns(RSTWarning, match="Windows-1252"):
        assert decode(b"\xef\xbb\xbf" + text.encode("cp1252")) == text


def test_utf8_with_a_pasted_western_byte():
    with pytest.warns(RSTWarning, match="Windows-1252"):
        assert decode("“Größe” ".encode() + b"caf\xe9") == "“Größe” café"
