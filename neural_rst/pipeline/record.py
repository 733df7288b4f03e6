"""The record of finished work: which outputs we wrote, and from what. It holds only digests.

It is a file of JSON lines in the output folder. All jobs that write there append to it under one
lock, which also works on a network disk. After a first line about the file itself, each line
drops some entries and may add one. A line that a kill has torn is passed over.
"""

import json
import os
import posixpath
import re
import uuid
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from neural_rst.errors import JobError, writing
from neural_rst.memory import keeping_everything
from neural_rst.pipeline.places import Finder, place_of

if TYPE_CHECKING:
    from filelock import BaseFileLock

HIDDEN_FOLDER = ".neural-rst"
VERSION = 1


def lock_on(path: Path) -> "BaseFileLock":
    from filelock import FileLock  # It is slow to import, and many commands write no file.

    return FileLock(path)


class Owner(NamedTuple):
    """What an output is the result of.

    Attributes:
        places: Those of its inputs. That of a pipe is empty, since it has none to come back to.
        kind: A digest that tells one input's outputs apart, such as its JSON from its summary.
        member: Which of the input's documents it holds; empty if it holds them all.
        shard: The number of its shard and the number of shards, if it holds only that share.
    """

    places: tuple[str, ...]
    kind: str
    member: str = ""
    shard: tuple[int, int] | None = None


class File(NamedTuple):
    """A file as we wrote it. `folded` is a digest of its name that ignores case."""

    place: str
    folded: str
    checksum: str


class Piece(NamedTuple):
    """One document in an output: its ticket's digests, and its extent in a file of many."""

    content: str
    key: str
    extent: Any = None


class Entry(NamedTuple):
    """One output.

    Attributes:
        name: A digest of the name that it asked for.
        number: 1 if it got that name, 2 if it is `NAME-2`, and so on.
        files: Usually one; several for k-best trees; none for a shard without documents.
        packed_pieces: A line of JSON for each document. Most jobs need not read them.
        is_complete: False while its files are being replaced, when `files` has both versions.
        lot: Decides which shard looks after it, if it holds one document.
    """

    id: str
    owner: Owner
    name: str
    number: int
    files: tuple[File, ...]
    packed_pieces: str
    is_complete: bool = True
    lot: int = 0

    def pieces(self) -> Iterator[Piece]:
        return unpacked(self.packed_pieces)


def packed(pieces: Iterable[Piece]) -> str:
    return "".join(json.dumps(piece, separators=(",", ":")) + "\n" for piece in pieces)


def unpacked(lines: str) -> Iterator[Piece]:
    return (Piece(*json.loads(line[0])) for line in re.finditer(".+", lines))


def new_id() -> str:
    return uuid.uuid4().hex[:16]


class Record:
    """The entries of one folder, as of the last time that it was locked."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / HIDDEN_FOLDER / "record.jsonl"
        self._home = Path(os.path.realpath(folder))
        self._inputs, self._outputs = Finder(), Finder()
        self._first_line = b""
        self._reset()
        if os.path.exists(self.path):
            with self.locked():
                pass

    def _reset(self) -> None:
        self.entries: dict[str, Entry] = {}
        self._by_owner: dict[Owner, Entry] = {}
        self._by_name: dict[str, Entry] = {}
        self._by_input: dict[tuple[tuple[str, ...], str], dict[str, Entry]] = defaultdict(dict)
        self._unlisted: set[str] = set()  # Entries whose files may be newer than our listings.
        self._end = self._lines = 0

    def entry_of(self, owner: Owner) -> Entry | None:
        return self._by_owner.get(owner) if all(owner.places) else None

    def entries_of(self, places: tuple[str, ...], kind: str) -> list[Entry]:
        """All outputs of one kind from one input, whatever their member or shard."""
        return list(self._by_input.get((places, kind), {}).values()) if all(places) else []

    def holder_of(self, folded_name: str) -> Entry | None:
        return self._by_name.get(folded_name)

    def is_gone(self, place: str) -> bool:
        """Whether an input has been deleted or renamed, or was a pipe."""
        return not place or self._inputs.is_gone(place, self._home)

    def files_of(self, entry: Entry) -> dict[Path, set[str]]:
        """Those of an entry's files that are still there, with the checksums that we gave them."""
        if entry.id in self._unlisted:
            self._outputs.forget()
            self._unlisted.clear()
        files = defaultdict(set)
        for file in entry.files:
            path = self._outputs.find(file.place, self.folder)
            if path and os.path.lexists(path):
                files[path].add(file.checksum)
        return files

    @cached_property
    def _lock(self) -> "BaseFileLock":
        self.path.parent.mkdir(parents=True, exist_ok=True)
        return lock_on(self.path.with_name("lock"))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Meanwhile it has all the entries of other jobs, and they change no output."""
        with writing(self.folder):
            self._lock.acquire()
        try:
            if self._lock.lock_counter == 1:
                with writing(self.path), keeping_everything():
                    self._catch_up()
            yield
        finally:
            self._lock.release()

    def change(self, dropped: Iterable[Entry], added: Entry | None = None) -> None:
        """Drop some entries and add one, in one step. The caller holds the lock."""
        ids = [entry.id for entry in dropped]
        with writing(self.path), self.path.open("ab") as file:
            if file.tell() > self._end:  # The last line is torn.
                file.write(b"\n")
            file.write(_line([ids, added]))
            self._end = file.tell()
        self._apply(ids, added)

    def tidy(self) -> None:
        """Write the file anew if it has lines that no longer count. The caller holds the lock."""
        if self._lines > len(self.entries):
            with writing(self.path):
                self._rewrite()

    def _catch_up(self) -> None:
        if not self.path.exists():
            self._rewrite()
        with self.path.open("rb") as file:
            first_line = file.readline()
            header = self._read_header(first_line)
            if first_line != self._first_line:  # Another job has written the file anew.
                self._reset()
                self._first_line, self._end = first_line, len(first_line)
            file.seek(self._end)
            for line in file:
                if line.endswith(b"\n"):
                    self._end += len(line)
                    self._read_line(line)
        if header["home"] != place_of(self._home):
            self._follow_move(header["home"])

    def _read_header(self, line: bytes) -> dict[str, Any]:
        with suppress(ValueError, TypeError, KeyError):
            header = json.loads(line)
            if header["version"] == VERSION and isinstance(header["home"], str):
                return header
        raise JobError(
            f"{self.path} is damaged, or is from a later release of neural-rst. Upgrade "
            "neural-rst, or delete that file and add --overwrite"
        )

    def _read_line(self, line: bytes) -> None:
        try:
            ids, fields = json.loads(line)
            added = _entry_from(*fields) if fields else None
        except (ValueError, TypeError):
            self._lines += 1
        else:
            self._apply(ids, added)

    def _apply(self, ids: Iterable[str], added: Entry | None) -> None:
        self._lines += 1
        for id in ids:
            if entry := self.entries.pop(id, None):
                self._by_owner.pop(entry.owner, None)
                self._by_input[entry.owner.places, entry.owner.kind].pop(id)
                for file in entry.files:
                    self._by_name.pop(file.folded, None)
        if added:
            self.entries[added.id] = self._by_owner[added.owner] = added
            self._by_input[added.owner.places, added.owner.kind][added.id] = added
            self._by_name.update((file.folded, added) for file in added.files)
            self._unlisted.add(added.id)

    def _follow_move(self, old_home: str) -> None:
        """The folder was moved or copied here. Its inputs may have come along, or have stayed."""
        home, was_moved = place_of(self._home), self.is_gone(old_home)

        def followed(place: str) -> str:
            if not place or (was_moved and not self.is_gone(place)):
                return place
            relative = posixpath.relpath(f"/{place}", f"/{old_home}")
            beside = posixpath.normpath(f"{home}/{relative}")
            came_along = beside.split("/")[0] == home.split("/")[0] and not self.is_gone(beside)
            return beside if came_along else place

        entries = list(self.entries.values())
        self._reset()
        for entry in entries:
            owner = entry.owner._replace(places=tuple(sorted(map(followed, entry.owner.places))))
            self._apply([], entry._replace(owner=owner))
        self._rewrite()

    def _rewrite(self) -> None:
        # The id lets other jobs see that their offsets in the file no longer hold.
        first_line = _line({"version": VERSION, "home": place_of(self._home), "id": new_id()})
        scratch = self.path.with_suffix(".partial")
        with scratch.open("wb") as file:
            file.write(first_line)
            file.writelines(_line([[], entry]) for entry in self.entries.values())
            end = file.tell()
        scratch.replace(self.path)
        self._first_line, self._end, self._lines = first_line, end, len(self.entries)


def _line(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _entry_from(id: str, owner: Any, name: str, number: int, files: Any, *rest: Any) -> Entry:
    places, kind, member, shard = owner
    owner = Owner(tuple(places), kind, member, tuple(shard) if shard else None)
    return Entry(id, owner, name, number, tuple(File(*file) for file in files), *rest)
