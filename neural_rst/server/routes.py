"""The routes. A request brings text and options, and never a path or a model."""

import asyncio
import json
import queue
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from importlib.resources import files
from typing import Any

from fastapi import FastAPI, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, Response

from neural_rst import chunking
from neural_rst.errors import RSTError, TooLong
from neural_rst.formats.json_document import content_of
from neural_rst.parser import Parser
from neural_rst.render import render
from neural_rst.server import schemas
from neural_rst.server.limits import BodyLimit
from neural_rst.server.worker import Job, Worker
from neural_rst.trees import Document
from neural_rst.trees.limits import as_input
from neural_rst.version import __version__

_REFUSALS: dict[int | str, dict[str, Any]] = {
    413: {"model": schemas.Refusal, "description": "The request or its text is too long."},
    422: {"model": schemas.Refusal, "description": "The request cannot be used."},
    503: {"model": schemas.Refusal, "description": "The queue is full; try again."},
}


def make_app(parser: Parser, *, max_bytes: int = 500_000, queue_size: int = 64) -> FastAPI:
    """An ASGI application. `queue_size` requests may wait while others are parsed."""
    worker = Worker(parser, queue_size)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        worker.thread.start()
        yield
        worker.stop()

    # FastAPI's own pages for the description load scripts from other hosts.
    app = FastAPI(
        title="neural-rst", version=__version__, lifespan=lifespan, docs_url=None, redoc_url=None
    )
    app.add_middleware(BodyLimit, max_bytes=max_bytes)
    app.add_exception_handler(RSTError, _refuse)
    app.add_exception_handler(RequestValidationError, _refuse)

    async def answer(job: Job, describe: Callable[[Document], dict[str, Any]]) -> Response:
        as_input(job.text, parser.max_edus)
        try:
            document = await asyncio.wrap_future(worker.submit(job))
        except queue.Full:
            reason = f"{queue_size} requests are waiting already (--queue); try again"
            raise HTTPException(503, reason, {"Retry-After": "1"}) from None
        return _json(await run_in_threadpool(describe, document) | {"warnings": job.warnings})

    @app.post("/parse", response_model=schemas.Analysis, responses=_REFUSALS)
    async def parse(request: schemas.Parse) -> Response:
        """The text's EDUs and tree."""
        return await answer(Job(**request.model_dump()), content_of)

    @app.post("/segment", response_model=schemas.Analysis, responses=_REFUSALS)
    async def segment(request: schemas.Analyse) -> Response:
        """The text's EDUs, sentences and paragraphs."""
        job = Job(**request.model_dump(), segment_only=True)
        return await answer(job, content_of)

    @app.post("/chunk", response_model=schemas.Pieces, responses=_REFUSALS)
    async def chunk(request: schemas.Cut) -> Response:
        """The text in pieces for retrieval."""
        return await answer(
            Job(request.text, lines=request.lines, language=request.language),
            lambda tree: {
                "chunks": [each._asdict() for each in chunking.chunk(tree, request.words)]
            },
        )

    @app.post("/view", response_model=schemas.View, responses=_REFUSALS)
    async def view(request: schemas.Parse) -> Response:
        """The text's tree as a page."""
        job = Job(**request.model_dump())
        return await answer(job, lambda tree: {"html": render(tree, format="html")})

    @app.get("/health")
    async def health() -> schemas.Health:
        """Answers at once, also while the model is busy."""
        waiting = worker.waiting.qsize()
        return schemas.Health(
            status="ok", version=__version__, languages=parser.languages, waiting=waiting
        )

    @app.get("/", include_in_schema=False)
    async def page() -> HTMLResponse:
        return HTMLResponse((files("neural_rst.server") / "page.html").read_bytes())

    return app


def _json(content: dict[str, Any], status: int = 200) -> Response:
    # Escaped, since the name of a wrong field may have half a surrogate pair.
    return Response(json.dumps(content), status, media_type="application/json")


def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        faults = (f"{'.'.join(map(str, e['loc']))[:60]}: {e['msg']}" for e in error.errors()[:5])
        hint = "; send JSON, with Content-Type: application/json" * isinstance(error.body, bytes)
        return _json({"detail": "; ".join(faults) + hint}, 422)
    return _json({"detail": str(error)}, 413 if isinstance(error, TooLong) else 422)
