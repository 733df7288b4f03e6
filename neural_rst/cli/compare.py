from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.analyse import CSV_ENCODING
from neural_rst.cli.batch import Batch
from neural_rst.errors import RSTError, about, warn
from neural_rst.files import write_text
from neural_rst.formats import TREE_FORMATS, read
from neural_rst.formats.folders import by_name
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress, say
from neural_rst.scoring import alignment


class Align(StrEnum):
    text = "text"
    number = "number"


def compare(
    first: Annotated[Path, Argument(metavar="A", help="A file or a folder.")],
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

    batch, single = Batch([], output), first.is_file()
    pairs, notes = _pair_files(first, second)
    agreements = {}
    for name, paths in progress(list(pairs.items()), "Comparing"):
        with batch.guard(""):
            documents = [read(path, encoding=encoding) for path in paths]
            with about(" and ".join(map(str, paths))):
                aligned = (alignment.by_text if align == Align.text else alignment.by_number)(
                    *documents
                )
                agreements[name] = result = agreement.compare(documents[0], documents[1], aligned)
            if aligned.note:
                say(f"{name}: {aligned.note}")
                notes.append([name, aligned.note])
            table, metrics = tables.comparison_table(name, result), tables.metrics_table(result)
            if output:
                write_text(output / f"Comparison_{name}_Table.csv", table.csv(), CSV_ENCODING)
            if output and single:
                write_text(output / f"Comparison_{name}_Metrics.csv", metrics.csv(), CSV_ENCODING)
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


def _pair_files(first: Path, second: Path) -> tuple[dict[str, tuple[Path, Path]], list[list[Cell]]]:
    """The pairs by name, and a note for each file without a partner."""
    ours, theirs = by_name(first, TREE_FORMATS), by_name(second, TREE_FORMATS)
    if first.is_file() != second.is_file():
        raise RSTError(f"{first} and {second} must be two files or two folders")
    if first.is_file():
        return {f"{first.stem}+{second.stem}": (first, second)}, []
    notes: list[list[Cell]] = []
    for own, other, folder in ((ours, theirs, second), (theirs, ours, first)):
        for name in sorted(own.keys() - other.keys()):
            warn(f"{own[name]} has no partner in {folder}")
            notes.append([name, f"no partner in {folder}"])
    if not ours.keys() & theirs.keys():
        raise RSTError(f"no file in {first} has the name of one in {second}")
    return {name: (ours[name], theirs[name]) for name in sorted(ours.keys() & theirs.keys())}, notes
