"""A real server on the loopback address, and a parser that waits for its test."""

import http.client
import json
import socket
import threading
import time
from contextlib import closing, contextmanager

import uvicorn

from neural_rst import Parser
from neural_rst.errors import ModelError
from neural_rst.server import make_app

TEXT = "Although it rained, we left.\n\nThe road was <b>empty</b>."
LONG = "\n\n".join(["Long " + "and winding " * 50 + "road."] * 60)


@contextmanager
def serving(parser, app=None, **options):
    app = app or make_app(parser, **options)
    server = uvicorn.Server(uvicorn.Config(app, log_level="critical"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.should_exit = True
            thread.join(30)


def ask(port, route, body=None, **headers):
    body = json.dumps(body) if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        headers = {"Content-Type": "application/json"} | headers
        connection.request("GET" if body is None else "POST", route, body, headers)
        response = connection.getresponse()
        return response.status, json.load(response)


class Held(Parser):
    """Runs a batch only when it is let, and notes the first word of each."""

    def __init__(self, model):
        super().__init__(model)
        self.began, self.may_go, self.words = threading.Semaphore(0), threading.Semaphore(0), []

    def analyse(self, batch, options):
        self.began.release()
        assert self.may_go.acquire(timeout=60)
        self.words.append(batch[0].document.text.split()[0])
        assert all(example.document.text != "Bad." for example in batch)
        if self.words[-1] == "Broken":
            raise ModelError("no backbone")
        return super().analyse(batch, options)


def until_waiting(port, number):
    assert any(time.sleep(0.02) or ask(port, "/health")[1]["waiting"] == number for _ in range(999))


def begin(port, body, length=None):
    """A connection that has sent a request, or only the start of one."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    headers = {"Content-Type": "application/json", "Content-Length": length or len(body)}
    connection.request("POST", "/parse", body, headers)
    return connection
