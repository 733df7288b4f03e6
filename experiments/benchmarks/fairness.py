"""The server behind a long text, and with many clients. Takes GUM's folder and a model."""

import asyncio
import json
import random
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

from experiments.benchmarks.books import gum_text
from experiments.benchmarks.serving import short_texts, warm
from experiments.common import fastest, publish
from neural_rst.render.tables import Cell, Table

CLIENTS, ROUNDS, TEXTS = 64, 2, 320


@contextmanager
def server_for(model: str) -> Iterator[int]:
    """Gives its port."""
    command = [sys.executable, "-m", "neural_rst", "serve", "--port", "0", "--model", model]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            line = next(line for line in server.stderr if line.startswith("Serving"))
            yield int(line.rpartition(":")[2].partition(";")[0])
        finally:
            server.kill()  # It would otherwise finish its turn, however long that takes.


async def ask(port: int, texts: Iterator[str]) -> None:
    """One client. It is light, since it shares the machine with the server."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    for text in texts:
        body = json.dumps({"text": text}).encode()
        start = b"POST /parse HTTP/1.1\r\nHost: x\r\nContent-Type: application/json\r\n"
        writer.write(b"%sContent-Length: %d\r\n\r\n%s" % (start, len(body), body))
        head = (await reader.readuntil(b"\r\n\r\n")).lower()
        answer = await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
        if json.loads(answer).get("text") != text:
            sys.exit("a request was refused, or answered with another's tree")
    writer.close()


async def together(port: int, texts: list[str]) -> None:
    waiting = iter(texts)
    await asyncio.gather(*(ask(port, waiting) for _ in range(CLIENTS)))


async def seconds_for(port: int, text: str) -> float:
    start = time.perf_counter()
    await ask(port, iter([text]))
    return time.perf_counter() - start


async def behind(port: int, long: str, texts: list[str]) -> list[float]:
    """The times of short requests that come at random moments while the long one is under way."""
    chance, task, short = random.Random(0), asyncio.create_task(seconds_for(port, long)), []
    for text in texts:
        await asyncio.sleep(chance.uniform(0.05, 0.8))
        if task.done():
            break
        short.append(asyncio.create_task(seconds_for(port, text)))
    return await asyncio.gather(*short)


def main(gum: str, model: str) -> None:
    warnings.simplefilter("ignore")
    texts, long = short_texts(Path(gum)), "\n\n".join(gum_text(Path(gum), 25_000))[:100_000]
    parser = warm(model, texts)
    with server_for(model) as port:
        asyncio.run(together(port, [long[:5000], *texts[:CLIENTS]]))
        own = asyncio.run(seconds_for(port, long))
        waits = asyncio.run(behind(port, long, texts))
        piped = asked = 0.0
        # Taking turns spreads the machine's ups and downs over both.
        for part in (texts[at * TEXTS : (at + 1) * TEXTS] for at in range(ROUNDS)):
            piped += fastest(lambda part=part: list(parser.pipe(part)), 1)
            asked += fastest(lambda part=part: asyncio.run(together(port, part)), 1)
    over = "over the time of the 100 kB"
    rows: list[list[Cell]] = [
        [f"a short request behind 100 kB, mean of {len(waits)}, {over}", fmean(waits), own],
        [f"the longest of those, {over}", max(waits), own],
        [f"{ROUNDS * TEXTS:,} short texts: pipe, over {CLIENTS} clients", piped, asked],
    ]
    rows = [[*row, row[1] / row[2]] for row in rows]
    header = ["measure", "seconds", "over seconds", "ratio"]
    note = "A short request's time includes its own parse. The clients run on the same machine."
    publish("fairness", [Table(f"The server, {model}", header, rows, note, 3)], timed=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
