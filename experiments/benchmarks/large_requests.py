"""How long other requests wait while the server has 4.5 MB of an awkward kind.

Takes GUM's folder, a model, and optionally the names of some kinds.
"""

import base64
import http.client
import json
import random
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from experiments.benchmarks.books import gum_text
from experiments.benchmarks.fairness import server_for
from experiments.common import publish
from neural_rst.render.tables import Cell, Table

SIZE = 4_500_000  # Bytes of JSON.
SECONDS = 25  # For which a large request is watched. Some would take an hour to finish.
SHORT = "Although it rained, we left. The road was empty."
# Each is repeated to fill the request.
KINDS = {
    "one letter": "a",
    "encoded data": base64.b64encode(random.Random(0).randbytes(300_000)).decode(),
    "Chinese sentences": "虽然下雨，我们还是走了。",
    "long words": "a" * 50_000 + " ",
    "no sentence end": "and so on ",
    "white space": " " * 99_999 + "a",
    "invisible": "\u200b" * 50_000 + " a",
    "short lines": "It rained\n",
    "prose": SHORT + " ",
}


def send(port: int, text: str) -> http.client.HTTPConnection:
    # With its language given, a text is not refused for seeming to be in another.
    body = json.dumps({"text": text, "language": "en"}, ensure_ascii=False).encode()
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("POST", "/parse", body, {"Content-Type": "application/json"})
    return connection


def seconds_for(port: int, text: str) -> float:
    start = time.perf_counter()
    with closing(send(port, text)) as connection:
        if connection.getresponse().status != 200:
            sys.exit("an ordinary request was refused")
    return time.perf_counter() - start


def measure(model: str, kind: str, report: str) -> list[Cell]:
    """In a server of its own, so that no work is left over from another kind."""
    unit = KINDS[kind]
    large = unit * (SIZE // (len(json.dumps(unit, ensure_ascii=False).encode()) - 2))
    with ThreadPoolExecutor(2) as pool, server_for(model) as port:
        alone = min(seconds_for(port, report) for _ in range(2))
        answer = pool.submit(send(port, large).getresponse)
        deadline = time.monotonic() + SECONDS

        def longest(text: str, pause: float) -> float:
            times = [seconds_for(port, text)]
            while not answer.done() and time.monotonic() < deadline:
                time.sleep(pause)
                times.append(seconds_for(port, text))
            return max(times)

        reports = pool.submit(longest, report, 3)
        short, behind = longest(SHORT, 0.2), reports.result()
        outcome = str(answer.result().status) if answer.done() else "under way"
    return [kind, outcome, short, behind, alone, behind / alone]


def main(gum: str, model: str, *kinds: str) -> None:
    warnings.simplefilter("ignore")
    report = "\n\n".join(gum_text(Path(gum), 2000))[:6000]
    rows = [measure(model, kind, report) for kind in kinds or KINDS]
    header = ["4.5 MB of", "its status", "two sentences, s", "6 kB, s", "6 kB alone, s", "ratio"]
    note = (
        f"The longest time of each other request, with its own parse, in the first {SECONDS} "
        "seconds. The clients run on the same machine."
    )
    table = Table(f"Beside a large request, {model}", header, rows, note, 2)
    publish("large-requests", [table], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
