"""Atomic writes, and the place of the cache."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from neural_rst.errors import about


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path for a file or folder, which takes the place of `path` once complete."""
    scratch = path.with_name(f".{uuid.uuid4().hex}.partial")
    previous = scratch.with_suffix(".previous")
    with about(path):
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


def write_text(path: Path, text: str, encoding: str = "utf-8") -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(encoding))


def cache_root() -> Path:
    if chosen := os.environ.get("NEURAL_RST_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "neural-rst"
