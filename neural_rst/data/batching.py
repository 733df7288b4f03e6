"""How a stream of texts is batched for parsing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from neural_rst.data.examples import Example
from neural_rst.errors import RSTError, about
from neural_rst.trees import Document

T = TypeVar("T")
Work = Callable[[list[Example]], list[list[Document]]]
# A batch closes at this many characters or documents, so memory does not grow with the input.
_CHARACTERS, DOCUMENTS = 16_000, 96
_FREE_PADDING = 64  # Tokens.


def is_full(batch: Sequence[Example], following: Example) -> bool:
    characters = sum(len(each.document.text) for each in (*batch, following))
    return characters > _CHARACTERS or len(batch) == DOCUMENTS


def of_like_length(examples: Sequence[Example]) -> Iterator[list[int]]:
    """Groups of indices, in which padding to the longest text at most doubles the work."""
    group: list[int] = []
    for index in sorted(range(len(examples)), key=lambda at: len(examples[at].tokens.ids)):
        longest = len(examples[index].tokens.ids)
        if group and longest > 2 * len(examples[group[0]].tokens.ids) + _FREE_PADDING:
            yield group
            group = []
        group.append(index)
    if group:
        yield group


def in_batches(
    texts: Iterable[tuple[T, Any]], prepare: Callable[[Any], Example], work: Work
) -> Iterator[tuple[T, list[Document] | RSTError]]:
    """Each text's title, in order, with its result or its error."""
    batch: list[tuple[T, Example]] = []
    try:
        for title, text in texts:
            example = text if isinstance(text, Example) else _tried(title, prepare, text)
            if isinstance(example, RSTError) or is_full([each for _, each in batch], example):
                ready, batch = batch, []
                yield from _attempt(work, ready)
            if isinstance(example, RSTError):
                yield title, example
            else:
                batch.append((title, example))
    except RSTError:
        yield from _attempt(work, batch)  # Where `texts` fails, those before it count.
        raise
    yield from _attempt(work, batch)


def _attempt(
    work: Work, batch: list[tuple[T, Example]]
) -> Iterator[tuple[T, list[Document] | RSTError]]:
    examples = [example for _, example in batch]
    together: dict[int, list[Document]] = {}
    for group in of_like_length(examples):
        found = _tried("", work, [examples[index] for index in group]) if len(group) > 1 else None
        together |= dict(zip(group, found, strict=True)) if isinstance(found, list) else {}
    for index, (title, example) in enumerate(batch):
        if index in together:
            yield title, together[index]
        else:  # One by one, which finds a bad text and saves the others.
            alone = _tried(title, work, [example])
            yield title, alone if isinstance(alone, RSTError) else alone[0]


def _tried(title: object, work: Callable[..., T], *arguments: object) -> T | RSTError:
    try:
        with about(title):
            return work(*arguments)
    except RSTError as error:
        return error.with_traceback(None)  # The frames would keep a batch's states alive.
