"""The stages between reading and writing. Each takes a stream and gives one, in the same order.

A stage works on the items of its stream, and passes anything else on as it is.
"""

import re
from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from neural_rst.errors import JobError, OnError, RSTError, about, warn
from neural_rst.memory import keeping_everything
from neural_rst.options import Options
from neural_rst.pipeline.items import Failure, Item, Source, Stream
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.trees import Document, limits

T = TypeVar("T")
Other = TypeVar("Other")

# A batch is parsed before it is full once this many items wait behind it, to keep memory flat.
_MOST_WAITING = 1000
_RANK = re.compile(r"\.rank\d+$")


def attempt(source: Source, work: Callable[..., T], *arguments: object) -> T | Failure:
    """The result of `work`, or its failure. Its errors and warnings name `source`."""
    try:
        with about(source):
            return work(*arguments)
    except JobError:
        raise
    except RSTError as error:
        return Failure(source, error)


def map_items(
    stream: Iterable[Item | Other], work: Callable[[Item], T]
) -> Iterator[T | Failure | Other]:
    for item in stream:
        if not isinstance(item, Item):
            yield item
            continue
        with keeping_everything():
            outcome = attempt(item.source, work, item)
        yield outcome


def change_documents(stream: Stream, change: Callable[[Document], Document]) -> Stream:
    return map_items(stream, lambda item: item._replace(document=change(item.document)))


def needs_model(document: Document, options: Options, keeps_trees: bool) -> bool:
    return not (keeps_trees and document.has_tree) or options.signals


def apply_model(
    stream: Iterable[Item | Other],
    model: LazyParser,
    options: Options,
    keeps_trees: bool = False,
    with_signals_if_any: bool = False,
) -> Iterator[Item | Failure | Other]:
    """Give each item its trees, in batches. The model is loaded only if an item needs it.

    Args:
        keeps_trees: Whether a document that has a tree is left as it is.
        with_signals_if_any: Add signals to what is parsed, if the model can find them.
    """

    def checked(item: Item) -> Item:
        if not needs_model(item.document, options, keeps_trees):
            return item._replace(trees=(item.document,))
        if keeps_trees and item.document.edus and not item.document.has_tree:
            warn("there is no tree, so the EDUs are parsed first")
        if not model.is_loaded:  # Bad input is refused without the wait for the model.
            limits.as_input(item.document, model.max_edus)
        return item

    items = map_items(stream, checked)
    for item in items:
        if _is_unparsed(item):
            chosen = model.with_signals_if_any(options) if with_signals_if_any else options
            rest: Iterator[Any] = chain([item], items)
            yield from _parse_some(rest, model, chosen)
        else:
            yield item


def _is_unparsed(item: object) -> bool:
    return isinstance(item, Item) and not item.trees


def _parse_some(
    stream: Iterator[Item | Other], model: LazyParser, options: Options
) -> Iterator[Item | Failure | Other]:
    """Parse until the stream ends, or until too many items that need no model are waiting."""
    waiting: deque[Item | Other] = deque()

    def documents() -> Iterator[tuple[Source, Document]]:
        for item in stream:
            waiting.append(item)
            if isinstance(item, Item) and not item.trees:
                yield item.source, item.document
            elif len(waiting) > _MOST_WAITING:
                return

    for source, trees in model.parser.attempts(documents(), options):
        while not _is_unparsed(waiting[0]):
            yield waiting.popleft()
        item = waiting.popleft()
        assert isinstance(item, Item)
        if isinstance(trees, RSTError):
            yield Failure(source, trees)
        else:
            yield item._replace(trees=tuple(trees))
    yield from waiting


def without_lower_ranks(stream: Stream, files: Collection[Path]) -> Stream:
    """Of a document's k best trees only the first, so that the document counts once.

    Args:
        files: All that the stream reads. A lower rank stays if its best tree is not among them.
    """
    best: Item | None = None
    for item in stream:
        if isinstance(item, Item):
            path = item.source.path
            if path and _RANK.search(path.stem) and _best_file(path) in files:
                continue
            if best and _is_alternative(item, best):
                continue
            best = item
        yield item


def _best_file(path: Path) -> Path:
    return path.with_stem(_RANK.sub("", path.stem))


def _is_alternative(item: Item, best: Item) -> bool:
    """Whether `item` follows `best` in a k-best list that was written to one file."""
    tree, first = item.document, best.document
    if item.source.path != best.source.path or tree.text != first.text:
        return False
    if _RANK.search(tree.name):  # Formats that hold no probability have the rank in the name.
        return _RANK.sub("", tree.name) == first.name
    return tree.name == first.name and tree.probability is not None and tree.arcs != first.arcs


def successes(stream: Iterable[T | Failure], on_error: OnError) -> Iterator[T]:
    """The stream without its failures, which go to `on_error`. Without that, the first raises."""
    for item in stream:
        if not isinstance(item, Failure):
            yield item
        elif on_error is None:
            raise item.error
        else:
            on_error(item.error)
