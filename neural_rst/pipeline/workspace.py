"""A running job's own hidden folder, for files that are not complete yet.

Its journal has the pieces of the file of many documents that the job is making. A job that is
killed leaves its workspace behind. The next job can reuse those pieces, and then removes it.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

from neural_rst.errors import writing
from neural_rst.pipeline.record import lock_on, new_id
from neural_rst.pipeline.shards import Shard

_JOURNAL = "pieces.jsonl"


class JournalLine(NamedTuple):
    """A piece of text with its ticket's digests."""

    content: str
    key: str
    text: str


class Purpose(NamedTuple):
    """What a workspace is for: a digest of the name that `--file` gave, if any, and a shard."""

    file: str
    shard: Shard | None

    def covers(self, other: "Purpose") -> bool:
        """Whether a finished job for this purpose makes the leftovers of `other` useless."""
        is_sibling = self.shard and other.shard and self.shard.total == other.shard.total
        return self.file == other.file and not (is_sibling and self.shard != other.shard)


class Workspace:
    """Its lock shows that its job is alive. Make it while the folder's record is locked."""

    def __init__(self, hidden_folder: Path, purpose: Purpose) -> None:
        number, total = purpose.shard or (0, 0)
        self.path = hidden_folder / f"job-{purpose.file}-{number}-{total}-{new_id()}"
        with writing(self.path):
            self.path.mkdir()
            self._lock = lock_on(self.path / "lock")
            self._lock.acquire()
            self._journal = (self.path / _JOURNAL).open("a+b")

    def add(self, line: JournalLine) -> None:
        with writing(self.path):
            self._journal.write(json.dumps(line).encode() + b"\n")
            self._journal.flush()

    def lines(self) -> Iterator[JournalLine]:
        self._journal.seek(0)
        return (JournalLine(*json.loads(line)) for line in self._journal)

    def clear(self) -> None:
        self._journal.seek(0)
        self._journal.truncate()

    def release(self) -> None:
        with suppress(OSError):  # A full disk has been reported already.
            self._journal.close()
        self._lock.release()

    def close(self) -> None:
        """It stays if it has pieces that a later job can reuse."""
        self.release()
        if not has_pieces(self.path):
            shutil.rmtree(self.path, ignore_errors=True)


def has_pieces(workspace: Path) -> bool:
    with suppress(OSError):
        return (workspace / _JOURNAL).stat().st_size > 0
    return False


def workspaces(hidden_folder: Path) -> Iterator[tuple[Path, Purpose]]:
    for path in hidden_folder.glob("job-*-*-*-*"):
        _, file, number, total, _ = path.name.split("-")
        yield path, Purpose(file, Shard(int(number), int(total)) if int(total) else None)


def is_abandoned(workspace: Path) -> bool:
    try:
        with lock_on(workspace / "lock").acquire(blocking=False):
            return True
    except OSError:  # Its job holds the lock, or has just removed the folder.
        return False


def open_journal(workspace: Path) -> BinaryIO:
    return (workspace / _JOURNAL).open("rb")
