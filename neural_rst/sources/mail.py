"""The subject and the text of an e-mail, or of a web page that was saved as one (MHTML)."""

import re
from email import message_from_bytes, policy
from email.errors import MessageError
from typing import Any

from neural_rst.errors import RSTError, listed, warn
from neural_rst.sources import html
from neural_rst.sources.encoding import decode, western
from neural_rst.sources.markup import Passage, laid_out, plain_passages
from neural_rst.trees import Document
from neural_rst.trees.blocks import is_visible

# Headers from the first line on, among them one that only a mail program writes.
OPENING = r"(?:[\w-]+:[^\n]*\n(?:[ \t][^\n]*\n)*)+?(?i:MIME-Version|Message-ID|Received):"
_PACKING = "Content-Transfer-Encoding"


def read(data: bytes, main_text: bool = False) -> Document:
    try:
        message = message_from_bytes(data.lstrip(b"\xef\xbb\xbf \r\n"), policy=policy.default)
        passages = _of_message(message, main_text)
        attached = [name for part in message.walk() if (name := _attachment(part))]
    except (MessageError, RecursionError, LookupError, AttributeError):
        raise RSTError("not an e-mail, or a broken one") from None
    if attached:
        warn(f"left out {listed(attached, 'attachment')}; save them, and give them as files")
    return laid_out(passages, main_text)


def _attachment(part: Any) -> str:
    """Its name, or for a nameless one that is neither text nor a piece of a web page, its type."""
    is_shown = (
        part.get_content_maintype() == "text" or part["Content-ID"] or part["Content-Location"]
    )
    return part.get_filename() or (
        "" if is_shown or part.is_multipart() else part.get_content_type()
    )


def _worth(part: Any) -> tuple[bool, bool]:
    """HTML comes first: it has the headings and tables, and its plain twin is often a stub."""
    if part.get_filename() or part.is_attachment():
        return False, False
    kinds = {inner.get_content_type() for inner in part.walk() if not inner.get_filename()}
    return "text/html" in kinds, "text/plain" in kinds


def _of_message(part: Any, main_text: bool) -> list[Passage]:
    return [Passage("heading", _subject(part)), *_of_content(part, main_text)]


def _subject(part: Any) -> str:
    # As in a body, the label Latin-1 means Windows-1252, which has letters for Latin-1's controls.
    subject = str(part.get("Subject", ""))
    subject = re.sub(r"[\x80-\x9f]", lambda control: western(ord(control[0])), subject)
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", subject)


def _of_content(part: Any, main_text: bool) -> list[Passage]:
    kind = part.get_content_type()
    if kind in ("text/plain", "text/html"):
        if packing := part[_PACKING]:  # With a space after its name, Python would not undo it.
            part.replace_header(_PACKING, packing.strip())
        text = decode(part.get_payload(decode=True), declared=part.get_content_charset())
        text = text.replace("\r\n", "\n")
        if kind == "text/html":
            return html.passages(text, main_text)
        options = {name.lower(): str(value).lower() for name, value in part.get_params([])}
        if options.get("format") == "flowed":
            text = _unflowed(text, delete_space=options.get("delsp") == "yes")
        return list(plain_passages(text, is_spaced=True))
    if not part.is_multipart():
        return []
    parts = (
        [part.get_body(("html", "plain"))] if kind == "multipart/related" else part.get_payload()
    )
    parts = [inner for inner in parts if inner is not None and not inner.get_filename()]
    if kind == "multipart/alternative":
        readings = (
            _of_content(inner, main_text) for inner in sorted(parts, key=_worth, reverse=True)
        )
        return next(filter(_shows_text, readings), [])
    return [passage for inner in parts for passage in _of_message(inner, main_text)]


def _shows_text(passages: list[Passage]) -> bool:
    return any(is_visible(passage.text) for passage in passages)


def _unflowed(text: str, delete_space: bool) -> str:
    """Join the lines that the sender's program wrapped, which end in a space (RFC 3676, 4.2)."""
    pieces = []
    open_depth = None  # How deeply the last line is quoted, if the next one may continue it.
    for line in text.split("\n"):
        content = line.lstrip(">")
        depth, content = len(line) - len(content), content.removeprefix(" ")
        is_signature = content == "-- "
        if depth != open_depth or is_signature or not content:
            pieces.append("\n" + ">" * depth + (" " if depth else ""))
        is_wrapped = content.endswith(" ") and not is_signature
        pieces.append(content[:-1] if is_wrapped and delete_space else content)
        open_depth = depth if is_wrapped else None
    return "".join(pieces).removeprefix("\n")
