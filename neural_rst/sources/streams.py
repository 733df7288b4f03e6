"""Reading a file of any size a line at a time, from a pipe or compressed too."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from neural_rst.errors import RSTError, first_line
from neural_rst.sources.encoding import MAX_BYTES, mend, stream_encoding

_OPENING = 2**16
# By extension: fsspec's name for the compression, and the first bytes of such a file. The bytes
# decide, because a pipe has no name, and browsers unpack a download without renaming it.
_COMPRESSIONS = {
    ".gz": ("gzip", rb"\x1f\x8b\x08"),
    ".bz2": ("bz2", rb"BZh[1-9](1AY&SY|\x17rE8P)"),
    ".xz": ("xz", rb"\xfd7zXZ\0"),
    ".zst": ("zstd", rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}


class _Replay(io.RawIOBase):
    """A file whose first bytes have been read already. A pipe cannot seek back to them."""

    def __init__(self, opening: bytes, rest: BinaryIO) -> None:
        self.opening, self.rest = io.BytesIO(opening), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.opening.read(len(buffer)) or self.rest.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _Unpacking(_Replay):
    def readinto(self, buffer: Any) -> int:
        try:
            return super().readinto(buffer)
        except Exception as error:  # Each decompressor has errors of its own.
            reason = first_line(error)[:80]
            raise RSTError(f"the compressed file is damaged or cut short: {reason}") from None


def unpacked(opening: bytes, file: BinaryIO) -> BinaryIO | None:
    """The content of `file`, if it is compressed."""
    for name, magic in _COMPRESSIONS.values():
        if re.match(magic, opening):
            from fsspec.compression import compr  # Slow to import, and seldom needed.

            return io.BufferedReader(_Unpacking(b"", compr[name](file, mode="rb")))
    return None


def plain_name(path: Path) -> Path:
    """Without the extension of a compression."""
    return path.with_suffix("") if path.suffix.lower() in _COMPRESSIONS else path


def peek(file: BinaryIO) -> tuple[bytes, BinaryIO]:
    """The first bytes of `file`, and a file that still has them."""
    opening = file.read(_OPENING)
    return opening, io.BufferedReader(_Replay(opening, file))


def lines_of(file: BinaryIO, encoding: str | None) -> Iterator[str]:
    """With their ends. A line over the limit is cut just past it, which `checked` refuses."""
    opening, file = peek(file)
    chosen = stream_encoding(opening, encoding)
    text = io.TextIOWrapper(file, chosen, "surrogateescape", newline="")
    try:
        while line := text.readline(MAX_BYTES + 2):
            rest = line
            while rest and rest[-1] not in "\r\n":
                rest = text.readline(_OPENING)
            # In files that were joined, any line may have a byte-order mark.
            yield (line if encoding else mend(line)).removeprefix("\ufeff") or "\n"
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
