"""Pairing the files of two annotators, and measuring their agreement."""

from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, about, warn
from neural_rst.formats import folders
from neural_rst.formats.folders import ANALYSES, Documents, Side
from neural_rst.formats.reading import STANDARD_INPUT, read
from neural_rst.scoring import agreement, alignment
from neural_rst.scoring.matching import with_standard_input
from neural_rst.trees import Document


def compare(
    first: str | PathLike[str] | Document,
    second: str | PathLike[str] | Document,
    *,
    align: str = "text",
    encoding: str | None = None,
) -> dict[str, dict[str, dict[str, float | None]]]:
    """The agreement of two annotations: for each pair of documents, each `ratio` and `kappa`."""
    if isinstance(first, Document) or isinstance(second, Document):
        a, b = (each if isinstance(each, Document) else Path(each) for each in (first, second))
        pairs = {a.name if isinstance(a, Document) else a.stem: (a, b)}
    else:
        pairs = pair_files(Path(first), Path(second), encoding)[0]
    factors, results = [name.lower() for name in (*agreement.FACTORS, "average")], {}
    for name, sides in pairs.items():
        found, note = compare_pair(sides, align, encoding)
        if note:
            warn(f"{name}: {note}")
        results[name] = {
            "ratio": dict(zip(factors, found.ratios, strict=True)),
            "kappa": dict(zip(factors, found.kappas, strict=True)),
        }
    return results


def compare_pair(
    sides: tuple[Side, Side], align: str, encoding: str | None
) -> tuple[agreement.Agreement, str]:
    """With a note on how the EDUs were aligned."""
    if align not in ("text", "number"):
        raise RSTError(f"unknown alignment {align!r}: choose text or number")
    a, b = (read(side, encoding=encoding) if isinstance(side, Path) else side for side in sides)
    with about(" and ".join(str(s) if isinstance(s, Path) else s.name for s in sides)):
        agreement.check_size(a, b)
        aligned = (alignment.by_text if align == "text" else alignment.by_number)(a, b)
        return agreement.compare(a, b, aligned), aligned.note


def _named(path: Path, found: Documents, encoding: str | None) -> dict[str, Side]:
    pairs = folders.documents_by_name(found, ANALYSES, encoding)
    with about(path):
        folders.require_distinct(name for name, _ in pairs)
    return dict(pairs)


def pair_files(
    first: Path, second: Path, encoding: str | None
) -> tuple[dict[str, tuple[Side, Side]], list[list[str]], bool]:
    """The pairs by name, a note for each file without a partner, and whether A and B are a pair."""
    one, two = with_standard_input([first, second], encoding)
    ours = _named(first, one, encoding)
    theirs = folders.with_names_of(ours, _named(second, two, encoding))
    single = [
        len(own) == 1 and not path.is_dir() for path, own in ((first, ours), (second, theirs))
    ]
    if all(single):
        stems = ("stdin" if path == STANDARD_INPUT else path.stem for path in (first, second))
        return {"+".join(stems): (*ours.values(), *theirs.values())}, [], True  # type: ignore[dict-item]
    if any(single) and (first.is_dir() or second.is_dir()):
        raise RSTError(f"{first} and {second} must be two files or two folders")
    notes: list[list[str]] = []
    for own, other, folder in ((ours, theirs, second), (theirs, ours, first)):
        for name in sorted(own.keys() - other.keys()):
            warn(f"{own[name] if isinstance(own[name], Path) else name} has no partner in {folder}")
            notes.append([name, f"no partner in {folder}"])
    if not ours.keys() & theirs.keys():
        raise RSTError(f"no file in {first} has the name of one in {second}")
    shared = sorted(ours.keys() & theirs.keys())
    return {name: (ours[name], theirs[name]) for name in shared}, notes, False
