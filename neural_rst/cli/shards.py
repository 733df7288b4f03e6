"""One job's part of the input, and the record from which a killed job resumes."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from neural_rst.cli.batch import Batch
from neural_rst.cli.outputs import Source
from neural_rst.errors import RSTError, about, counted
from neural_rst.files import digest
from neural_rst.formats import json_document
from neural_rst.reporting import say
from neural_rst.trees import Document


class Shard(NamedTuple):
    number: int
    total: int

    @classmethod
    def named(cls, text: str) -> "Shard":
        """Job arrays count from 0 or from 1, so N/N is 0/N."""
        match = re.fullmatch(r"(\d{1,9})/(0*[1-9]\d{0,8})", text.strip())
        if not match or int(match[1]) > int(match[2]):
            raise RSTError(f"--shard takes I/N, with I from 0 to N - 1 or from 1 to N; not {text}")
        return cls(int(match[1]) % int(match[2]), int(match[2]))

    def __str__(self) -> str:
        return f"shard{self.number}of{self.total}"

    def has(self, source: Source) -> bool:
        return sum(source.position) % self.total == self.number

    def claim(self, file: Path) -> None:
        """Jobs that were given one file would each replace the others' results."""
        note = file.with_name(f".{file.name}.shard")
        with about(note):
            note.parent.mkdir(parents=True, exist_ok=True)
            with note.open("a+") as claims:
                claims.seek(0)
                if not claims.read():
                    print(self, file=claims, flush=True)
                claims.seek(0)
                owner = claims.readline().strip()
        if owner != str(self):
            raise RSTError(
                f"{file} is the output of {owner}: give each shard its own --file, or all one "
                f"-o DIR; to reuse the name, delete {note}"
            )


class Journal:
    """The parses so far, a line for each document. A file of many is written from it in the end."""

    def __init__(self, path: Path) -> None:
        from filelock import FileLock, Timeout  # It is slow to import, for all commands.

        self.path, self.lock = path, FileLock(path.with_suffix(".lock"), timeout=0)
        with about(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                self.lock.acquire()
            except Timeout:
                raise RSTError("another job is working on this shard") from None
            path.touch()
            self.done, size = set(), 0
            for source, _, length in self._lines():
                self.done.add(source.position)
                size += length
            os.truncate(path, size)
        if self.done:
            say(f"Resuming after {counted(len(self.done), 'document')}")

    def _lines(self) -> Iterator[tuple[Source, list[str], int]]:
        """Up to the first that a kill has torn."""
        with self.path.open("rb") as file:
            for line in file:
                try:
                    (path, name, place, own_name, position), trees = json.loads(line)
                except ValueError:
                    return
                if line.endswith(b"\n"):
                    source = Source(Path(path), Path(name), place, own_name, tuple(position))
                    yield source, trees, len(line)

    def add(self, source: Source, trees: Sequence[Document]) -> None:
        line = json.dumps([source, list(map(json_document.write_line, trees))], default=str)
        with about(self.path), self.path.open("ab") as file:
            file.write(f"{line}\n".encode())

    def __iter__(self) -> Iterator[tuple[Source, list[Document]]]:
        return (
            (source, list(map(json_document.read, trees))) for source, trees, _ in self._lines()
        )

    def remove(self) -> None:
        self.path.unlink()
        self.lock.release()
        Path(self.lock.lock_file).unlink(missing_ok=True)


def journal_for(shard: Shard, batch: Batch, *settings: object) -> Journal | None:
    """Named by the inputs and settings, so that another job's parses are never taken over."""
    outputs, paths = batch.outputs, [source.path for source in batch.sources]
    folder = outputs.file.parent if outputs.file else outputs.folder
    if folder is None or not all(path.is_file() for path in paths):
        return None  # A pipe may bring other text the next time.
    inputs = [(path.resolve(), path.stat().st_size, path.stat().st_mtime_ns) for path in paths]
    return Journal(folder / f".{shard}-{digest(inputs, batch.how, settings)}.journal")
