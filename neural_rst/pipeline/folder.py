"""The one owner of an output folder: it names the files, and it alone replaces or removes any.

A file is replaced or removed only if the record shows that we wrote it, from the same input, and
that nobody has changed it since. Any other file is in the way, unless the user asks to overwrite.
"""

import os
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple, Self

from neural_rst.errors import JobError, RSTError, writing
from neural_rst.files import checksum, checksum_of_bytes, digest
from neural_rst.formats.reading import STANDARD_INPUT
from neural_rst.pipeline.inputs import real_path
from neural_rst.pipeline.places import is_within, place_of
from neural_rst.pipeline.record import HIDDEN_FOLDER, Entry, File, Owner, Record, new_id
from neural_rst.pipeline.shards import Shard
from neural_rst.pipeline.workspace import Purpose, Workspace, has_pieces, is_abandoned, workspaces

Content = str | bytes | Path  # A path is that of a finished file in the workspace.


class Name(NamedTuple):
    """What an output wants to be called. If another input has the name, it gets a number.

    Attributes:
        is_fixed: Whether the user chose the name, so that it can have no number.
    """

    subfolder: Path
    stem: str
    ending: str
    is_fixed: bool = False

    @classmethod
    def fixed(cls, file: Path) -> "Name":
        return cls(Path(), file.stem, file.suffix, is_fixed=True)

    @property
    def digest(self) -> str:
        return digest(self.subfolder.as_posix(), self.stem, self.ending)

    def path(self, number: int = 1, part: str = "") -> Path:
        stem = self.stem if number == 1 else f"{self.stem}-{number}"
        return self.subfolder / f"{stem}{part}{self.ending}"


class Plan(NamedTuple):
    """Where an output can go, and the entries whose place it takes."""

    name: Name
    number: int
    replaced: list[Entry]


def input_place(path: Path) -> str:
    """A pipe has no place, since it may bring other text each time."""
    has_place = path != STANDARD_INPUT and (os.path.isfile(path) or os.path.isdir(path))
    return place_of(real_path(path)) if has_place else ""


class OutputFolder:
    """One job's hold on a folder. Use it as a context manager.

    Args:
        file: The one file in it that the user named, if any.
    """

    def __init__(
        self, path: Path, overwrite: bool, file: Path | None = None, shard: Shard | None = None
    ) -> None:
        if file and file.is_dir():
            raise RSTError(f"{file}: --file takes a file, and this is a folder; -o takes a folder")
        if not file and path.exists() and not path.is_dir():
            raise RSTError(f"{path}: -o takes a folder, and this is a file; --file takes a file")
        self.path, self.overwrite, self.file = path, overwrite, file
        self.real_path = Path(os.path.realpath(path))
        self.is_new = not path.exists()
        self.record = Record(path)
        self.written = 0
        self._purpose = Purpose(digest(file.name) if file else "", shard)
        self._hidden_folder = path / HIDDEN_FOLDER
        self._workspace: Workspace | None = None
        self._inputs: set[tuple[int, int] | None] = set()
        self._lowest_numbers: dict[str, int] = {}  # So that many equal ids take linear time.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if self._workspace:
            self._workspace.close()
        if error_type is None and os.path.exists(self.record.path):
            self._tidy()

    def protect(self, inputs: Iterable[Path]) -> None:
        """These files are never replaced or removed, not even with `overwrite`."""
        self._inputs = set(map(_identity, inputs)) - {None}

    @property
    def workspace(self) -> Workspace:
        if self._workspace is None:
            with self.record.locked():
                for path, purpose in workspaces(self._hidden_folder):
                    if self.file and purpose.file == self._purpose.file and not is_abandoned(path):
                        advice = "give each job its own --file, or all one -o DIR"
                        raise JobError(f"another job is writing {self.file}; {advice}")
                self._workspace = Workspace(self._hidden_folder, self._purpose)
        return self._workspace

    def abandoned_workspaces(self) -> list[tuple[Path, Purpose]]:
        if not os.path.exists(self.record.path):
            return []
        with self.record.locked():
            return [found for found in workspaces(self._hidden_folder) if is_abandoned(found[0])]

    def holder_of(self, relative_path: Path) -> Entry | None:
        return self.record.holder_of(_folded(relative_path))

    def is_gone(self, entry: Entry) -> bool:
        """Whether all the inputs of an entry have been deleted or renamed, or were pipes."""
        return all(map(self.record.is_gone, entry.owner.places))

    def is_made_from(self, entry: Entry, places: Sequence[str]) -> bool:
        """Whether an entry's inputs are among `places`, apart from some that are gone."""
        given = set(places) - {""}
        others = [place for place in entry.owner.places if place not in given]
        others = [place for place in others if not any(is_within(place, own) for own in given)]
        has_pipe = "" in others
        is_shared = len(others) < len(entry.owner.places)
        return is_shared and not has_pipe and all(map(self.record.is_gone, others))

    def is_intact(self, entry: Entry) -> bool:
        """Whether an output is all there, as we wrote it."""
        files = self.record.files_of(entry)
        is_whole = entry.is_complete and len(files) == len(entry.files)
        return is_whole and all(checksum(path) in sums for path, sums in files.items())

    def plan(
        self, name: Name, owner: Owner, replaced: Sequence[Entry], parts: Iterable[str] = ("",)
    ) -> Plan:
        """Find the number under which an output can be written, or raise what is in the way.

        Args:
            replaced: The entries that it makes obsolete.
            parts: What follows the stem in the name of each of its files.
        """
        parts = list(parts)
        for number in self._numbers(name, replaced):
            paths = [name.path(number, part) for part in parts]
            holders = {path: self.holder_of(path) for path in paths}
            rivals = {path: entry for path, entry in holders.items() if entry}
            rivals = {path: entry for path, entry in rivals.items() if entry not in replaced}
            staying = [path for path, entry in rivals.items() if self._stays(entry, path, owner)]
            if not staying or (name.is_fixed and self.overwrite):
                break
            if name.is_fixed:
                raise self._in_the_way(self.path / staying[0], "holds the results of other inputs")
            if number == self._lowest_numbers.get(name.digest, 1):
                self._lowest_numbers[name.digest] = number + 1
        replaced = list({entry.id: entry for entry in (*replaced, *rivals.values())}.values())
        self._check(replaced, [self.path / path for path in paths])
        return Plan(name, number, replaced)

    def _numbers(self, name: Name, replaced: Sequence[Entry]) -> Iterator[int]:
        """An output keeps the number that it has had."""
        former = [entry.number for entry in replaced if entry.name == name.digest]
        return chain(former, count(self._lowest_numbers.get(name.digest, 1)))

    def _stays(self, rival: Entry, relative_path: Path, owner: Owner) -> bool:
        """Whether `rival`, which has a name that `owner` wants, is a result of something else."""
        if all(owner.places) and rival.owner._replace(kind=owner.kind) == owner:
            return False
        if _identity(self.path / relative_path) in self._inputs:
            return False  # `_check` refuses it. A numbered copy beside it would be a double.
        return os.path.lexists(self.path / relative_path) or bool(self.record.files_of(rival))

    def _check(self, replaced: Sequence[Entry], new_paths: Sequence[Path]) -> None:
        ours = self._files_of(replaced)
        for path in (*new_paths, *ours):
            if not os.path.lexists(path):
                continue
            error = JobError if self.file else RSTError
            if _identity(path) in self._inputs:
                raise error(f"the output {path} would overwrite an input; choose another place")
            if path.exists() and not path.is_file():
                raise error(f"{path} is a folder, a device or a pipe; choose another place")
            if self.overwrite:
                continue
            if path not in ours:
                raise self._in_the_way(path, "exists, and there is no record that we wrote it")
            if checksum(path) not in ours[path]:
                raise self._in_the_way(path, "has been changed since it was written")

    def _files_of(self, entries: Iterable[Entry]) -> dict[Path, set[str]]:
        return dict(pair for entry in entries for pair in self.record.files_of(entry).items())

    def _in_the_way(self, path: Path, reason: str) -> RSTError:
        error = JobError if self.file else RSTError
        return error(f"{path} {reason}, so it was kept. Move it away, or add --overwrite")

    def write(
        self, plan: Plan, owner: Owner, parts: Mapping[str, Content], pieces: str = "", lot: int = 0
    ) -> None:
        """Give each part its file. The record must have been locked since `plan`.

        The record learns of each file before it appears, and forgets none until it is gone. So
        after a kill at any point, every file that we wrote is still known to be ours.
        """
        moves, files = {}, []
        for index, (part, content) in enumerate(parts.items()):
            path = plan.name.path(plan.number, part)
            moves[path], content_sum = self._as_scratch_file(content, index)
            files.append(File(place_of(path), _folded(path), content_sum))
        entry = Entry(new_id(), owner, plan.name.digest, plan.number, tuple(files), pieces, lot=lot)
        old_paths = self._files_of(plan.replaced)
        old_files = [file for old in plan.replaced for file in old.files] if old_paths else []
        pending = entry._replace(files=(*old_files, *files), is_complete=not old_files)
        self.record.change(plan.replaced, pending)
        new_paths = {self.path / path: scratch for path, scratch in moves.items()}
        for path in old_paths.keys() - new_paths.keys():
            with writing(path):
                path.unlink()
        for path, scratch in new_paths.items():
            with writing(path):
                if plan.name.subfolder.name:
                    path.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(scratch, path)  # A rename, unless the subfolder is on another disk.
        if old_files:
            self.record.change([pending], entry)
        self.written += len(files)

    def _as_scratch_file(self, content: Content, index: int) -> tuple[Path, str]:
        """A file in the workspace that holds `content`, and its checksum."""
        if isinstance(content, Path):
            return content, checksum(content)
        scratch = self.workspace.path / f"part{index}"
        with writing(self.file or self.path):
            data = content.encode() if isinstance(content, str) else content
            scratch.write_bytes(data)
        return scratch, checksum_of_bytes(data)

    def reassign(self, entry: Entry, owner: Owner, lot: int) -> None:
        """The output is still right, but its input has moved."""
        with self.record.locked():
            if entry.id in self.record.entries:
                self.record.change([entry], entry._replace(id=new_id(), owner=owner, lot=lot))

    def remove(self, entry: Entry) -> None:
        with self.record.locked():
            if entry.id in self.record.entries:  # Another job may have replaced it.
                self._check([entry], [])
                for path in self.record.files_of(entry):
                    with writing(path):
                        path.unlink()
                self.record.change([entry])

    def _tidy(self) -> None:
        """A finished job leaves nothing hidden but the record."""
        with self.record.locked(), writing(self._hidden_folder):
            for path, purpose in self.abandoned_workspaces():
                if self._purpose.covers(purpose) or not has_pieces(path):
                    shutil.rmtree(path, ignore_errors=True)
            self.record.tidy()
            if self.written:
                for path in self._first_release_files():
                    path.unlink(missing_ok=True)

    def _first_release_files(self) -> list[Path]:
        """Release 0.1 kept names and whole parses here. No later release reads them."""
        if self.file:
            endings = ("parses", "parses.lock", "shard")
            return [self.file.with_name(f".{self.file.name}.{ending}") for ending in endings]
        return [*self._hidden_folder.glob("outputs*"), *self._hidden_folder.glob("*.parses*")]


def _folded(relative_path: Path) -> str:
    """Two names are one where a file system ignores case, so they are never both used."""
    return digest(unicodedata.normalize("NFC", relative_path.as_posix()).casefold())


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for all names of one file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
