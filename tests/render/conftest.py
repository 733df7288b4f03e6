import pytest


@pytest.fixture
def page(browser):
    yield browser
    browser.run("0")  # Takes in the last events.
    assert browser.problems == []
