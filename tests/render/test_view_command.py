"""What the page that `view` writes says of its inputs."""

import base64
import gzip
import re

from neural_rst import Parser
from neural_rst.errors import LanguageWarning, warn
from tests.builders import FIXTURES
from tests.render.samples import FIRST, SECOND


def test_a_comparison_and_its_saved_files_hold_no_path(command, tmp_path):
    paths = [tmp_path / folder / "rain.json" for folder in ("private-gold", "private-parse")]
    for tree, path in zip((FIRST, SECOND), paths, strict=True):
        path.parent.mkdir()
        tree.write(path)
    page = command("view", *paths, "--to", "html").out
    packed = re.findall(r'data-gzip="(.+?)"', page)
    saved = "".join(gzip.decompress(base64.b64decode(file)).decode() for file in packed)
    assert "rain.json (second)" in page and "rain.json (second)" in saved
    assert "private" not in page + saved and tmp_path.name not in page + saved


def test_the_warning_about_a_language_is_in_its_page(command, tmp_path, monkeypatch):
    prepare = Parser.prepare

    def warning(parser, text, options):
        if "regnete" in text.text:
            warn("the text seems to be in German", LanguageWarning)
        return prepare(parser, text, options)

    monkeypatch.setattr(Parser, "prepare", warning)
    records = tmp_path / "texts.jsonl"
    records.write_text('{"id": "de", "text": "Es regnete."}\n{"id": "en", "text": "It rained."}\n')
    result = command("view", records, "--model", FIXTURES / "model-v1", "-o", tmp_path / "a.html")
    assert "seems to be in German" in result.err
    assert ">The text seems to be in German.<" in (tmp_path / "a.de.html").read_text()
    assert "German" not in (tmp_path / "a.en.html").read_text()
