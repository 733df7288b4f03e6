"""The routes. A request brings text and options, and never a path or a model."""

import asyncio
import json
import sys
from collections.abc import Callable
from importlib.resources import files
from typing import Any, TypeVar

from fastapi import FastAPI, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response

from neural_rst import chunking
from neural_rst.errors import JobError, RSTError, TooLong, collecting
from neural_rst.formats.json_document import content_of
from neural_rst.options import Options
from neural_rst.parser import Parser
from neural_rst.render import render
from neural_rst.server import pasted, schemas
from neural_rst.server.limits import BodyLimit, refuse_endless_run
from neural_rst.server.schemas import Refusal
from neural_rst.server.worker import Job, Lanes
from neural_rst.trees import Document, limits
from neural_rst.version import __version__

_REFUSALS: dict[int | str, dict[str, Any]] = {
    400: {"model": Refusal, "description": "The body cannot be read."},
    408: {"model": Refusal, "description": "The upload stalled."},
    413: {"model": Refusal, "description": "The request or its text is too long."},
    422: {"model": Refusal, "description": "The request cannot be used."},
    500: {"model": Refusal, "description": "The model cannot run, or has failed."},
    503: {"model": Refusal, "description": "The queue is full, or the server is stopping."},
}
_QUICK_CHARACTERS = 2000  # For a text up to this, a thread costs more than the work around it.
_SWITCH_SECONDS = 0.0002
T = TypeVar("T")
# From a result and the warnings so far to the fields of an answer.
Describe = Callable[[Document, list[str]], dict[str, Any]]


def make_app(
    parser: Parser, *, max_bytes: int = 5_000_000, queue_size: int = 64, timeout: float = 30
) -> FastAPI:
    """An ASGI application, which may be mounted in another.

    Args:
        queue_size: How many requests of like size may wait while others are parsed.
        timeout: The seconds for which an upload may stall.
    """
    lanes = Lanes(parser)
    # Each of torch's operations lets go of the interpreter. At Python's default, a short request
    # would then wait 5 ms, hundreds of times over, for a thread that is reading a long text.
    sys.setswitchinterval(min(sys.getswitchinterval(), _SWITCH_SECONDS))
    # FastAPI's own pages for the description load scripts from other hosts.
    app = FastAPI(title="neural-rst", version=__version__, docs_url=None, redoc_url=None)
    app.add_middleware(BodyLimit, max_bytes=max_bytes, timeout=timeout)
    for kind in (RSTError, RequestValidationError, Exception):
        app.add_exception_handler(kind, _refuse)

    async def answer(
        request: schemas.Text,
        client: Request,
        describe: Describe,
        read: Callable[[str], str | Document] = pasted.as_sent,
        **options: Any,
    ) -> Response:
        options |= request.model_dump(exclude={"text", "words"})
        job = Job(request.text, Options(**options))

        def read_and_check() -> None:
            with collecting(job.warnings):
                job.text = read(request.text)
            refuse_endless_run(job.text)
            limits.as_input(job.text, parser.max_edus)

        def response_for(document: Document) -> Response:
            with collecting(job.warnings):
                fields = describe(document, list(job.warnings))
            return _json(fields | {"warnings": job.warnings})

        await _beside(request.text, read_and_check)
        worker = lanes.worker_for(request.text)
        if len(worker.waiting) >= queue_size:
            raise _busy(f"{queue_size} requests are waiting already (--queue)")
        result = asyncio.wrap_future(worker.submit(job))
        # The body has been read, so the next message says that the client has gone.
        gone = asyncio.ensure_future(client.receive())
        gone.add_done_callback(lambda _: result.cancel())
        try:
            document = await result
        except asyncio.CancelledError:  # Or the server is stopping, and waits no longer.
            raise _busy("the server is stopping") from None
        finally:
            gone.cancel()
        return await _beside(request.text, lambda: response_for(document))

    @app.post("/parse", response_model=schemas.Analysis, responses=_REFUSALS)
    async def parse(request: schemas.Parse, client: Request) -> Response:
        """The text's EDUs and tree."""
        return await answer(request, client, _analysis)

    @app.post("/segment", response_model=schemas.Analysis, responses=_REFUSALS)
    async def segment(request: schemas.Analyse, client: Request) -> Response:
        """The text's EDUs, sentences and paragraphs."""
        return await answer(request, client, _analysis, segment_only=True)

    @app.post("/chunk", response_model=schemas.Pieces, responses=_REFUSALS)
    async def chunk(request: schemas.Cut, client: Request) -> Response:
        """The text in pieces for retrieval."""

        def pieces(tree: Document, warnings: list[str]) -> dict[str, Any]:
            return {"chunks": [piece.as_dict() for piece in chunking.chunk(tree, request.words)]}

        return await answer(request, client, pieces)

    @app.post("/view", response_model=schemas.View, responses=_REFUSALS)
    async def view(request: schemas.Parse, client: Request) -> Response:
        """The text's tree as a page. A text that is HTML is read without its tags."""
        return await answer(request, client, _view, pasted.read_pasted)

    @app.get("/health", response_model=schemas.Health)
    async def health() -> Response:
        """Answers at once, also while the model is busy."""
        facts = {"version": __version__, "languages": parser.languages}
        return _json({"status": "ok", **facts, "waiting": lanes.waiting})

    @app.get("/", include_in_schema=False)
    async def page() -> HTMLResponse:
        return HTMLResponse((files("neural_rst.server") / "page.html").read_bytes())

    return app


def _analysis(document: Document, warnings: list[str]) -> dict[str, Any]:
    return content_of(document)


def _view(document: Document, warnings: list[str]) -> dict[str, Any]:
    # The warnings go into the page, so that they are saved and printed with the tree.
    return {"html": render(document, format="html", notes=list(map(_without_flags, warnings)))}


def _without_flags(message: str) -> str:
    """A command's flags are of no use to someone who has pasted a text."""
    return "; ".join(clause for clause in message.split("; ") if " --" not in clause) or message


async def _beside(text: str, work: Callable[[], T]) -> T:
    """Without holding up the other requests."""
    return work() if len(text) <= _QUICK_CHARACTERS else await run_in_threadpool(work)


def _busy(reason: str) -> HTTPException:
    return HTTPException(503, f"{reason}; try again", {"Retry-After": "1"})


def _json(content: dict[str, Any], status: int = 200) -> Response:
    # Escaped, since the name of a wrong field may have half a surrogate pair.
    return Response(json.dumps(content), status, media_type="application/json")


def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc']))[:60]}: {e['msg']}" for e in error.errors()[:5])
        is_no_json = isinstance(error.body, bytes)
        hint = "; send JSON, with Content-Type: application/json" if is_no_json else ""
        return _json({"detail": "; ".join(faults) + hint}, 422)
    if not isinstance(error, RSTError):
        return _json({"detail": "the server has failed; its log says why"}, 500)
    status = 500 if isinstance(error, JobError) else 413 if isinstance(error, TooLong) else 422
    return _json({"detail": str(error)}, status)
