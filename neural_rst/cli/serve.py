import socket
from multiprocessing.pool import ThreadPool
from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.lazy import LazyParser
from neural_rst.errors import RSTError, about
from neural_rst.reporting import say
from neural_rst.trees.limits import MAX_EDUS


def serve(
    model: options.Model = None,
    host: Annotated[str, Option(help="0.0.0.0 lets other machines in.")] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    max_bytes: Annotated[int, Option(min=1, help="Refuse larger requests.")] = 500_000,
    queue: Annotated[int, Option(min=1, help="Refuse a request if this many wait.")] = 64,
    device: options.Device = "auto",
    precision: options.Precision = None,
    max_edus: options.MaxEdus = MAX_EDUS,
    trust_code: options.TrustCode = False,
) -> None:
    """Keep a model loaded, behind JSON routes and a page for pasting text."""
    try:
        import uvicorn

        from neural_rst.server import make_app
    except ModuleNotFoundError as error:
        raise RSTError(
            "serve needs the extra `server`: pip install 'neural-rst[server]'"
        ) from error
    with about(f"{host}:{port}"):  # A port in use should be reported before the model loads.
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    # Its connections inherit this. Without it, each answer waits for a delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    lazy = LazyParser(model, max_edus, device=device, precision=precision, trust_code=trust_code)
    # In a thread that ends. Each thread that has used torch keeps a team of OpenMP threads, and
    # with more of those than cores, every small operation of the server's worker is slower.
    with ThreadPool(1) as pool:
        pool.apply(lambda: lazy.parser("It is loaded, so requests need not wait."))
    app = make_app(lazy.parser, max_bytes=max_bytes, queue_size=queue)
    shown = f"[{host}]" if ":" in host else host
    say(f"Serving on http://{shown}:{listener.getsockname()[1]}; Ctrl-C stops")
    uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])
