"""The page for pasting text, in Chromium and in Firefox."""

import json
import re
import threading

from fastapi import Response

from neural_rst import Parser
from neural_rst.errors import warn
from neural_rst.formats import loads
from neural_rst.server import make_app
from tests.server.serving import LONG, TEXT, serving, until_waiting


def submit(browser, text):
    browser.run(f"document.querySelector('textarea').value = {json.dumps(text)}")
    browser.click("#parse")


def open_with_a_tree(browser, port):
    browser.open(f"http://127.0.0.1:{port}/")
    submit(browser, TEXT)
    browser.until("document.querySelector('iframe').srcdoc")


def error_after(browser, text):
    """What the page says of a failure, through which it must keep its tree."""
    tree = browser.run("document.querySelector('iframe').srcdoc")
    submit(browser, text)
    error = browser.until("document.querySelector('[role=alert]').textContent")
    assert browser.run("document.querySelector('iframe').srcdoc") == tree
    return error


def test_the_page_shows_saves_and_prints_a_tree(port, parser, browser):
    open_with_a_tree(browser, port)
    printed = browser.printed()
    assert printed.count("<b>empty</b>") == 1 and "Paste a text" not in printed
    with browser.in_frame():
        assert "<b>empty</b>" in browser.texts("article")[0]
        browser.click("button", "Save")
        assert loads(browser.download("tree.json")) == parser(TEXT)


def test_the_page_words_refusals(port, browser):
    open_with_a_tree(browser, port)
    assert error_after(browser, " ").startswith("Not parsed: the input is empty.")
    for text, limit in (("Some words. " * 50, "the limit is 40."), ("a" * 5000, "5,000 bytes.")):
        error = error_after(browser, text)
        assert "too long" in error and limit in error and "--" not in error


def test_the_page_cancels_and_tells_an_error_from_no_answer(held, browser):
    app, proxy_fails = make_app(held), threading.Event()

    async def proxy(scope, receive, send):
        answer = Response("Bad Gateway", 502) if proxy_fails.is_set() else app
        await answer(scope, receive, send)

    with serving(held, proxy) as port:
        held.may_go.release(2)
        open_with_a_tree(browser, port)
        assert "error (500): no backbone" in error_after(browser, "Broken model.")
        submit(browser, LONG)
        until_waiting(port, 1)
        browser.click("#cancel")
        until_waiting(port, 0)  # The server has dropped the work.
        held.may_go.release(99)
        browser.until("document.querySelector('#status').textContent === 'Cancelled.'")
        assert browser.texts("[role=alert]") == []
        proxy_fails.set()
        assert "answered with an error (502)" in error_after(browser, TEXT)
    assert "did not answer" in error_after(browser, TEXT)


def shown_text(browser):
    with browser.in_frame():
        return browser.texts("article")[0]


def until_shown(browser, word):
    browser.until(f"document.querySelector('iframe')?.srcdoc.includes('{word}')")


def test_the_browsers_own_print_gives_the_chosen_view(port, browser):
    open_with_a_tree(browser, port)
    for button, expected in (
        ("Diagram", "top of the tree"),
        ("Dependencies", " of "),
        ("Tree", ""),
    ):
        with browser.in_frame():
            browser.click("button", button)
        browser.settle()
        printed = browser.printed()
        assert expected in printed and printed.count("Although") == 1
        assert bool(re.search(r" of \d", printed)) == (button == "Dependencies")
        assert ("top of the tree" in printed) == (button == "Diagram")


def test_pasted_html_is_read_without_its_tags(port, browser):
    browser.open(f"http://127.0.0.1:{port}/")
    submit(browser, "<ul><li>We left, <em>since</em> it rained.</li></ul><script>ran=1</script>")
    until_shown(browser, "rained")
    with browser.in_frame():
        assert not re.search("[<>]|ran=", browser.texts("article")[0])
        assert browser.texts(".note") == ["The text is HTML, so its tags were left out."]


class Warns(Parser):
    """As `multilingual` does for a language that it lacks."""

    def prepare(self, text, options):
        warn("the text seems to be in Dutch; try --model other")
        return super().prepare(text, options)


def test_a_warning_stays_with_its_tree(parser, browser):
    with serving(Warns(parser.model)) as port:
        open_with_a_tree(browser, port)
        error_after(browser, " ")
        assert "The text seems to be in Dutch." in browser.printed()
        with browser.in_frame():
            assert browser.texts(".note") == ["The text seems to be in Dutch."]
            browser.click("button", "Save")
            assert "The text seems to be in Dutch." in browser.download("tree.html")


def test_a_text_in_another_language_is_refused_but_can_be_insisted_on(port, browser):
    open_with_a_tree(browser, port)
    german = "Obwohl es regnete, gingen wir los, denn die Straße war völlig leer und sehr ruhig."
    error = error_after(browser, german)
    assert "German" in error and "multilingual" in error and "--" not in error
    browser.click("button", "Parse it anyway")
    until_shown(browser, "Obwohl")
    assert browser.texts("#insist, #error") == []


def test_the_meaning_is_in_sight_in_a_low_window(port, browser):
    browser.resize(1280, 585)
    open_with_a_tree(browser, port)
    top = browser.boxes("iframe")[0]["top"]
    with browser.in_frame():
        assert top + browser.boxes("#meaning")[0]["bottom"] <= 585
        assert browser.boxes("[data-view]")[0]["height"] > 200


def test_the_focus_survives_cancel(held, browser):
    with serving(held) as port:
        browser.open(f"http://127.0.0.1:{port}/")
        submit(browser, TEXT)
        assert held.began.acquire(timeout=60)
        browser.press("Tab", "Enter")
        browser.until("document.querySelector('#status').textContent === 'Cancelled.'")
        held.may_go.release(99)
        assert browser.run("document.activeElement.id") == "parse"


def test_back_brings_the_result_back(port, browser):
    browser.open("about:blank")
    open_with_a_tree(browser, port)
    submit(browser, "We stayed, since it snowed.")
    until_shown(browser, "snowed")
    browser.open(f"http://127.0.0.1:{port}/?elsewhere")
    for word in ("snowed", "Although"):
        browser.back()
        until_shown(browser, word)
        assert word in browser.run("document.querySelector('textarea').value")
    # Not sooner, since Firefox's driver cannot enter a frame that comes from its cache of pages.
    assert "Although" in shown_text(browser)
