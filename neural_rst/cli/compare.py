from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.analyse import BYTE_ORDER_MARK
from neural_rst.cli.running import Errors
from neural_rst.errors import passed_to
from neural_rst.files import FileNames
from neural_rst.pipeline.folder import OutputFolder
from neural_rst.pipeline.named_files import NamedFiles
from neural_rst.render.tables import Table
from neural_rst.reporting import progress, say
from neural_rst.scoring.annotators import compare_pair, pair_files


def compare(
    first: Annotated[
        Path, Argument(metavar="A", help="A file, a folder, or - for standard input.")
    ],
    second: Annotated[Path, Argument(metavar="B", help="Another annotation of the same texts.")],
    output: options.OutputFolder = None,
    overwrite: options.Overwrite = False,
    verbose: options.Verbose = False,
    align: Annotated[
        Literal["text", "number"],
        Option(help="Match EDUs by their text, or by their number as RST-Tace does."),
    ] = "text",
    encoding: options.Encoding = None,
) -> None:
    """Measure how well two annotations agree, with RST-Tace's method."""
    from neural_rst.render import agreement as tables

    pairs, notes, is_one_pair = pair_files(first, second, encoding)
    agreements, names, errors = {}, FileNames(), Errors()
    with _saving(output, [first, second], overwrite, errors) as save:
        for name, sides in progress(list(pairs.items()), "Comparing"):
            with passed_to(errors):
                agreements[name], note = compare_pair(sides, align, encoding)
            if name not in agreements:
                notes.append([name, "could not be compared"])
                continue
            if note:
                say(f"{name}: {note}")
                notes.append([name, note])
            table = tables.comparison_table(name, agreements[name])
            metrics = tables.metrics_table(agreements[name])
            is_id = not all(isinstance(side, Path) for side in sides)
            stem = f"Comparison_{names.take(name) if is_id else name}"
            save(f"{stem}_Table.csv", table, BYTE_ORDER_MARK)
            if is_one_pair:
                save(f"{stem}_Metrics.csv", metrics, BYTE_ORDER_MARK)
            if verbose or (is_one_pair and not output):
                print(table.text())
            if verbose or is_one_pair:
                print(metrics.text())
        if agreements and not is_one_pair:
            overall = tables.overall_table(agreements)
            save("Comparison_OverallMetrics.csv", overall, "")
            if verbose or not output:
                print(overall.text())
            print(tables.summary_table(agreements).text(), end="")
        if notes:
            save("Notes.csv", Table("", ["Name", "Note"], notes), BYTE_ORDER_MARK)
    errors.exit_if_any()


@contextmanager
def _saving(
    output: Path | None, paths: list[Path], overwrite: bool, errors: Errors
) -> Iterator[Callable[[str, Table, str], None]]:
    """A function that saves a table under a name, after a mark. Without -o it does nothing."""
    if output is None:
        yield lambda name, table, mark: None
        return
    with OutputFolder(output, overwrite) as folder:
        files = NamedFiles(folder, paths)

        def save(name: str, table: Table, mark: str) -> None:
            with passed_to(errors):
                files.save(name, mark + table.csv())

        yield save
