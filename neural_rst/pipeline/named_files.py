"""Files that are made from all inputs together, such as a table of matches or a picture."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from neural_rst.files import digest
from neural_rst.pipeline.folder import Content, Name, OutputFolder, Plan, input_place
from neural_rst.pipeline.inputs import InputFile
from neural_rst.pipeline.record import Owner


class NamedFiles:
    """Writes files under given names, and like any output replaces only its own.

    Args:
        paths: The files and folders that the user gave, which `inputs` lists.
    """

    def __init__(
        self, folder: OutputFolder, paths: Sequence[Path], inputs: Iterable[InputFile] = ()
    ) -> None:
        self.folder = folder
        self._places = tuple(sorted(set(map(input_place, paths))))
        folder.protect([*paths, *(file.path for file in inputs)])

    def _owner(self, name: str) -> Owner:
        return Owner(self._places, digest(name))

    def plan(self, name: str) -> Plan:
        """Raises an error if a file is in the way."""
        holder = self.folder.holder_of(Path(name))
        earlier = [holder] if holder and self.folder.is_made_from(holder, self._places) else []
        return self.folder.plan(Name.fixed(Path(name)), self._owner(name), earlier)

    def save(self, name: str, content: Content) -> None:
        self.plan(name)  # A refusal should leave no record behind.
        with self.folder.record.locked():
            self.folder.write(self.plan(name), self._owner(name), {"": content})

    def make(self, name: str, write: Callable[[Path], object]) -> None:
        """`write` is given a scratch path that has the same extension."""
        self.plan(name)
        scratch = self.folder.workspace.path / f"made{Path(name).suffix}"
        write(scratch)
        self.save(name, scratch)


@contextmanager
def files_beside(
    file: Path, paths: Sequence[Path], inputs: Iterable[InputFile], overwrite: bool
) -> Iterator[NamedFiles]:
    """For the `file` that a user has named, and others in its folder."""
    with OutputFolder(file.parent, overwrite, file) as folder:
        yield NamedFiles(folder, paths, inputs)
