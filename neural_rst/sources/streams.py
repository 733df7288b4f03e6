"""Reading a file of any size a line at a time, from a pipe too."""

import io
from collections.abc import Iterator
from typing import Any, BinaryIO

from neural_rst.errors import RSTError
from neural_rst.sources.encoding import MAX_BYTES, mend, stream_encoding

_OPENING = 2**16


class _Replay(io.RawIOBase):
    def __init__(self, opening: bytes, rest: BinaryIO) -> None:
        self.opening, self.rest = io.BytesIO(opening), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.opening.read(len(buffer)) or self.rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


def peek(file: BinaryIO) -> tuple[bytes, BinaryIO]:
    """The first bytes of `file`, and a file that still has them."""
    opening = file.read(_OPENING)
    return opening, io.BufferedReader(_Replay(opening, file))


def lines_of(file: BinaryIO, encoding: str | None) -> Iterator[str]:
    """With their ends. A line over the limit is cut just past it, which `checked` refuses."""
    opening, file = peek(file)
    chosen = stream_encoding(opening, encoding)
    text = io.TextIOWrapper(file, chosen, "surrogateescape", newline="")
    mark = "\ufeff"
    try:
        while line := text.readline(MAX_BYTES + 2):
            rest = line
            while rest and rest[-1] not in "\r\n":
                rest = text.readline(_OPENING)
            yield (line if encoding else mend(line)).removeprefix(mark) or "\n"
            mark = ""
    except UnicodeError:
        raise RSTError(f"the rest of the file is not valid {chosen}") from None


def checked(text: str) -> str:
    if len(text) > MAX_BYTES:
        raise RSTError(f"the record is over {MAX_BYTES // 10**6} MB")
    try:
        text.encode()
    except UnicodeError:
        raise RSTError("the record has bytes that are not valid in its encoding") from None
    return text
