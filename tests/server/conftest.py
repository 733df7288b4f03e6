import pytest

from neural_rst import Parser
from tests.builders import FIXTURES
from tests.server.serving import Held, serving


@pytest.fixture(scope="module")
def port(parser):
    with serving(Parser(parser.model, max_edus=40), max_bytes=5000) as port:
        yield port


@pytest.fixture
def held():
    return Held(Parser.load(FIXTURES / "model-v1").model)
