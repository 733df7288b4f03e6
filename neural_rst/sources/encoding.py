"""From bytes to text, for every reader."""

import codecs
import re
from pathlib import Path

from neural_rst.errors import RSTError, warn

MAX_BYTES = 50_000_000
OLE = b"\xd0\xcf\x11\xe0"  # Begins old Office files, and encrypted new ones.

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(
    rb"""(?:\A\s*<\?xml[^>]*?encoding|<meta\s[^>]*?charset)\s*=\s*["']?([\w.-]+)""", re.IGNORECASE
)
_SUPERSETS = {"gb2312": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}  # As in browsers.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
# Windows-1252, and Latin-1 for the five bytes that it leaves undefined.
_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]


def read_text(path: Path, encoding: str | None = None) -> str:
    with path.open("rb") as file:
        too_long = path.stat().st_size > MAX_BYTES
        return decode(file.read(MAX_BYTES + 1) if too_long else file.read(), encoding)


def check_size(data: bytes) -> bytes:
    if len(data) > MAX_BYTES:
        raise RSTError(f"the file is over {MAX_BYTES // 10**6} MB")
    return data


def stream_encoding(opening: bytes, encoding: str | None, quiet: bool = False) -> str:
    """The encoding of a file that begins so. Western text counts as UTF-8, which `mend` mends."""
    if encoding:
        _decode_as(b"\0" * 4, encoding)  # Refuses an unknown name.
        return encoding
    text = opening.decode("utf-8", "surrogateescape")
    if (wide := _wide_encoding(opening)) or _is_mostly_utf8(text):
        return wide or "utf-8"
    guess = _guess_non_western(opening[: opening.rfind(b"\n") + 1] or opening)
    if guess and not quiet:
        warn(f"not UTF-8; read as {guess} (--encoding chooses another)")
    return guess or "utf-8"


def mend(text: str) -> str:
    """With the bytes that were no UTF-8 read as Windows-1252."""
    if text.isascii() or not _STRAY_BYTE.search(text):
        return text
    warn("bytes that are not UTF-8 were read as Windows-1252 (--encoding chooses another)")
    return _STRAY_BYTE.sub(lambda match: _WESTERN[ord(match[0]) - 0xDC00], text)


def _is_mostly_utf8(text: str) -> bool:
    strays = len(_STRAY_BYTE.findall(text))
    return not strays or len(re.findall(r"[^\0-\x7f]", text)) > 3 * strays


def decode(data: bytes, encoding: str | None = None) -> str:
    check_size(data)
    encoding = encoding or _wide_encoding(data)
    text = _decode_as(data, encoding) if encoding else _decode_narrow(data)
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > max(3, len(sample) // 20):
        raise RSTError("this is a binary file, not text")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise RSTError(f"line {line} has a NUL character; is this a binary file?")
    return text.lstrip("\ufeff")


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise RSTError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else "the file"
        raise RSTError(f"{place} is not valid {encoding}; is this a binary file?") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), min(len(data), 4096) // 20):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_narrow(data: bytes) -> str:
    # Legacy text is next to never valid UTF-8, while declarations are often wrong.
    text = data.decode("utf-8", "surrogateescape")
    if not _STRAY_BYTE.search(text) or "\0" in text:
        return text
    declared = _declared_encoding(data)
    if declared not in (None, "cp1252", "iso8859-1"):
        return _decode_as(data, _SUPERSETS.get(str(declared), str(declared)))
    if _is_mostly_utf8(text):
        return mend(text)
    # RSTTool declares Latin-1 whatever it writes.
    guess = _guess_non_western(data)
    if guess or not declared:
        warn(f"not UTF-8; read as {guess or 'Windows-1252'} (--encoding chooses another)")
    if guess:
        return _decode_as(data, guess)
    return data.decode("latin-1").translate(_WESTERN)


def _declared_encoding(data: bytes) -> str | None:
    """The encoding that XML or HTML declares, unless the bytes already rule it out."""
    match = _DECLARATION.search(data[:4096])
    try:
        name = codecs.lookup(match[1].decode()).name if match else None
    except LookupError:
        return None
    return None if name is None or name.startswith(("utf", "ascii")) else name


def _guess_non_western(data: bytes) -> str | None:
    # Latin scripts have an accent or two among ASCII letters; other scripts have long runs.
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", data)]
    if sum(run for run in runs if run > 3) < max(8, 0.4 * sum(runs)):
        return None
    from charset_normalizer import from_bytes

    best = from_bytes(re.sub(rb"<[^<>\x80-\xff]*>", b" ", data)).best()
    has_other_letters = best and any(char.isalpha() and char >= "\u0370" for char in str(best))
    return best.encoding if best and has_other_letters else None
