"""Writers against their readers, files as people save them, and damaged files."""

import random
import warnings

import pytest
from hypothesis import given

from neural_rst import RSTError, RSTWarning, files, read, score, write
from neural_rst.formats import FORMATS, TREE_FORMATS, dumps, loads
from neural_rst.sources.encoding import decode
from tests.builders import FIXTURES, chain, document, documents
from tests.formats.round_trip import assert_round_trip

pytestmark = pytest.mark.filterwarnings("ignore::neural_rst.RSTWarning")
TEXTS = ["Die Größe zählt,", "weil’s „schön“ ist", "und nützt."]


@pytest.mark.parametrize("format", TREE_FORMATS)
@given(source=documents(forests=True))
def test_writers_against_readers(format, source):
    text = dumps(source, format)
    assert_round_trip(source, loads(text, format), format)
    assert loads(text) == loads(text, format)


@given(documents(mixed=True))
def test_nodes_with_several_nuclei_and_satellites(source):
    for format in ("json", "dis", "rsd", "conllu"):
        assert loads(dumps(source, format), format).tree == source.tree
    spans = [
        {(n.start, n.end) for n in d.tree.walk()} for d in (source, loads(dumps(source, "rs3")))
    ]
    assert spans[0] <= spans[1]


@given(documents())
def test_edus_and_txt_keep_the_text(source):
    assert loads(dumps(source, "edus"), "edus").edus == source.edus
    assert loads(dumps(source, "txt"), "txt").text == source.text + "\n"


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, format, encoding):
    clean = dumps(document("(größe:NS 1 (list:NN 2 3))", TEXTS, sentences=[]), format)
    for line_end in ("\n", "\r\n", "\r"):
        saved = f"\n\n{clean}\n \n".replace("\n", line_end)
        path = tmp_path / f"A.{format.upper()}"
        path.write_bytes(saved.encode(encoding))
        assert read(path) == loads(saved if format == "txt" else clean, format)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Вчера шёл сильный дождь, поэтому мы остались дома и читали книги до вечера.", "cp1251"),
        ("昨天下了很大的雨，所以我们留在家里看书，一直看到晚上才出门去买东西。", "gb18030"),
    ],
)
def test_other_code_pages_are_declared_chosen_or_guessed_aloud(text, encoding):
    declaration = f'<?xml version="1.0" encoding="{encoding}"?>'
    assert decode((declaration + text).encode(encoding)) == declaration + text
    assert decode(text.encode(encoding), encoding) == text
    with pytest.warns(RSTWarning, match="--encoding"):
        assert decode(text.encode(encoding)) == text


def test_pairs_of_accents_are_still_western():
    text = "A votação da prorrogação, as informações e as alterações não têm solução. ¿Sí?"
    assert decode(text.encode("cp1252")) == text


def test_a_wrong_declaration_does_not_garble_utf8():
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>Größe'
    assert decode(text.encode()) == decode(text.encode("latin-1")) == text


def test_binary_files_are_refused():
    for data in (
        random.Random(0).randbytes(3000),
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0",
        bytes(100),
    ):
        with pytest.raises(RSTError, match="binary"):
            decode(data)


def mutate(data, chance):
    pieces = data.split(chance.choice([b"\n", b" ", b'"']))
    at, other = chance.randrange(len(data)), chance.randrange(len(data))
    digits = [index for index, byte in enumerate(data) if 48 <= byte <= 57] or [at]
    digit = chance.choice(digits)
    return chance.choice(
        [
            data[:at],
            data[:at] + data[at + chance.randint(1, 30) :],
            data[:at] + chance.randbytes(1) + data[at + 1 :],
            data[:at] + data[other : other + 40] + data[at:],
            data[:digit]
            + chance.choice([b"0", b"1", b"2", b"3", b"7", b"-1", b"", b"9" * 30])
            + data[digit + 1 :],
            data.replace(
                chance.choice(pieces) or b"a", chance.choice([*pieces, b"null", b"[]", b""]), 1
            ),
        ]
    )


@pytest.mark.parametrize("format", FORMATS)
def test_damaged_files_give_a_result_or_our_error(format):
    clean, chance = (
        dumps(read(FIXTURES / "document-v1.json"), format).encode(),
        random.Random(format),
    )
    readable = 0
    for _ in range(1500):
        data = mutate(clean, chance)
        data = mutate(data, chance) if data and chance.random() < 0.3 else data
        try:
            result = loads(decode(data), format)
        except RSTError:
            continue
        readable += 1
        # What a reader accepts, the rest must be able to use.
        assert loads(dumps(result, "json"), "json") == result
        assert len(loads(dumps(result, "rs4"), "rs4").edus) >= len(result.edus)
        assert dumps(result, "conllu") and (not result.edus or score(result, result).signature)
    assert readable > 50


@pytest.mark.parametrize("format", TREE_FORMATS)
def test_a_chain_of_20000_edus(format):
    deep = chain(20_000)
    text = dumps(deep, format)
    assert len(text) < 400 * 20_000
    assert_round_trip(deep, loads(text, format), format)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.json"
    write(document("(r:NS 1 2)"), path)
    before = path.read_bytes()
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_control_characters_in_xml_are_reported():
    with warnings.catch_warnings(record=True, action="always") as caught:
        text = dumps(document("1", ["a\x01b\x0cc"]), "rs3")
    assert loads(text).text == "a\ufffdb c"
    assert "1 control character" in str(caught[0].message)
