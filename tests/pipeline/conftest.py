import pytest

from neural_rst import Parser
from tests.pipeline.helpers import MODEL


@pytest.fixture(scope="session")
def tiny_parser():
    return Parser.load(MODEL)


@pytest.fixture
def parsed(monkeypatch, tmp_path, tiny_parser):
    """The texts that reach the model. The test runs in an empty folder."""
    texts, analyse, load = [], Parser.analyse, Parser.load

    def counting(parser, batch, options):
        texts.extend(example.document.text for example in batch)
        return analyse(parser, batch, options)

    def loaded_once(path=None, **options):
        return tiny_parser if path == MODEL and not options else load(path, **options)

    monkeypatch.setattr(Parser, "analyse", counting)
    monkeypatch.setattr(Parser, "load", loaded_once)
    monkeypatch.chdir(tmp_path)
    return texts


@pytest.fixture
def parse(command, parsed):
    return lambda line, name="parse": command(name, *line.split(), "--model", MODEL)
