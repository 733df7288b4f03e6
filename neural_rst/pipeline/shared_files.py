"""An output in which documents share a file: one for each input, or one for all inputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from neural_rst.errors import listed, warn, writing
from neural_rst.formats.containers import Container
from neural_rst.formats.registry import format_of
from neural_rst.pipeline.folder import Name
from neural_rst.pipeline.inputs import FORMATS_OF_SEVERAL
from neural_rst.pipeline.items import Failure, Result, Source, Ticket
from neural_rst.pipeline.outputs import Outcomes, Output
from neural_rst.pipeline.recall import Recall
from neural_rst.pipeline.record import Entry, Owner, Piece, packed, unpacked
from neural_rst.pipeline.stages import attempt
from neural_rst.pipeline.workspace import JournalLine


class _Target(NamedTuple):
    """One file to write, and the input whose name its errors have."""

    source: Source
    name: Name
    owner: Owner


class SharedFiles(Output):
    """The pieces of a file go to the job's journal, and are joined once its input has ended."""

    def __init__(self, container: Container, ending: str, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.container = container
        self.ending = f".{self.shard}{ending}" if self.shard else ending
        self._recall: Recall | None = None
        self._admitting: Path | None = None
        self._is_refused = False
        self._orphans: dict[str, list[Entry]] = defaultdict(list)  # By their first document.
        for entry in self.orphans:
            if first := next(entry.pieces(), None):
                self._orphans[first.content].append(entry)

    def _target(self, source: Source) -> _Target:
        if self.folder.file:
            owner = Owner(self.given_places, self.kind, shard=self.shard)
            return _Target(Source(None, ""), Name.fixed(self.folder.file), owner)
        file = self.input_of(source)
        # A file of one document is complete in whichever shard it falls.
        shard = self.shard if source.place else None
        owner = Owner((self.places[file.path],), self.kind, shard=shard)
        return _Target(file.source, Name(file.subfolder, file.stem, self.ending), owner)

    def _file_of(self, source: Source) -> Path | None:
        return self.folder.file or source.path

    def admit(self, ticket: Ticket) -> Ticket | Result | None:
        if self._admitting != self._file_of(ticket.source):
            self._admitting, self._is_refused = self._file_of(ticket.source), True
            self._begin(self._target(ticket.source))
            self._is_refused = False
        if self._is_refused:  # The file's first document has had the error.
            return None
        text = self._recall.get(ticket.key) if self._recall else None
        return ticket if text is None else Result(ticket, {"": text}, was_done=True)

    def _begin(self, target: _Target) -> None:
        earlier = self._earlier(target)
        # Only the end will show whether an orphan holds just documents of this input.
        holder = self.folder.holder_of(target.name.path())
        if holder and target.name.is_fixed and self.folder.is_gone(holder):
            earlier = [holder]
        self.folder.plan(target.name, target.owner, earlier)
        if self._recall:
            same_input = self.record.entries_of(target.owner.places, self.kind)
            self._recall.turn_to({entry.id: entry for entry in (*same_input, *earlier)}.values())

    def write(self, outcomes: Outcomes) -> Outcomes:
        with ExitStack() as stack:
            if self.resumes:
                recall = Recall(self.folder, self.container, self.orphans)
                self._recall = stack.enter_context(closing(recall))
            seen = set()
            for path, group in groupby(outcomes, lambda outcome: self._file_of(outcome.source)):
                seen.add(path)
                yield from self._write_file(group)
        for target in self._empty_targets(seen):
            if failure := attempt(target.source, self._commit, target, {}, ""):
                yield failure
        if not self.folder.file:
            self._warn_of_other_splits()
            self.warn_of_orphans()

    def _write_file(self, outcomes: Iterable[Result | Failure]) -> Outcomes:
        target, is_all_done = None, True
        for outcome in outcomes:
            if isinstance(outcome, Result):
                target = target or self._target(outcome.source)
                is_all_done = is_all_done and outcome.was_done
                line = JournalLine(outcome.ticket.content, outcome.ticket.key, outcome.parts[""])
                self.folder.workspace.add(line)
            yield outcome
        if target is None:  # Where nothing could be read, the earlier result stays.
            return
        is_current = is_all_done and self._is_current(target)
        if not is_current and (failure := attempt(target.source, self._join, target)):
            yield failure
        self.folder.workspace.clear()

    def _is_current(self, target: _Target) -> bool:
        """Whether the file already holds just what the journal does, and replaces nothing else."""
        own = self.record.entry_of(target.owner)
        if not own or own.name != target.name.digest:
            return False
        if self._replaced(target, own.packed_pieces) != [own]:
            return False
        pairs = zip_longest(own.pieces(), self.folder.workspace.lines())
        is_same = all(piece and line and piece.key == line.key for piece, line in pairs)
        return is_same and self.folder.is_intact(own)

    def _join(self, target: _Target) -> None:
        workspace = self.folder.workspace
        scratch = workspace.path / "joined"
        with writing(self.folder.path / target.name.path()), scratch.open("wb") as file:
            extents = self.container.join((line.text for line in workspace.lines()), file)
        pairs = zip(workspace.lines(), extents, strict=True)
        pieces = packed(Piece(line.content, line.key, extent) for line, extent in pairs)
        self._commit(target, {"": scratch}, pieces)

    def _commit(self, target: _Target, files: dict[str, Path], pieces: str) -> None:
        with self.record.locked():
            replaced = self._replaced(target, pieces)
            plan = self.folder.plan(target.name, target.owner, replaced, files)
            self.folder.write(plan, target.owner, files, pieces)
        self.warn_of_number(plan, is_record=False)

    def _empty_targets(self, seen: set[Path | None]) -> Iterator[_Target]:
        """A shard without documents has no file, but the record must show that it has finished."""
        if self.shard and self.folder.file and not seen:
            yield self._target(Source(None, ""))
        elif self.shard and not self.folder.file:
            for path, file in self.inputs.items():
                entries = self.record.entries_of((self.places[path],), self.kind)
                was_split = any(entry.owner.shard for entry in entries)
                if path not in seen and (was_split or format_of(path) in FORMATS_OF_SEVERAL):
                    yield self._target(file.source._replace(place="all"))

    def _other_shards(self, owner: Owner) -> list[Entry]:
        """The outputs of the other jobs among which the input is shared out."""
        if owner.shard is None or self.folder.file:
            return []
        shards = ((number, owner.shard[1]) for number in range(owner.shard[1]))
        owners = (owner._replace(shard=shard) for shard in shards if shard != owner.shard)
        return [entry for entry in map(self.record.entry_of, owners) if entry]

    def _earlier(self, target: _Target) -> list[Entry]:
        """The outputs of the same input that this one makes obsolete."""
        owner = target.owner
        if self.folder.file:
            holder = self.folder.holder_of(target.name.path()) or self.record.entry_of(owner)
            is_ours = holder and self.folder.is_made_from(holder, owner.places)
            is_covered = holder and owner.shard in (None, holder.owner.shard)
            return [holder] if holder and is_covered and is_ours else []
        entries = self.record.entries_of(owner.places, self.kind)
        siblings = self._other_shards(owner)
        # What was shared out in another way stays until all of the new shards have finished.
        if owner.shard is None or len(siblings) == owner.shard[1] - 1:
            sibling_ids = {entry.id for entry in siblings}
            return [entry for entry in entries if entry.id not in sibling_ids]
        return [entry for entry in entries if entry.owner == owner]

    def _replaced(self, target: _Target, pieces: str) -> list[Entry]:
        """`_earlier`, and the orphans whose documents have all turned up in this input."""
        replaced = {entry.id: entry for entry in self._earlier(target)}
        if self._orphans:
            siblings = [entry.packed_pieces for entry in self._other_shards(target.owner)]
            contents = {piece.content for lines in (pieces, *siblings) for piece in unpacked(lines)}
            orphans = (entry for first in contents for entry in self._orphans.get(first, ()))
            for entry in self.still_recorded(orphans):
                if all(piece.content in contents for piece in entry.pieces()):
                    replaced[entry.id] = entry
        return list(replaced.values())

    def _warn_of_other_splits(self) -> None:
        names = []
        for place in self.places.values() if self.shard else ():
            entries = self.record.entries_of((place,), self.kind)
            others = [entry for entry in entries if _total(entry.owner.shard) != _total(self.shard)]
            if len(others) < len(entries):
                names += [path.name for entry in others for path in self.record.files_of(entry)]
        if names:
            warn(
                f"{self.folder.path} has {listed(sorted(names), 'file')} from a run with other "
                "shards, or with none. The last of these shards to finish will remove them"
            )


def _total(shard: tuple[int, int] | None) -> int | None:
    return shard[1] if shard else None
