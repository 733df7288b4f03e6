"""What the commands `find` and `stats` work out, as one call each. No document is kept."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from os import PathLike
from pathlib import Path
from typing import Any

from neural_rst.analysis.features import MEASURES, feature_rows
from neural_rst.analysis.groups import compare_groups
from neural_rst.analysis.relations import Row
from neural_rst.analysis.search import Query, in_order, matches
from neural_rst.errors import OnError, RSTError
from neural_rst.formats.layouts import layouts
from neural_rst.formats.reading import Reading
from neural_rst.formats.relation_sets import relation_set
from neural_rst.memory import made_with_pauses
from neural_rst.pipeline.inputs import InputFile, list_inputs, read_items
from neural_rst.pipeline.items import Item, Source, Stream
from neural_rst.pipeline.parsing import sorted_out, take
from neural_rst.pipeline.stages import apply_model, map_items, successes, without_lower_ranks
from neural_rst.render.statistics import corpus_figures
from neural_rst.scoring.breakdown import group_of
from neural_rst.scoring.statistics import CorpusStatistics
from neural_rst.trees import Document
from neural_rst.trees.rows import passed_fields

Input = str | PathLike[str] | Document | InputFile
Inputs = Input | Iterable[Input]


def find(inputs: Inputs, **options: Any) -> Iterator[Row]:
    """The matches, on demand. The options are those of the command."""
    query = take(Query, options)

    def rows_of(item: Item) -> Iterator[Row]:
        return made_with_pauses(matches(item.tree, query, str(item.source.path or "")))

    return in_order(chain.from_iterable(map(rows_of, trees_of(inputs, **options))), query)


def stats(
    documents: Inputs, *, by: str | None = None, level: Sequence[str] = (), **options: Any
) -> Any:
    """What `stats --json` prints: a dictionary, or with `by` the rows of a table."""
    if level and not by:
        raise RSTError("--level needs --by, such as --by document")
    if not by:
        return corpus_figures(corpus_statistics(documents, **options))
    labelled = ((_labels(item, by), item.tree) for item in trees_of(documents, **options))
    rows = feature_rows(labelled, Query(level=level).level)
    return rows if by == "document" else compare_groups(rows)


def corpus_statistics(documents: Inputs, **options: Any) -> CorpusStatistics:
    return CorpusStatistics(item.tree for item in trees_of(documents, parses=False, **options))


def _labels(item: Item, by: str) -> Row:
    folder = str(item.source.path.parent) if item.source.path else "."
    if by == "document":
        cells = {"document": item.tree.name, "folder": folder, **dict.fromkeys(MEASURES)}
        return cells | passed_fields(item.tree, cells)
    return {"group": folder if by == "folder" else group_of(item.tree, by)}


def trees_of(
    inputs: Inputs,
    *,
    parses: bool = True,
    model: str | PathLike[str] | None = None,
    layout: str | PathLike[str] | None = None,
    relations: str = "fine",
    on_error: OnError = None,
    **options: Any,
) -> Iterator[Item]:
    """Each document once, with its tree. Text gets signals too, since answers name markers."""
    how, choices, parser = sorted_out(model, options)
    with_layout, labels = layouts(Path(layout) if layout else None), relation_set(relations)

    def prepared(item: Item) -> Item:
        return item._replace(trees=(with_layout(item.tree).relabelled(labels),))

    is_one = isinstance(inputs, str | PathLike | Document)
    items = _read([inputs] if is_one else inputs, how, parses)
    if parses:
        items = apply_model(items, parser, choices, keeps_trees=True, with_signals_if_any=True)
    return successes(map_items(items, prepared), on_error)


def _read(inputs: Any, how: Reading, parses: bool) -> Stream:
    for kind, group in groupby(inputs, _kind_of):
        if kind is Document:
            yield from (Item(Source(None, document.name), document) for document in group)
            continue
        files = list(group)
        if kind is not InputFile:
            files = list_inputs(list(map(Path, files)), how=how, parses_text=parses)
        yield from without_lower_ranks(read_items(files, how), {file.path for file in files})


def _kind_of(value: Input) -> type:
    return type(value) if isinstance(value, Document | InputFile) else Path
