"""Finding the documents of a folder."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TypeVar

from neural_rst.errors import RSTError, RSTWarning
from neural_rst.formats.detection import OPENING, has_opening
from neural_rst.formats.names import (
    FORMATS,
    PARSER_FORMATS,
    RECORD_FORMATS,
    TREE_FORMATS,
    bare_name,
    format_of,
)
from neural_rst.formats.reading import Reading, file_entries, read_all
from neural_rst.trees import Document

T = TypeVar("T")
ANALYSES = (*TREE_FORMATS, *PARSER_FORMATS, "jsonl", "rels", "tok")
# Of the files of one name, a folder gives only those of the first group that it has.
_RANKS = dict.fromkeys(TREE_FORMATS, 0) | {
    "rels": -1,
    "tree": 1,
    "brackets": 2,
    "edus": 3,
    "txt": 3,
}


def visible_files(folder: Path) -> list[Path]:
    """All files at any depth, apart from hidden ones and editors' leftovers."""
    if not folder.is_dir():
        raise RSTError(f"{folder}: {'not a' if folder.exists() else 'no such'} folder")
    return sorted(
        path
        for path in folder.rglob("*")
        if not any(
            part.startswith((".", "__MACOSX", "~$")) for part in path.relative_to(folder).parts
        )
        and path.is_file()
    )


def find_documents(
    folder: Path, formats: Collection[str] = tuple(FORMATS), how: Reading | None = None
) -> list[Path]:
    """The files in these formats, without those that only accompany a tree file of their name."""
    paths = [
        path
        for path in visible_files(folder)
        if format_of(path) in formats and _has_documents(path, "txt" in formats, how or Reading())
    ]

    def rank(path: Path) -> int:
        return _RANKS.get(format_of(path) or "", 4 if format_of(path) == "merge" else 3)

    best: dict[Path, int] = {}
    for path in paths:
        key = path.parent / bare_name(path.stem)
        best[key] = min(best.get(key, rank(path)), rank(path))
    return [path for path in paths if rank(path) == best[path.parent / bare_name(path.stem)]]


def _has_documents(path: Path, raw_too: bool, how: Reading) -> bool:
    """Files of other things have some of our extensions: syntax trees, logs, lists of sources."""
    format = format_of(path)
    try:
        if format and format in (*PARSER_FORMATS, "tok", "rels"):
            with path.open(encoding="utf-8-sig", errors="replace") as file:
                return has_opening(file.read(OPENING), "conllu" if format == "tok" else format)
        if format in RECORD_FORMATS:
            with warnings.catch_warnings(action="ignore", category=RSTWarning):
                for entry in islice(file_entries(path, how), 20):
                    with suppress(RSTError):
                        return bool(entry.load().edus) or raw_too
            return False
    except RSTError:
        return False
    except OSError:
        pass  # Whoever reads the file will say so.
    return True


def by_name(path: Path, formats: Collection[str] = (*ANALYSES, "edus")) -> dict[str, Path]:
    """A file, or those of a folder, by name without extension: `SUBFOLDER+NAME` if one repeats."""
    if path.is_file():
        return {path.stem: path}
    if not path.exists():
        raise RSTError(f"{path}: no such file or folder")
    # Some tools save rs3 as .xml; in a folder that has trees, .xml files are something else.
    files = find_documents(path, formats) or [
        file for file in visible_files(path) if file.suffix.lower() == ".xml"
    ]
    repeats = Counter(file.stem for file in files)
    named: dict[str, Path] = {}
    for file in files:
        parts = file.relative_to(path).parent.parts if repeats[file.stem] > 1 else ()
        # macOS may store an accent apart from its letter.
        name = unicodedata.normalize("NFC", "+".join([*parts, file.stem]))
        if named.setdefault(name, file) != file:
            raise RSTError(f"{file} and {named[name]} have the same name; keep one of them")
    if not named:
        raise RSTError(f"{path}: no files of these formats: {', '.join(formats)}")
    return named


def documents_by_name(
    path: Path, formats: Collection[str] = (*ANALYSES, "edus"), encoding: str | None = None
) -> list[tuple[str, Path | Document]]:
    """As `by_name`, but a file of several documents is read, and gives each by its id."""
    found: list[tuple[str, Path | Document]] = []
    for name, file in by_name(path, formats).items():
        if _has_several(file, encoding):
            found += [(each.name, each) for each in read_all(file, encoding=encoding)]
        else:
            found.append((name, file))
    return found


def _has_several(path: Path, encoding: str | None) -> bool:
    with suppress(RSTError, OSError), warnings.catch_warnings(action="ignore", category=RSTWarning):
        if format_of(path) not in ("rs3", "rs4", "dis", "rsd", "edus"):
            return bool(next(file_entries(path, Reading(encoding=encoding))).place)
    return False


def require_distinct(names: Iterable[str]) -> None:
    if repeated := [name for name, uses in Counter(names).items() if uses > 1]:
        raise RSTError(f"two documents have the same name: {repeated[0]!r}")


def with_names_of(others: Collection[str], named: Mapping[str, T]) -> dict[str, T]:
    """`named`, in which a name that differs from one of `others` only by `.out` becomes that."""
    free = {bare_name(name): name for name in others if name not in named}
    return {
        name if name in others else free.pop(bare_name(name), name): value
        for name, value in named.items()
    }
