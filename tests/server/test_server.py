"""The routes, their limits, and how requests share the model."""

import json
import random
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from fastapi import FastAPI

from neural_rst import Parser, RSTError, chunking
from neural_rst.formats import loads
from neural_rst.server import make_app, schemas
from neural_rst.server.limits import refuse_endless_run
from tests.server.serving import LONG, TEXT, ask, begin, serving, until_waiting
from tests.tiny import python_command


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
    for route in ("/parse", "/segment", "/chunk", "/view"):
        statuses = set(map(int, described[route]["post"]["responses"]))
        assert statuses == {200, 400, 408, 413, 422, 500, 503}


def test_another_language_is_refused_unless_the_request_knows_better(port):
    german = "Obwohl es regnete, gingen wir los, denn die Straße war völlig leer und sehr ruhig."
    status, answer = ask(port, "/parse", {"text": german})
    assert status == 422 and "German" in answer["detail"]
    assert ask(port, "/parse", {"text": german, "language": "en"})[0] == 200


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
        (b'{"text": "\xff"}', 400, "body"),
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
        return parser.analyse(batch, **options)

    slow.analyse = held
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


def test_a_crash_fails_only_its_own_request(held):
    with serving(held) as port, ThreadPoolExecutor(4) as pool:
        first = pool.submit(ask, port, "/parse", {"text": "Broken model."})
        assert held.began.acquire(timeout=60)
        taken = [pool.submit(ask, port, "/parse", {"text": t}) for t in ("Good.", "Bad.", "Fine.")]
        until_waiting(port, 3)
        held.may_go.release(99)
        assert [each.result()[0] for each in taken] == [200, 500, 200]
        assert first.result() == (500, {"detail": "no backbone"})


def test_a_report_waits_for_one_part_of_a_longer_text(held):
    report = "Report " + "and more " * 500
    with serving(held) as port, ThreadPoolExecutor(2) as pool:
        long = pool.submit(ask, port, "/parse", {"text": LONG})
        assert held.began.acquire(timeout=60)
        short = pool.submit(ask, port, "/parse", {"text": report})
        until_waiting(port, 2)
        held.may_go.release(2)
        assert short.result()[0] == 200 and held.words == ["Long", "Report"]
        held.may_go.release(99)
        assert loads(json.dumps(long.result()[1])) == held(LONG)


@pytest.mark.parametrize("stage", ["prepare", "analyse"])
def test_a_large_text_holds_up_no_smaller_one_in_any_stage(held, stage):
    """However long the stage takes, and though the large text's queue is full."""
    parser, is_stuck, may_go = Parser(held.model), threading.Event(), threading.Event()
    work = getattr(parser, stage)

    def stuck_on_x(given, *arguments, **options):
        text = given if stage == "prepare" else given[0].document.text
        if text.startswith("xxx"):
            is_stuck.set()
            assert may_go.wait(60)
            raise RSTError("enough")
        return work(given, *arguments, **options)

    setattr(parser, stage, stuck_on_x)
    with serving(parser, queue_size=1) as port, ThreadPoolExecutor(1) as pool:
        large = pool.submit(ask, port, "/parse", {"text": "xxx " * 40_000})
        assert is_stuck.wait(60)
        for text in ("Short.", "Report " + "and more " * 500):
            assert ask(port, "/parse", {"text": text})[0] == 200
        assert ask(port, "/parse", {"text": "yyy " * 40_000})[0] == 503
        may_go.set()
        assert large.result()[0] == 422


@pytest.mark.parametrize("words", [1500, 6000], ids=["whole", "in parts"])
def test_a_passage_of_too_many_tokens_is_refused(parser, words):
    chance = random.Random(0)
    text = " ".join("".join(chance.choices("𐌰𐌱𐌲𐌳", k=19)) for _ in range(words))
    with serving(parser) as port:
        status, answer = ask(port, "/parse", {"text": text, "language": "en"})
    assert status == 413 and "tokens, and the limit is 12,000" in answer["detail"]


@pytest.mark.parametrize("unit", ["a", "a,", "虽然下雨"])
def test_megabytes_without_a_space_are_refused_before_the_model_sees_them(held, unit):
    with serving(held) as port:
        status, answer = ask(port, "/parse", {"text": "Data: " + unit * 150_000})
    assert status == 413 and "in a row without a space" in answer["detail"] and not held.words


def test_chinese_sentences_are_no_endless_run():
    assert refuse_endless_run("虽然下雨，我们还是走了。" * 20_000) is None


def test_markup_is_kept_where_offsets_count_and_is_reported(port):
    for text in ("<p>We left.</p>", "We <i>left</i>, since it <i>rained</i>."):
        answer = ask(port, "/parse", {"text": text})[1]
        assert answer["text"] == text and "has markup" in answer["warnings"][0]
    assert ask(port, "/parse", {"text": "If a < b and c > d, we stop."})[1]["warnings"] == []


def test_the_work_of_a_client_that_has_gone_is_dropped(held):
    with serving(held) as port:
        with closing(begin(port, json.dumps({"text": LONG}))):
            assert held.began.acquire(timeout=60)
            with closing(begin(port, json.dumps({"text": "Gone " * 1000}))):
                until_waiting(port, 2)
        until_waiting(port, 0)
        held.may_go.release(99)
        here = {"text": "Here " * 1000}
        assert [ask(port, "/parse", here)[0] for _ in range(2)] == [200, 200]
    assert held.words == ["Long", "Here", "Here"]


def test_a_stalled_upload_times_out_but_not_a_slow_parse(held):
    with serving(held, timeout=0.3) as port, closing(begin(port, '{"text": "Slow."}')) as slow:
        assert held.began.acquire(timeout=60)
        with closing(begin(port, '{"text": "Sta', 99)) as stalled:
            assert stalled.getresponse().status == 408
        held.may_go.release()
        assert slow.getresponse().status == 200


def test_it_works_when_mounted_in_another_application(parser):
    (outer := FastAPI()).mount("/rst", make_app(parser, max_bytes=200))
    with serving(parser, outer) as port:
        assert loads(json.dumps(ask(port, "/rst/parse", {"text": TEXT})[1])) == parser(TEXT)
        assert ask(port, "/rst/parse", {"text": TEXT * 9})[0] == 413


@pytest.mark.slow
def test_sigterm_ends_it_with_a_book_and_a_stalled_upload_under_way(run_dir):
    command = python_command("neural_rst", "serve", "--port", 0, "--model", run_dir)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = next(line for line in server.stderr if line.startswith("Serving"))
            port = int(line.rpartition(":")[2].partition(";")[0])
            book, stalled = begin(port, json.dumps({"text": LONG * 60})), begin(port, "{", 99)
            until_waiting(port, 1)
            server.terminate()
            assert book.getresponse().status == 503
            server.wait(25)
            stalled.close()
        finally:
            server.kill()


def test_a_port_in_use_is_said_at_once(port, command):
    code, _, err = command("serve", "--port", port, "--model", "/no/such.ckpt")
    assert code == 1 and f"127.0.0.1:{port}: Address already in use" in err
