"""What the two kinds of output share: files of one document each, and files of many."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from neural_rst.errors import listed, warn
from neural_rst.files import digest
from neural_rst.pipeline.folder import Name, OutputFolder, Plan, input_place
from neural_rst.pipeline.inputs import InputFile
from neural_rst.pipeline.items import Failure, Result, Source, Ticket
from neural_rst.pipeline.places import is_within
from neural_rst.pipeline.record import Entry
from neural_rst.pipeline.shards import Shard

Outcomes = Iterator[Result | Failure]


def kind_of(folder: OutputFolder, prefix: str, ending: str, is_shared: bool) -> str:
    """Outputs of one kind stand for each other, so an input has only one of each kind."""
    return digest(folder.file.name) if folder.file else digest(prefix, ending, is_shared)


class Output(ABC):
    """The two stages that know the output: `admit` before the model, and `write` after it.

    Args:
        paths: The files and folders that the user gave, which `inputs` lists.
        resumes: Whether results that are done are reused.
    """

    def __init__(
        self,
        folder: OutputFolder,
        kind: str,
        paths: Sequence[Path],
        inputs: Sequence[InputFile],
        shard: Shard | None,
        resumes: bool,
    ) -> None:
        self.folder, self.record, self.kind = folder, folder.record, kind
        self.shard, self.resumes = shard, resumes
        self.inputs = {file.path: file for file in inputs}
        self.places = {file.path: input_place(file.path) for file in inputs}
        self.given_places = tuple(sorted(set(map(input_place, paths))))
        # The input of an orphan is gone. If its documents turn up again, it was only renamed.
        present = {(place,) for place in self.places.values() if place}
        self.orphans = [
            entry
            for entry in self.record.entries.values()
            if entry.owner.kind == kind
            and entry.owner.places not in present
            and folder.is_gone(entry)
        ]

    @abstractmethod
    def admit(self, ticket: Ticket) -> Ticket | Result | None:
        """The ticket for work to do, a result that is done, or None for work that is refused.

        It raises an error for a file that is in the way, before any time is spent on the model.
        """

    @abstractmethod
    def write(self, outcomes: Outcomes) -> Outcomes:
        """Write each result, and pass it on, or else its failure."""

    def input_of(self, source: Source) -> InputFile:
        assert source.path is not None
        return self.inputs[source.path]

    def still_recorded(self, entries: Iterable[Entry]) -> list[Entry]:
        return [entry for entry in entries if entry.id in self.record.entries]

    def warn_of_number(self, plan: Plan, is_record: bool) -> None:
        is_new = all(entry.number != plan.number for entry in plan.replaced)
        if plan.number > 1 and is_new and is_record:
            warn("some ids repeat, so their files have a number, as in NAME-2", names_source=False)
        elif plan.number > 1 and is_new:
            usual, path = self._full_path(plan.name, 1), self._full_path(plan.name, plan.number)
            warn(f"{usual} is the result of another input, so this one's is {path.name}")

    def _full_path(self, name: Name, number: int) -> Path:
        return self.folder.path / name.path(number)

    def warn_of_orphans(self) -> None:
        """The results of deleted files may be all that is left of them, so they stay."""
        folders = set(self.given_places) - set(self.places.values()) - {""}
        names = [
            path.name
            for entry in self.still_recorded(self.orphans)
            if any(is_within(entry.owner.places[0], folder) for folder in folders)
            for path in self.record.files_of(entry)
        ]
        if names and not self.shard:  # Another shard may yet find that they were renamed.
            warn(
                f"{self.folder.path} still has {listed(sorted(names), 'file')} from inputs that "
                "are gone. Delete them if you no longer want them"
            )
