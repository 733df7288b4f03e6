import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.find import Levels, parsing
from neural_rst.cli.groups import TableFormat
from neural_rst.cli.running import Errors, StandardOutput
from neural_rst.errors import RSTError
from neural_rst.formats.reading import Reading
from neural_rst.options import Options
from neural_rst.pipeline import collection
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.named_files import files_beside
from neural_rst.render.rows import write_rows
from neural_rst.render.statistics import corpus_figures, groups_table, scheme_tables
from neural_rst.render.tables import Table
from neural_rst.scoring.statistics import CorpusStatistics


def stats(
    inputs: options.Inputs,
    by: Annotated[
        str | None,
        Option(
            metavar="WHAT",
            help="document gives a row for each document. folder, or the name of a field, "
            "compares the groups that it makes.",
        ),
    ] = None,
    level: Levels = None,
    relations: options.Relations = "fine",
    layout: options.Layout = None,
    plot: options.Plot = None,
    overwrite: options.Overwrite = False,
    signals: options.Signals = False,
    *,
    table_format: TableFormat,
    model: LazyParser,
    choices: Options,
    how: Reading,
) -> None:
    """Count the EDUs and relations of a corpus, or compare its documents.

    With --by, text that has no tree is parsed first.
    """
    if not by and (level or signals):
        raise RSTError("--level and --signals need --by, such as --by document")
    if by == "document" and plot:
        raise RSTError("--by document has no plot; leave out --plot, or compare groups")
    errors = Errors()
    keywords = parsing(model, choices, how, signals)
    keywords |= {"relations": relations, "layout": layout, "on_error": errors}

    def save_plot(draw: Callable[[Path], None]) -> None:
        if plot:
            with files_beside(plot, inputs, (), overwrite) as output:
                output.make(plot.name, draw)

    if by:
        rows = collection.stats(inputs, by=by, level=level or (), **keywords)
        _show_rows(rows, by, table_format)
        save_plot(partial(_plot_groups, rows))
    elif (corpus := collection.corpus_statistics(inputs, **keywords)).counts:
        _show_corpus(corpus, table_format)
        save_plot(partial(_plot_corpus, corpus))
    errors.exit_if_any()


def _show_rows(rows: Any, by: str, table_format: str) -> None:
    if by == "document" or table_format in ("csv", "json"):
        format = "jsonl" if table_format == "json" else "csv"
        write_rows(rows, format, StandardOutput(format))
    else:
        print(getattr(groups_table(rows), table_format)(), end="")


def _show_corpus(corpus: CorpusStatistics, table_format: str) -> None:
    tables = scheme_tables(corpus.schemes)
    if "hirao" in corpus.schemes and "m-hirao" not in corpus.schemes:
        tables["shape"].note = "m-hirao needs sentences, which --layout gives."
    if table_format == "json":
        print(json.dumps(corpus_figures(corpus), indent=2, ensure_ascii=False))
    else:
        shown = [Table("Corpus", ["", "count"], list(corpus.counts.items())), *tables.values()]
        print("\n".join(getattr(table, table_format)() for table in shown), end="")


def _plot_groups(rows: Any, path: Path) -> None:
    from neural_rst.render.plots import plot_differences

    plot_differences(rows, path)


def _plot_corpus(corpus: CorpusStatistics, path: Path) -> None:
    if not corpus.schemes:
        raise RSTError("there are no trees to plot")
    from neural_rst.render.plots import plot_statistics

    plot_statistics(corpus.schemes, path)
