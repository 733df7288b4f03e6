"""From bytes to text, for every reader."""

import codecs
import json
import re
from contextlib import suppress
from pathlib import Path

import webencodings

from neural_rst.errors import RSTError, warn

MAX_BYTES = 50_000_000
OLE = b"\xd0\xcf\x11\xe0"  # Begins old Office files, and encrypted new ones.

# What chardet may answer. With rarer encodings among its choices, it errs more on short texts.
# fmt: off
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le",
            "utf-32-be"]
_LATIN = ["cp1250", "cp1252", "cp1254", "cp1257", "iso8859-2", "mac-roman"]
_OTHER_SCRIPTS = ["big5hkscs", "cp866", "cp874", "cp932", "cp949", "cp1251", "cp1253", "cp1255",
                  "cp1256", "euc_jis_2004", "gb18030", "iso2022_jp_2", "iso2022_jp_ext",
                  "iso8859-5", "iso8859-7", "koi8-r", "koi8-u"]
# fmt: on
_WIDE_MARKS = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE  # And UTF-32-LE.
_DECLARATION = re.compile(
    rb"""(?:\A\s*<\?xml[^>]*?encoding|<meta\s[^>]*?charset)\s*=\s*["']?([\w.-]+)""", re.IGNORECASE
)
_DECLARED_WITHIN = 65_536  # Bytes. Scripts and styles may come first.
# Browsers read more under these names than Python does; its nearest codecs are tried in turn.
_SUPERSETS = {
    "gbk": ("gb18030",),
    "big5": ("cp950", "big5hkscs"),
    "shift_jis": ("cp932",),
    "euc-kr": ("cp949",),
    "euc-jp": ("euc_jp", "euc_jis_2004"),
    "iso-2022-jp": ("iso2022_jp_ext",),
}
_COMMON_IN_WESTERN = set("‘’“”–—…•€£°½®©àáâãäçèéêëíîïñóôöúüß\xa0".encode("cp1252"))
_LONG_ASCII = re.compile(rb"(?<![ -~\s])[ -~\s]{200,}")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")


def read_text(path: Path, encoding: str | None = None) -> str:
    with path.open("rb") as file:
        return decode(file.read(MAX_BYTES + 1), encoding)


def check_size(data: bytes) -> bytes:
    if len(data) > MAX_BYTES:
        raise RSTError(f"the file is over {MAX_BYTES // 10**6} MB")
    return data


def decode(data: bytes, encoding: str | None = None, declared: str | None = None) -> str:
    """`encoding` is the user's choice, and `declared` what a header outside the data claims."""
    check_size(data)
    if encoding:
        text = _decode_as(data, encoding)
    elif (chosen := _encoding_of(data, declared)) == "utf-8":
        text = mend(data.decode(chosen, "surrogateescape"))
    else:
        text = _decode_as(data, chosen)
    sample = text[:4096]
    if len(_CONTROL.findall(sample)) > max(3, len(sample) // 20):
        raise RSTError("this is a binary file, not text")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise RSTError(f"line {line} has a NUL character; is this a binary file?")
    return text.lstrip("\ufeff")


def stream_encoding(opening: bytes, encoding: str | None, quiet: bool = False) -> str:
    """The encoding of a file that begins with `opening`, unless the user chose `encoding`."""
    if encoding:
        _decode_as(b"\0" * 4, encoding)  # Refuses an unknown name.
        return _python_name(encoding)
    return _encoding_of(opening, "utf-8", quiet)  # A declaration here would be a record's text.


def mend(text: str) -> str:
    """Read the bytes that were not UTF-8 as Windows-1252.

    Files that were joined or pasted together mix the two, and no single encoding reads them.
    """
    if text.isascii() or not _STRAY_BYTE.search(text):
        return text
    warn("bytes that are not UTF-8 were read as Windows-1252 (--encoding chooses another)")
    return _STRAY_BYTE.sub(lambda match: western(ord(match[0]) - 0xDC00), text)


def western(byte: int) -> str:
    """Windows-1252 leaves five bytes undefined, which browsers read as Latin-1."""
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def _encoding_of(data: bytes, label: str | None, quiet: bool = False) -> str:
    # Unicode goes before a declaration, which often outlives the conversion of its file.
    if data.startswith(_WIDE_MARKS):
        return json.detect_encoding(data)
    if data.startswith(codecs.BOM_UTF8) or _is_utf8(data):
        return "utf-8"
    match = _DECLARATION.search(data[:_DECLARED_WITHIN])
    declared = _legacy_name(label or (match[1].decode() if match else ""))
    if declared and declared != "windows-1252":
        return declared
    # RSTTool declares Western text whatever it writes, so that claim holds only for Latin letters.
    choices = [*_UNICODE, *(["cp1252"] if declared else _LATIN), *_OTHER_SCRIPTS]
    detected = _detect(_DECLARATION.sub(b"", data, 1), choices)
    if not detected or detected.startswith("utf"):
        return detected or "utf-8"  # It has no answer for a binary file, which `decode` refuses.
    if not quiet and not (declared and detected == "cp1252"):
        warn(f"not UTF-8; read as {detected} (--encoding chooses another)")
    return detected


def _detect(data: bytes, choices: list[str]) -> str | None:
    # A few bytes tell chardet too little: it takes "à la carte" for Russian.
    beyond_ascii = data.translate(None, bytes(range(1, 128)))
    if 0 < len(beyond_ascii) <= 3 and set(beyond_ascii) <= _COMMON_IN_WESTERN:
        return "cp1252"

    import chardet  # Most runs see only UTF-8, and need not wait for this import.

    # chardet weighs the opening most, which may be all scripts or markup. Those tell nothing.
    data = _LONG_ASCII.sub(lambda run: run[0][:100] + run[0][-100:], data)
    guess = chardet.detect(data, max_bytes=len(data), include_encodings=choices, compat_names=False)
    return guess["encoding"]


def _is_utf8(data: bytes) -> bool:
    """Whether the data is UTF-8, apart from a few stray bytes."""
    if b"\0" in data or b"\x1b$" in data:  # UTF-16 and Japanese e-mail can be valid UTF-8 too.
        return False
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY_BYTE.findall(text))
    return not strays or len(text) - len(text.encode("ascii", "ignore")) > 3 * strays


def _legacy_name(label: str) -> str | None:
    """The name by which browsers know the encoding. None for Unicode, and for an unknown label."""
    try:
        name = codecs.lookup(_python_name(label)).name
    except (LookupError, ValueError):
        return None
    if name.startswith(("utf", "ascii")):
        return None
    known = webencodings.lookup(label) or webencodings.lookup(name)
    return known.name if known and known.name != "replacement" else name


def _python_name(encoding: str) -> str:
    """The web has names of its own, such as `windows-874`."""
    try:
        return codecs.lookup(encoding).name
    except LookupError:
        known = webencodings.lookup(encoding)
        return known.codec_info.name if known else encoding


def _decode_as(data: bytes, encoding: str) -> str:
    *preferred, last = _SUPERSETS.get(encoding, [encoding])
    for name in preferred:
        with suppress(UnicodeError):
            return data.decode(name)
    try:
        return data.decode(_python_name(last))
    except LookupError:
        raise RSTError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        place = f"byte {error.start + 1}" if isinstance(error, UnicodeDecodeError) else "the file"
        raise RSTError(f"{place} is not valid {encoding}; is this a binary file?") from None
