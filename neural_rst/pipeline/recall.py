"""The pieces that earlier jobs have made, in finished files and in the journals of killed jobs."""

import json
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from typing import BinaryIO

from neural_rst.formats.containers import Container
from neural_rst.pipeline.folder import OutputFolder
from neural_rst.pipeline.record import Entry
from neural_rst.pipeline.workspace import JournalLine, open_journal


class _Shelf:
    """Pieces by their keys, in a file that has a journal's lines. Only offsets are in memory."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.offsets = file, {}
        offset = file.seek(0)
        for line in file:
            with suppress(ValueError, TypeError):  # A kill may have torn the last line.
                self.offsets[JournalLine(*json.loads(line)).key] = offset
            offset += len(line)

    def get(self, key: str) -> str | None:
        if key not in self.offsets:
            return None
        self.file.seek(self.offsets[key])
        return JournalLine(*json.loads(self.file.readline())).text


class Recall:
    """A finished file is split into its pieces when the first of them is needed.

    Args:
        orphans: The outputs of inputs that are gone, and that may turn up under any name.
    """

    def __init__(
        self, folder: OutputFolder, container: Container, orphans: Iterable[Entry]
    ) -> None:
        self._folder, self._container = folder, container
        self._journals: list[_Shelf] = []
        for path, _ in folder.abandoned_workspaces():
            with suppress(FileNotFoundError):
                self._journals.append(_Shelf(open_journal(path)))
        self._in_orphans = _by_key(orphans)
        self._in_own: dict[str, Entry] = {}
        self._split_files: dict[str, _Shelf] = {}

    def turn_to(self, entries: Iterable[Entry]) -> None:
        """The next documents are from an input that has had these outputs."""
        for shelf in self._split_files.values():
            shelf.file.close()
        self._split_files, self._in_own = {}, _by_key(entries)

    def get(self, key: str) -> str | None:
        shelves = self._journals
        if entry := self._in_own.get(key) or self._in_orphans.get(key):
            if entry.id not in self._split_files:
                self._split_files[entry.id] = self._split(entry)
            shelves = [self._split_files[entry.id], *shelves]
        texts = (shelf.get(key) for shelf in shelves)
        return next((text for text in texts if text is not None), None)

    def _split(self, entry: Entry) -> _Shelf:
        spool = tempfile.TemporaryFile(dir=self._folder.workspace.path)  # noqa: SIM115
        with suppress(FileNotFoundError):  # Another job may have replaced the file.
            paths = self._folder.record.files_of(entry) if self._folder.is_intact(entry) else ()
            for path in paths:
                with path.open("rb") as file:
                    texts = self._container.split(file, (piece.extent for piece in entry.pieces()))
                    for piece, text in zip(entry.pieces(), texts, strict=True):
                        line = JournalLine(piece.content, piece.key, text)
                        spool.write(json.dumps(line).encode() + b"\n")
        return _Shelf(spool)

    def close(self) -> None:
        self.turn_to([])
        for shelf in self._journals:
            shelf.file.close()


def _by_key(entries: Iterable[Entry]) -> dict[str, Entry]:
    return {piece.key: entry for entry in entries for piece in entry.pieces()}
