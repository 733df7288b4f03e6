import socket
from multiprocessing.pool import ThreadPool
from typing import Annotated

from typer import Option

from neural_rst.errors import RSTError, about
from neural_rst.pipeline import LazyParser
from neural_rst.reporting import say

_GRACE = 5  # The seconds that requests have to finish after SIGTERM.


def serve(
    model: LazyParser,
    host: Annotated[
        str, Option(help="The address to listen on. 0.0.0.0 lets other machines in.")
    ] = "127.0.0.1",
    port: Annotated[
        int, Option(min=0, max=65535, help="The port to listen on. 0 takes a free one.")
    ] = 8000,
    max_bytes: Annotated[
        int, Option(min=1, help="Refuse a request of more bytes than this.")
    ] = 5_000_000,
    queue: Annotated[
        int, Option(min=1, help="Refuse a request if this many of its size are waiting.")
    ] = 64,
    timeout: Annotated[
        float, Option(min=0.001, help="Refuse a request whose upload stalls for this many seconds.")
    ] = 30,
) -> None:
    """Keep a model loaded, behind JSON routes and a page for pasting text."""
    try:
        import uvicorn

        from neural_rst.server import make_app
    except ModuleNotFoundError as error:
        raise RSTError("serve needs an extra; in the clone, run pip install '.[server]'") from error
    with about(f"{host}:{port}"):  # A port in use should be reported before the model loads.
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    # Its connections inherit this. Without it, each answer waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # In a thread that ends. Each thread that has used torch keeps a team of OpenMP threads, and
    # with more of those than cores, every small operation of the server's worker is slower.
    with ThreadPool(1) as pool:
        pool.apply(lambda: model.parser("It is loaded, so requests need not wait."))
    app = make_app(model.parser, max_bytes=max_bytes, queue_size=queue, timeout=timeout)
    shown = f"[{host}]" if ":" in host else host
    say(f"Serving on http://{shown}:{listener.getsockname()[1]}; Ctrl-C stops")
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_GRACE)
    uvicorn.Server(config).run([listener])
