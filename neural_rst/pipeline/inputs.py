"""The first two stages: from paths to files, and from files to documents."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import JobError, RSTError
from neural_rst.files import digest
from neural_rst.formats.folders import SEGMENTED, input_files
from neural_rst.formats.inputs import Entry
from neural_rst.formats.reading import STANDARD_INPUT, Reading, file_entries
from neural_rst.formats.registry import RECORD_FORMATS, format_of
from neural_rst.memory import made_with_pauses
from neural_rst.pipeline.items import Failure, Item, Source, Stream
from neural_rst.pipeline.shards import Shard
from neural_rst.reporting import Meter
from neural_rst.sources.streams import plain_name

FORMATS_OF_SEVERAL = (*RECORD_FORMATS, "conllu", "tok", "rels")


class InputFile(NamedTuple):
    """`subfolder` is where the file lies inside the folder that was given. Outputs mirror it."""

    path: Path
    subfolder: Path = Path()

    @property
    def stem(self) -> str:
        return "stdin" if self.path == STANDARD_INPUT else plain_name(self.path).stem

    @property
    def source(self) -> Source:
        """The source of the file as a whole. Its shard does not depend on where the folder is."""
        return Source(self.path, self.stem, lot=_lot((self.subfolder / self.path.name).as_posix()))

    def may_hold_several(self, how: Reading) -> bool:
        format = how.format or format_of(self.path)
        return format in (*FORMATS_OF_SEVERAL, None) or bool(how.text_field)


def real_path(path: Path) -> Path:
    """One name for all ways to `path`. A link to a file counts as a file of its own."""
    if path.is_dir():
        return Path(os.path.realpath(path))
    return Path(os.path.realpath(path.parent), path.name)


def list_inputs(
    paths: Sequence[Path],
    formats: Collection[str] = SEGMENTED,
    how: Reading | None = None,
    is_result: Callable[[Path, Path], bool] = lambda file, folder: False,
    parses_text: bool = False,
) -> list[InputFile]:
    """The files that `paths` stand for, each once. A missing path is refused before any work.

    Args:
        formats: Those that are taken from a folder.
        is_result: Says which files of a folder the job itself has written.
        parses_text: Whether a text can stand in for a parse of it that is out of date.
    """
    missing = [path for path in paths if path != STANDARD_INPUT and not os.path.exists(path)]
    if missing:
        raise RSTError("\n".join(f"{path}: no such file or folder" for path in missing))
    inputs: dict[Path, InputFile] = {}
    for path in paths:
        if path == STANDARD_INPUT or not path.is_dir():
            inputs.setdefault(real_path(path), InputFile(path))
            continue
        for file in input_files(path, formats, how or Reading(), is_result, parses_text):
            inputs.setdefault(real_path(file), InputFile(file, file.parent.relative_to(path)))
    return list(inputs.values())


def read_items(
    inputs: Sequence[InputFile],
    how: Reading | None = None,
    shard: Shard | None = None,
    title: str = "Reading",
) -> Stream:
    """The documents of the files, on demand. Those of other shards are not even loaded."""
    how = how or Reading()
    is_counted = not shard and not any(file.may_hold_several(how) for file in inputs)
    with closing(Meter(title, len(inputs) if is_counted else None, "documents")) as meter:
        for file in inputs:
            for item in made_with_pauses(_items_of(file, how, shard)):
                yield item
                meter.advance()


def _items_of(file: InputFile, how: Reading, shard: Shard | None) -> Stream:
    has_several = file.may_hold_several(how)
    try:
        for entry in file_entries(file.path, how):
            has_several = has_several or bool(entry.place)
            source = _source_of(entry, file)
            if shard is None or shard.holds(source.lot):
                yield _loaded(entry, source)
    except JobError:
        raise
    except RSTError as error:
        # Every shard that may have lost a document says so.
        if shard is None or has_several or shard.holds(file.source.lot):
            yield Failure(file.source, error)


def _source_of(entry: Entry, file: InputFile) -> Source:
    if not entry.place:
        return file.source
    has_id = entry.content is None
    lot = _lot(entry.name if has_id else digest(entry.content))
    return Source(file.path, entry.name, entry.place, has_id, lot)


def _loaded(entry: Entry, source: Source) -> Item | Failure:
    try:
        return Item(source, entry.load())
    except JobError:
        raise
    except RSTError as error:
        return Failure(source, error)


def _lot(name: str) -> int:
    return int(digest(name), 16)


def paths_of(inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]]) -> list[Path]:
    """One path or several, as a Python call takes them."""
    return [Path(inputs)] if isinstance(inputs, str | os.PathLike) else list(map(Path, inputs))
