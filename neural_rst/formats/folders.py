"""Finding the documents of a folder."""

import os
import re
import unicodedata
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from neural_rst.errors import OnError, RSTError, about, collecting, listed, passed_to, warn
from neural_rst.formats import json_document
from neural_rst.formats.detection import has_opening
from neural_rst.formats.reading import Reading, file_entries, opened
from neural_rst.formats.registry import FORMATS, READABLE, REGISTRY, format_of, holding
from neural_rst.sources.streams import plain_name
from neural_rst.trees import Document

T = TypeVar("T")
Documents = str | PathLike[str] | Document | Iterable[Document]
Side = Path | Document  # One document of a pair, which may be unread as yet.
ANALYSES = (*holding("trees", "output", "disrpt"), "jsonl", "parquet")
SEGMENTED = (*ANALYSES, "edus")
_HIDDEN = (".", "__MACOSX", "~$")


def visible_files(folder: Path) -> list[Path]:
    """All files at any depth, apart from hidden ones and editors' leftovers.

    Links to folders are followed, and a folder that can be reached in two ways is listed once.
    """
    if not folder.is_dir():
        raise RSTError(f"{folder}: {'not a' if folder.exists() else 'no such'} folder")
    files: list[Path] = []
    visited: set[Path] = set()
    folders = deque([folder])
    while folders:
        current = folders.popleft()
        if current.resolve() in visited:
            continue
        visited.add(current.resolve())
        for entry in _entries_of(current):
            path = current / entry.name
            if entry.is_symlink() and os.path.isdir(path):
                folders.append(path)  # Links come last, so that a folder keeps its own name.
            elif entry.is_dir(follow_symlinks=False):
                folders.appendleft(path)
            elif entry.is_symlink() or entry.is_file():  # Whoever reads a broken link will say so.
                files.append(path)
    return sorted(files)


def _entries_of(folder: Path) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as entries:
            visible = [entry for entry in entries if not entry.name.startswith(_HIDDEN)]
    except OSError as error:
        warn(f"{folder}: passed over, since it cannot be opened: {error.strerror}")
        return []
    return sorted(visible, key=lambda entry: entry.name)


def find_documents(
    folder: Path,
    formats: Collection[str] = FORMATS,
    how: Reading | None = None,
    among: Iterable[Path] | None = None,
) -> list[Path]:
    """The files in these formats, without those that only accompany a tree file of their name."""
    files = visible_files(folder) if among is None else among
    named = (path for path in files if format_of(path) in formats)
    paths = [path for path in named if _has_documents(path, "txt" in formats, how or Reading())]

    def rank(path: Path) -> tuple[int, bool]:
        return REGISTRY[str(format_of(path))].rank, path != plain_name(path)

    best = {_document_name(path): rank(path) for path in sorted(paths, key=rank, reverse=True)}
    return [path for path in paths if rank(path) == best[_document_name(path)]]


def _document_name(path: Path) -> Path:
    """The same for all files that hold one document, such as a text and its tree."""
    return path.parent / bare_name(plain_name(path).stem)


def input_files(
    folder: Path,
    formats: Collection[str],
    how: Reading,
    is_result: Callable[[Path, Path], bool] = lambda file, folder: False,
    parses_text: bool = True,
) -> list[Path]:
    """The files that a folder stands for as an input, with a warning that names the others.

    Args:
        is_result: Says which files the job itself has written. They are no input.
        parses_text: Whether a text can stand in for a parse of it that is out of date.
    """
    visible = visible_files(folder)
    everything = [file for file in visible if not is_result(file, folder)]
    if visible and not everything:
        raise RSTError(f"{folder}: it holds nothing but the results of an earlier run")
    if how.format:
        files = [file for file in everything if format_of(file) in (how.format, None)]
    else:
        # A README beside trees is no document, but a folder of nothing but text is meant.
        files = find_documents(folder, formats, how, everything)
        files = files or find_documents(folder, READABLE, how, everything)
    if not files:
        raise RSTError(f"{folder}: no files of these formats: {', '.join(READABLE)}")
    taken = set(files)
    others = [file for file in everything if file not in taken]
    for parse, text in _outdated_parses(files, others, how):
        if parses_text:
            warn(f"{text} differs from its parse {parse.name}, so the text is read")
            taken.remove(parse)
            taken.add(text)
        else:
            warn(f"{parse} is out of date, since {text.name} has changed; parse it again")
    if names := [file.name for file in others if file not in taken]:
        warn(f"{folder}: passed over {listed(names, 'other file')}")
    return sorted(taken)


def _outdated_parses(
    files: Iterable[Path], others: Iterable[Path], how: Reading
) -> Iterator[tuple[Path, Path]]:
    """Each JSON document that hides a text of its name although their words differ."""
    texts: dict[Path, list[Path]] = defaultdict(list)
    for file in others:
        if format_of(file) in holding("text"):
            texts[_document_name(file)].append(file)
    for file in files:
        beside = texts.get(_document_name(file))
        if beside and format_of(file) == "json" and _is_outdated(file, beside, how):
            yield file, beside[0]


def _is_outdated(parse: Path, texts: Iterable[Path], how: Reading) -> bool:
    def letters(path: Path, reading: Reading) -> str:
        return "".join(next(file_entries(path, reading)).load().text.split())

    with suppress(RSTError), collecting([]):
        with about(parse), opened(parse, Reading()) as given:
            if json_document.FORMAT.encode() not in given.opening:
                return False
        parsed = letters(parse, Reading())
        # The parse may have been made from the main text alone.
        readings = how, replace(how, main_text=not how.main_text)
        return all(letters(text, reading) != parsed for text in texts for reading in readings)
    return False


def read_all(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    on_error: OnError = None,
    **options: Any,
) -> Iterator[Document]:
    """Each document of a file or a folder, on demand, with the options of `read`.

    Args:
        on_error: Is given the error of a bad record, or of a bad file in the folder.
    """
    path, how = Path(path), Reading(format, **options)
    for file in input_files(path, READABLE, how) if path.is_dir() else [path]:
        with passed_to(None if file == path else on_error):
            for entry in file_entries(file, how):
                with passed_to(on_error):
                    yield entry.load()


def _has_documents(path: Path, raw_too: bool, how: Reading) -> bool:
    """Files of other things have some of our extensions: syntax trees, logs, lists of sources."""
    format = REGISTRY[str(format_of(path))]
    try:
        if format.holds in ("output", "disrpt"):
            with about(path), opened(path, how) as given:
                return has_opening(given.opening.decode("utf-8-sig", "replace"), format.name)
        if format.name == "json" and not raw_too:  # Docling's files hold text, and no tree.
            with about(path), opened(path, how) as given:
                return not re.search(rb'"schema_name":\s*"DoclingDocument"', given.opening)
        if format.holds == "records":
            with collecting([]):
                return _has_records(path, raw_too, how)
    except RSTError as error:
        # Whoever reads a broken or empty file will say what is wrong with it.
        return _is_damage(error) or os.path.getsize(path) == 0
    return True


def _has_records(path: Path, raw_too: bool, how: Reading) -> bool:
    errors = []
    for entry in islice(file_entries(path, how), 20):
        try:
            return bool(entry.load().edus) or raw_too
        except RSTError as error:
            errors.append(error)
    return all(map(_is_damage, errors))


def _is_damage(error: RSTError) -> bool:
    """A table that merely has no text is sound, and its error offers the option that names one."""
    return "--text-field" not in str(error)


def by_name(path: Path, formats: Collection[str] = SEGMENTED) -> dict[str, Path]:
    """A file, or those of a folder, by name without extension: `SUBFOLDER+NAME` if one repeats."""
    if path.is_file():
        return {plain_name(path).stem: path}
    if not path.exists():
        raise RSTError(f"{path}: no such file or folder")
    # Some tools save rs3 as .xml; in a folder that has trees, .xml files are something else.
    files = find_documents(path, formats)
    files = files or [file for file in visible_files(path) if file.suffix.lower() == ".xml"]
    repeats = Counter(plain_name(file).stem for file in files)
    named: dict[str, Path] = {}
    for file in files:
        parts = file.relative_to(path).parent.parts if repeats[plain_name(file).stem] > 1 else ()
        # macOS may store an accent apart from its letter.
        name = unicodedata.normalize("NFC", "+".join([*parts, plain_name(file).stem]))
        if named.setdefault(name, file) != file:
            raise RSTError(f"{file} and {named[name]} have the same name; keep one of them")
    if not named:
        raise RSTError(f"{path}: no files of these formats: {', '.join(formats)}")
    return named


def documents_by_name(
    source: Documents, formats: Collection[str] = SEGMENTED, encoding: str | None = None
) -> list[tuple[str, Side]]:
    """As `by_name`, but a file of several documents is read, and gives each by its id."""
    if not isinstance(source, str | PathLike):
        documents = [source] if isinstance(source, Document) else source
        return [(document.name, document) for document in documents]
    found: list[tuple[str, Side]] = []
    for name, file in by_name(Path(source), formats).items():
        if _has_several(file, encoding):
            found += [(each.name, each) for each in read_all(file, encoding=encoding)]
        else:
            found.append((name, file))
    return found


def _has_several(path: Path, encoding: str | None) -> bool:
    with suppress(RSTError), collecting([]):
        if format_of(path) not in ("rs3", "rs4", "dis", "rsd", "edus"):
            return bool(next(file_entries(path, Reading(encoding=encoding))).place)
    return False


def require_distinct(names: Iterable[str]) -> None:
    if repeated := [name for name, uses in Counter(names).items() if uses > 1]:
        raise RSTError(f"two documents have the same name: {repeated[0]!r}")


def bare_name(name: str) -> str:
    """RST-DT puts `.out` before a file's extension, and most parsers leave it out."""
    return name.removesuffix(".out")


def with_names_of(others: Collection[str], named: Mapping[str, T]) -> dict[str, T]:
    """`named`, in which a name that differs from one of `others` only by `.out` becomes that."""
    free = {bare_name(name): name for name in others if name not in named}
    return {
        name if name in others else free.pop(bare_name(name), name): value
        for name, value in named.items()
    }
