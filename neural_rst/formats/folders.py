"""Finding the files of a folder, and the user's own relation sets."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path

from neural_rst.errors import RSTError, about
from neural_rst.formats import FORMATS, TREE_FORMATS, format_of
from neural_rst.formats.encoding import read_text
from neural_rst.trees.relations import RELATION_SETS, RelationSet


def visible_files(folder: Path) -> list[Path]:
    """All files at any depth, apart from hidden ones and editors' leftovers."""
    if not folder.is_dir():
        raise RSTError(f"{folder}: {'not a' if folder.exists() else 'no such'} folder")
    return sorted(
        path
        for path in folder.rglob("*")
        if not any(part.startswith((".", "__MACOSX")) for part in path.relative_to(folder).parts)
        and path.is_file()
    )


def find_documents(folder: Path, formats: Collection[str] = tuple(FORMATS)) -> list[Path]:
    """The files in these formats, without the `.edus` or `.txt` that accompanies a tree file."""
    paths = [path for path in visible_files(folder) if format_of(path) in formats]
    trees = {path.with_suffix("") for path in paths if format_of(path) in TREE_FORMATS}
    return [
        path
        for path in paths
        if format_of(path) in TREE_FORMATS or path.with_suffix("") not in trees
    ]


def by_name(path: Path, formats: Collection[str] = (*TREE_FORMATS, "edus")) -> dict[str, Path]:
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


def relation_set(name: str | Path | RelationSet) -> RelationSet:
    """A built-in set, or a file with a label and its class on each line."""
    if isinstance(name, RelationSet):
        return name
    if name in RELATION_SETS:
        return RELATION_SETS[str(name)]
    path = Path(name)
    if not path.is_file():
        raise RSTError(f"the relation set {name} is no file, nor one of {', '.join(RELATION_SETS)}")
    table: dict[str, str] = {}
    with about(path):
        for number, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
            parts = re.split(r"[\t,;]", line) if re.search(r"[\t,;]", line) else line.split()
            cells = [cell for part in parts if (cell := part.strip().strip('"').strip())]
            if not cells or line.startswith(("#", "sep=")):
                continue
            if len(cells) != 2:
                raise RSTError(f"line {number}: expected two columns, a label and its class")
            if table.setdefault(cells[0].casefold(), cells[1]) != cells[1]:
                raise RSTError(f"line {number}: {cells[0]!r} has a second class")
    return RelationSet.from_table(path.name, table)
