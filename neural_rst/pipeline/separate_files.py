"""An output in which each document has a file of its own."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from neural_rst.errors import JobError, RSTError, counted, warn
from neural_rst.files import digest, safe_name
from neural_rst.pipeline.folder import Name
from neural_rst.pipeline.items import Failure, Result, Source, Ticket
from neural_rst.pipeline.outputs import Outcomes, Output
from neural_rst.pipeline.record import Entry, Owner, Piece, packed
from neural_rst.pipeline.stages import attempt

_GROUP_SIZE, _GROUP_SECONDS = 32, 0.2
# An id's file name is asked for before the model and after it, and is slow to work out.
_safe_name = lru_cache(maxsize=4096)(safe_name)


class SeparateFiles(Output):
    """The files are called `prefix`, the document's name, and `ending`."""

    def __init__(self, prefix: str, ending: str, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.prefix, self.ending = prefix, ending
        self._uses: Counter[tuple[Path | None, str, bool]] = Counter()
        # For each input, the content of each of its documents in this shard.
        self._contents: dict[Path | None, dict[str, str]] = defaultdict(dict)
        self._refused: set[str] = set()  # The ids of entries that were reported as in the way.
        # By their content and name, and by their content alone.
        self._orphans: dict[tuple[str, str], list[Entry]] = defaultdict(list)
        for entry in self.orphans:
            for piece in entry.pieces():
                self._orphans[piece.content, entry.name].append(entry)
                self._orphans[piece.content, ""].append(entry)

    def admit(self, ticket: Ticket) -> Ticket | Result:
        source = ticket.source
        if self.folder.file and self._contents:
            raise JobError(
                f"{self.folder.file} can hold only one document. Give -o DIR for a file each, or "
                "a name that ends in .jsonl, .parquet or .csv"
            )
        ticket = ticket._replace(member=self._member(source))
        self._contents[source.path][ticket.member] = ticket.content
        if self.folder.is_new:  # Nothing in it is done, or in the way.
            return ticket
        name, owner = self._name(source), self._owner(ticket)
        earlier = self._earlier(ticket, name)
        if self.resumes and len(earlier) == 1 and self._is_done(earlier[0], ticket, name):
            if (earlier[0].owner, earlier[0].lot) != (owner, source.lot):
                self.folder.reassign(earlier[0], owner, source.lot)
            return Result(ticket, {}, was_done=True)
        ids = {entry.id for entry in earlier}
        self._refused |= ids
        self.folder.plan(name, owner, earlier)
        self._refused -= ids
        return ticket

    def _member(self, source: Source) -> str:
        """A document is known by its name, and among equal names by its turn."""
        if not source.place:
            return ""
        key = source.path, source.name, source.has_id
        self._uses[key] += 1
        return digest(source.name, source.has_id, self._uses[key])

    def _name(self, source: Source) -> Name:
        if self.folder.file:
            return Name.fixed(self.folder.file)
        stem = _safe_name(source.name) if source.place else source.name
        return Name(self.input_of(source).subfolder, self.prefix + stem, self.ending)

    def _owner(self, ticket: Ticket) -> Owner:
        return Owner((self.places[self.input_of(ticket.source).path],), self.kind, ticket.member)

    def _earlier(self, ticket: Ticket, name: Name) -> list[Entry]:
        """The document's earlier results: at its place, and from before its file was renamed."""
        own = self.record.entry_of(self._owner(ticket))
        if own and next(own.pieces()).content == ticket.content:
            return [own]
        orphan = self._orphan(ticket.content, name.digest) or self._orphan(ticket.content, "")
        return [entry for entry in (own, orphan) if entry]

    def _orphan(self, content: str, name: str) -> Entry | None:
        entries = self._orphans.get((content, name), [])
        while entries and entries[-1].id not in self.record.entries:
            entries.pop()
        return entries[-1] if entries else None

    def _is_done(self, entry: Entry, ticket: Ticket, name: Name) -> bool:
        is_same = entry.name == name.digest and next(entry.pieces()).key == ticket.key
        return is_same and self.folder.is_intact(entry)

    def write(self, outcomes: Outcomes) -> Outcomes:
        unreadable: set[Path | None] = set()
        with_bad_records: set[Path | None] = set()
        for group in _in_groups(outcomes):
            for failure in (outcome for outcome in group if isinstance(outcome, Failure)):
                (with_bad_records if failure.source.place else unreadable).add(failure.source.path)
            yield from self._write_group(group)
        # If no record of a file can be read, an option is probably wrong, so its results stay.
        unreadable |= with_bad_records - self._contents.keys()
        if not self.folder.file:
            yield from self._remove_stale([path for path in self.inputs if path not in unreadable])
            self.warn_of_orphans()

    def _write_group(self, group: list[Result | Failure]) -> list[Result | Failure]:
        if not any(map(_is_new, group)):
            return group
        with self.record.locked():
            return [
                attempt(outcome.source, self._write_files, outcome) if _is_new(outcome) else outcome
                for outcome in group
            ]

    def _write_files(self, result: Result) -> Result:
        ticket, source = result.ticket, result.source
        name, owner = self._name(source), self._owner(ticket)
        plan = self.folder.plan(name, owner, self._earlier(ticket, name), result.parts)
        pieces = packed([Piece(ticket.content, ticket.key)])
        self.folder.write(plan, owner, result.parts, pieces, source.lot)
        self.warn_of_number(plan, is_record=bool(source.place))
        return result

    def _remove_stale(self, paths: list[Path]) -> Outcomes:
        """Remove the results of documents that these inputs no longer have."""
        removed = 0
        for path in paths:
            contents = self._contents.get(path, {})
            for entry in self.record.entries_of((self.places[path],), self.kind):
                is_ours = self.shard is None or self.shard.holds(entry.lot)
                is_current = contents.get(entry.owner.member) == next(entry.pieces()).content
                if is_ours and not is_current and entry.id not in self._refused:
                    if failure := attempt(self.inputs[path].source, self.folder.remove, entry):
                        yield failure
                    else:
                        removed += 1
        if removed:
            results = counted(removed, "result")
            warn(f"{self.folder.path}: removed {results} whose record is no longer in the input")


def _is_new(outcome: Result | Failure) -> bool:
    return isinstance(outcome, Result) and not outcome.was_done


def _in_groups(outcomes: Outcomes) -> Iterator[list[Result | Failure]]:
    """Outcomes that come in quick succession, since taking the lock costs more than a file."""
    group: list[Result | Failure] = []
    start = time.monotonic()
    try:
        for outcome in outcomes:
            group.append(outcome)
            if len(group) == _GROUP_SIZE or time.monotonic() - start > _GROUP_SECONDS:
                yield group
                group, start = [], time.monotonic()
    except (RSTError, KeyboardInterrupt):
        yield group  # What was made before the job ended is still written.
        raise
    yield group
