"""The user's own relation sets."""

import re
from pathlib import Path

from neural_rst.errors import RSTError, about
from neural_rst.sources.encoding import read_text
from neural_rst.trees.relations import RELATION_SETS, RelationSet

_LABEL = re.compile(r"(fine|original|source|old)?[ _-]?(label|relation|name)?|from", re.IGNORECASE)
_CLASS = re.compile(r"(coarse|target|new)[ _-]?(label|relation|name)?|.*class|to", re.IGNORECASE)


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
    order = 1
    with about(path):
        for number, line in enumerate(map(str.strip, read_text(path).splitlines()), 1):
            parts = re.split(r"[\t,;]", line) if re.search(r"[\t,;]", line) else line.split()
            cells = [cell for part in parts if (cell := part.strip().strip('"').strip())]
            if not cells or line.startswith(("#", "sep=")):
                continue
            if len(cells) != 2:
                raise RSTError(f"line {number}: expected two columns, a label and its class")
            if not table and _CLASS.fullmatch(cells[0]) and _LABEL.fullmatch(cells[1]):
                order = -1  # The header puts the class first.
            label, target = cells[::order]
            if table.setdefault(label.casefold(), target) != target:
                raise RSTError(f"line {number}: {label!r} has a second class")
    return RelationSet.from_table(path.name, table)
