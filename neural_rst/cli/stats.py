import json
from pathlib import Path
from typing import Annotated

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch, Layouts, keeping_everything
from neural_rst.cli.options import TableFormat
from neural_rst.errors import RSTError
from neural_rst.formats.reading import Reading
from neural_rst.formats.relation_sets import relation_set
from neural_rst.render.statistics import scheme_tables
from neural_rst.render.tables import Table
from neural_rst.scoring.statistics import corpus_counts, scheme_statistics


@keeping_everything()
def stats(
    inputs: options.Inputs,
    relations: options.Relations = "fine",
    layout: options.Layout = None,
    plot: Annotated[Path | None, Option(metavar="FILE", help="A .png, .pdf or .svg.")] = None,
    table_format: options.Tables = TableFormat.text,
    as_json: options.Json = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
) -> None:
    """Count a corpus, and describe its dependency trees under each scheme."""
    labels, layouts, documents = relation_set(relations), Layouts(layout), []
    batch = Batch(inputs, how=Reading(source_format, encoding))
    for source, document in batch.documents("Reading"):
        with batch.guard(source):
            documents.append(layouts.apply(document).relabelled(labels))
    if documents:
        counts, schemes = corpus_counts(documents), scheme_statistics(documents)
        tables = scheme_tables(schemes)
        if "hirao" in schemes and "m-hirao" not in schemes:
            tables["shape"].note = "m-hirao needs sentences, which --layout gives."
        if as_json or table_format == TableFormat.json:
            content = {key: table.nested(1) for key, table in tables.items()}
            depths = {name: each.nodes_by_depth() for name, each in schemes.items()}
            whole = {"counts": counts, **content, "nodes_by_depth": depths}
            print(json.dumps(whole, indent=2, ensure_ascii=False))
        else:
            shown = [Table("Corpus", ["", "count"], list(counts.items())), *tables.values()]
            print("\n".join(getattr(table, table_format)() for table in shown), end="")
        if plot:
            if not schemes:
                raise RSTError("there are no trees to plot")
            from neural_rst.render.plots import plot_statistics

            plot_statistics(schemes, plot)
    batch.finish()
