from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.analyse import CSV_ENCODING
from neural_rst.cli.batch import Batch, given
from neural_rst.cli.outputs import STANDARD_INPUT, Outputs
from neural_rst.errors import RSTError, about, warn
from neural_rst.files import FileNames, write_text
from neural_rst.formats import read
from neural_rst.formats.folders import ANALYSES, documents_by_name, require_distinct, with_names_of
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress, say
from neural_rst.scoring import alignment
from neural_rst.trees import Document

Side = Path | Document


class Align(StrEnum):
    text = "text"
    number = "number"


def compare(
    first: Annotated[Path, Argument(metavar="A", help="A file, a folder, or -.")],
    second: Annotated[Path, Argument(metavar="B", help="The same texts, annotated again.")],
    output: options.OutputFolder = None,
    verbose: options.Verbose = False,
    align: Annotated[
        Align, Option(help="Match EDUs by their text, or by their number as RST-Tace does.")
    ] = Align.text,
    encoding: options.Encoding = None,
) -> None:
    """Measure the agreement of two annotations, as RST-Tace does."""
    from neural_rst.render import agreement as tables
    from neural_rst.scoring import agreement

    batch, names = Batch([], Outputs(output, None)), FileNames()
    pairs, notes, single = _pair_files(first, second, encoding)
    agreements = {}
    for name, sides in progress(list(pairs.items()), "Comparing"):
        with batch.guard(""):
            documents = [read(s, encoding=encoding) if isinstance(s, Path) else s for s in sides]
            with about(" and ".join(str(s) if isinstance(s, Path) else s.name for s in sides)):
                agreement.check_size(*documents)
                aligned = (alignment.by_text if align == Align.text else alignment.by_number)(
                    *documents
                )
                agreements[name] = result = agreement.compare(documents[0], documents[1], aligned)
            if aligned.note:
                say(f"{name}: {aligned.note}")
                notes.append([name, aligned.note])
            table, metrics = tables.comparison_table(name, result), tables.metrics_table(result)
            is_id = not all(isinstance(side, Path) for side in sides)
            stem = f"Comparison_{names.take(name) if is_id else name}"
            if output:
                write_text(output / f"{stem}_Table.csv", table.csv(), CSV_ENCODING)
            if output and single:
                write_text(output / f"{stem}_Metrics.csv", metrics.csv(), CSV_ENCODING)
            if verbose or (single and not output):
                print(table.text())
            if verbose or single:
                print(metrics.text())
        if name not in agreements:
            notes.append([name, "could not be compared"])
    if agreements and not single:
        overall = tables.overall_table(agreements)
        if output:
            write_text(output / "Comparison_OverallMetrics.csv", overall.csv())
        if verbose or not output:
            print(overall.text())
        print(tables.summary_table(agreements).text(), end="")
    if output and notes:
        write_text(output / "Notes.csv", Table("", ["Name", "Note"], notes).csv(), CSV_ENCODING)
    batch.finish()


def _named(path: Path, encoding: str | None) -> dict[str, Side]:
    found = given(path, encoding)
    if isinstance(found, Path):
        pairs = documents_by_name(found, ANALYSES, encoding)
    else:
        pairs = [(each.name, each) for each in (found if isinstance(found, list) else [found])]
    with about(path):
        require_distinct(name for name, _ in pairs)
    return dict(pairs)


def _pair_files(
    first: Path, second: Path, encoding: str | None
) -> tuple[dict[str, tuple[Side, Side]], list[list[Cell]], bool]:
    """The pairs by name, a note for each file without a partner, and whether A and B are a pair."""
    if first == second == STANDARD_INPUT:
        raise RSTError("only one input can be -")
    ours = _named(first, encoding)
    theirs = with_names_of(ours, _named(second, encoding))
    single = [
        len(own) == 1 and not path.is_dir() for path, own in ((first, ours), (second, theirs))
    ]
    if all(single):
        stems = ("stdin" if path == STANDARD_INPUT else path.stem for path in (first, second))
        return {"+".join(stems): (*ours.values(), *theirs.values())}, [], True  # type: ignore[dict-item]
    if any(single) and (first.is_dir() or second.is_dir()):
        raise RSTError(f"{first} and {second} must be two files or two folders")
    notes: list[list[Cell]] = []
    for own, other, folder in ((ours, theirs, second), (theirs, ours, first)):
        for name in sorted(own.keys() - other.keys()):
            warn(f"{own[name] if isinstance(own[name], Path) else name} has no partner in {folder}")
            notes.append([name, f"no partner in {folder}"])
    if not ours.keys() & theirs.keys():
        raise RSTError(f"no file in {first} has the name of one in {second}")
    shared = sorted(ours.keys() & theirs.keys())
    return {name: (ours[name], theirs[name]) for name in shared}, notes, False
