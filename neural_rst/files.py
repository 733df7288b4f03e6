"""Atomic writes, safe names, and the place of the cache."""

import hashlib
import os
import re
import shutil
import unicodedata
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs
from pathvalidate import FileNameSanitizer
from pathvalidate.handler import ReservedNameHandler

from neural_rst.errors import RSTError, about

_LONGEST_NAME = 200  # Bytes, which leaves room for endings.
_SANITIZER = FileNameSanitizer(
    fs_encoding="utf-8", reserved_name_handler=ReservedNameHandler.add_leading_underscore
)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which takes the place of `path` once complete."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    previous = scratch.with_suffix(".previous")
    with about(path):
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise RSTError("this is a device or a pipe, which a file would replace")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            if scratch.is_dir() and path.is_dir():
                path.rename(previous)  # A rename cannot replace a folder that has content.
            scratch.replace(path)
        finally:
            if previous.exists() and not path.exists():
                previous.rename(path)
            shutil.rmtree(previous, ignore_errors=True)
            shutil.rmtree(scratch, ignore_errors=True)
            scratch.unlink(missing_ok=True)


def remove_partial_files(folder: Path) -> None:
    """Those of a killed process. Only for a folder that no other process is writing to."""
    for path in folder.glob(".*.partial"):
        path.unlink()


def write_text(path: Path, text: str | bytes, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))


def cache_root() -> Path:
    if chosen := os.environ.get("NEURAL_RST_CACHE"):
        return Path(chosen)
    # A cache in this folder may hold gigabytes, so it stays in use on macOS and Windows too.
    unix_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "neural-rst"
    if os.path.isdir(unix_cache):
        return unix_cache
    return platformdirs.user_cache_path("neural-rst", appauthor=False)


def digest(*parts: object) -> str:
    """A name in the cache."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def checksum(*paths: Path) -> str:
    """Of the files' content. A pipe may bring other text each time, so it never has the same."""
    sums = []
    for path in paths:
        if not path.is_file():
            return uuid.uuid4().hex
        with about(path), path.open("rb") as file:
            sums.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digest(*sums)


def checksum_of_bytes(content: bytes) -> str:
    """The checksum of a file that holds `content`."""
    return digest(hashlib.sha256(content).hexdigest())


def safe_name(name: str) -> str:
    """A file name from a user's id: valid on every system, inside its folder, and not hidden."""
    name = name.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore")
    # pathvalidate allows a leading dot, and drops the dots and spaces that Windows forbids.
    name = re.sub(r"^[. ]|[. ]$", "_", name) or "_"
    return _SANITIZER.sanitize(name, "_")


class FileNames:
    """Names for files from users' ids: valid on every system, inside their folder, all distinct."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def reserve(self, path: Path) -> bool:
        """Whether the name was free, also where a file system ignores case."""
        key = _folded(path)
        self._uses[key] += 1
        return self._uses[key] == 1

    def take(self, name: str, folder: Path = Path()) -> str:
        safe = chosen = safe_name(name)
        while not self.reserve(folder / chosen):
            chosen = f"{safe}-{self._uses[_folded(folder / safe)]}"
            if _folded(folder / chosen) in self._uses:
                self._uses[_folded(folder / safe)] += 1  # Another id has that number.
        return chosen


def _folded(path: Path) -> str:
    return unicodedata.normalize("NFC", str(path)).casefold()
