"""A real server on the loopback address."""

import http.client
import json
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
import uvicorn

from neural_rst import Parser, chunking
from neural_rst.formats import loads
from neural_rst.server import make_app, schemas

TEXT = "Although it rained, we left.\n\nThe road was <b>empty</b>."


@contextmanager
def serving(parser, **options):
    server = uvicorn.Server(uvicorn.Config(make_app(parser, **options), log_level="critical"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join(30)


@pytest.fixture(scope="module")
def port(parser):
    with serving(Parser(parser.model, max_edus=40), max_bytes=5000) as port:
        yield port


def ask(port, route, body=None, **headers):
    body = json.dumps(body) if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        headers = {"Content-Type": "application/json"} | headers
        connection.request("GET" if body is None else "POST", route, body, headers)
        response = connection.getresponse()
        return response.status, json.load(response)


def test_routes_give_what_the_parser_does_and_what_they_describe(port, parser):
    parsed, segmented = (ask(port, route, {"text": TEXT})[1] for route in ("/parse", "/segment"))
    assert loads(json.dumps(parsed)) == parser(TEXT)
    assert loads(json.dumps(segmented)) == parser.segment(TEXT)
    pieces = schemas.Pieces(**ask(port, "/chunk", {"text": TEXT, "words": 5})[1])
    assert [each.text for each in pieces.chunks] == [
        c.text for c in chunking.chunk(parser(TEXT), 5)
    ]
    assert schemas.Analysis(**parsed).warnings == schemas.Analysis(**segmented).warnings == []
    described = ask(port, "/openapi.json")[1]["paths"]
    assert set(described) == {"/parse", "/segment", "/chunk", "/view", "/health"}


def test_a_warning_goes_to_its_request(port):
    german = "Obwohl es regnete, gingen wir los, denn die Straße war völlig leer und sehr ruhig."
    assert "German" in ask(port, "/parse", {"text": german})[1]["warnings"][0]


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ({"text": TEXT, "model": "/etc/passwd"}, 422, "model"),
        ({"text": TEXT, "\ud800": 1}, 422, "body"),
        ({"text": " "}, 422, "empty"),
        ({"text": "a\ud800"}, 422, "surrogates|unicode"),
        ({"text": 1}, 422, "text"),
        ({"text": TEXT, "units": "words"}, 422, "units"),
        ("{", 422, "JSON"),
        ({"text": "Some words. " * 50}, 413, "limit is 40"),
        ({"text": "a" * 5000}, 413, "5,000 bytes"),
        ([b'{"text": "', b"a" * 5000, b'"}'], 413, "5,000 bytes"),
    ],
)
def test_refusals(port, body, status, reason):
    found, answer = ask(port, "/parse", body)
    assert found == status and any(each in answer["detail"] for each in reason.split("|"))


def test_under_load_each_request_gets_its_own_tree(port, parser):
    texts = [
        f"Pump {number} failed, so we left." + " It rained." * (number % 5) for number in range(64)
    ]
    routes = ["/parse", "/parse", "/segment", "/parse"] * 16
    with ThreadPoolExecutor(8) as pool:
        answers = list(
            pool.map(lambda route, text: ask(port, route, {"text": text}), routes, texts)
        )
    for route, text, (status, answer) in zip(routes, texts, answers, strict=True):
        found = loads(json.dumps(answer))
        assert (status, found.text, found.has_tree) == (200, text, route == "/parse")
        assert not found.has_tree or found.tree == parser(text).tree


def test_waiting_requests_are_batched_and_too_many_are_refused(parser):
    slow, busy, free, batches = Parser(parser.model), threading.Event(), threading.Event(), []

    def held(batch, **options):
        batches.append(len(batch))
        busy.set()
        assert free.wait(60)
        return parser._parse(batch, **options)

    slow._parse = held
    with serving(slow, queue_size=3) as port, ThreadPoolExecutor(4) as pool:
        taken = [pool.submit(ask, port, "/parse", {"text": "First."})]
        assert busy.wait(60)
        taken += [pool.submit(ask, port, "/parse", {"text": "Next."}) for _ in range(3)]
        assert any(time.sleep(0.05) or ask(port, "/health")[1]["waiting"] == 3 for _ in range(600))
        status, answer = ask(port, "/parse", {"text": "Too many."})
        free.set()
        assert status == 503 and "try again" in answer["detail"]
        assert [each.result()[0] for each in taken] == [200] * 4
    assert batches == [1, 3]


def test_a_crash_fails_only_its_own_request(parser):
    from neural_rst.server.worker import Job, Worker

    faulty = Parser(parser.model)

    def crashing(batch, **options):
        assert all(example.document.text != "Bad." for example in batch)
        return parser._parse(batch, **options)

    faulty._parse, worker = crashing, Worker(faulty, 9)
    results = [worker.submit(Job(text)) for text in ("Good.", "Bad.", "Fine.")]
    worker.thread.start()
    worker.stop()
    assert [results[0].result().text, results[2].result().text] == ["Good.", "Fine."]
    assert isinstance(results[1].exception(), AssertionError)


def test_the_page(port, browser):
    page = browser.new_page()
    page.goto(f"http://127.0.0.1:{port}/")
    page.get_by_role("textbox").fill(TEXT)
    page.get_by_role("button", name="Parse").click()
    tree = page.frame_locator("iframe")
    assert "<b>empty</b>" in tree.locator("article").inner_text()
    tree.get_by_role("button", name="Diagram").click()
    assert tree.locator("[data-view=diagram] svg").is_visible()
    page.get_by_role("textbox").fill(" ")
    page.get_by_role("button", name="Parse").click()
    page.get_by_text("Not parsed: the input is empty").wait_for()
    page.close()


def test_a_port_in_use_is_said_at_once(port, command):
    code, _, err = command("serve", "--port", port, "--model", "/no/such.ckpt")
    assert code == 1 and f"127.0.0.1:{port}: Address already in use" in err
