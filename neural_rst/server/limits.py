"""Requests that are refused before any work: too large, stalled, or without words."""

import asyncio
import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from neural_rst.errors import TooLong
from neural_rst.trees import Document

_LONGEST_RUN = 100_000
# Chinese and Japanese have no spaces, but they do have full stops.
_BREAK = r"\s。！？"
# The lookbehind tries each run once, and not from each of its characters.
_ENDLESS_RUN = re.compile(rf"(?<![^{_BREAK}])[^{_BREAK}]{{{_LONGEST_RUN + 1}}}")


def refuse_endless_run(text: str | Document) -> None:
    """Such a text is no prose, and the model might spend an hour on it."""
    characters = text if isinstance(text, str) else text.text
    if len(characters) > _LONGEST_RUN and _ENDLESS_RUN.search(characters):
        raise TooLong(
            f"the text has more than {_LONGEST_RUN:,} characters in a row without a space; "
            "leave out what is no prose, such as encoded data"
        )


class BodyLimit:
    """Refuses a body that is too large before it is read whole, and one whose upload stalls."""

    def __init__(self, app: ASGIApp, max_bytes: int, timeout: float) -> None:
        self.app, self.max_bytes, self.timeout = app, max_bytes, timeout

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        declared = Headers(scope=scope).get("content-length", "") if "headers" in scope else ""
        received, is_uploading = 0, scope["type"] == "http"

        async def counted() -> Message:
            nonlocal received, is_uploading
            self._check(int(declared) if declared.isdecimal() else 0)
            try:
                async with asyncio.timeout(self.timeout if is_uploading else None):
                    message = await receive()
            except TimeoutError:
                reason = f"nothing of the request has come for {self.timeout:g} seconds (--timeout)"
                raise HTTPException(408, reason, {"Connection": "close"}) from None
            is_uploading = message.get("more_body", False)
            received += len(message.get("body", b""))  # A chunked request declares no length.
            self._check(received)
            return message

        await self.app(scope, counted, send)

    def _check(self, size: int) -> None:
        if size > self.max_bytes:
            reason = f"the request is over the limit of {self.max_bytes:,} bytes (--max-bytes)"
            raise HTTPException(413, reason)
