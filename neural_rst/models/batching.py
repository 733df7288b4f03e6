"""How a stream of texts is batched for parsing."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import torch

from neural_rst.errors import JobError, RSTError, TooLong, about
from neural_rst.models.devices import is_out_of_memory
from neural_rst.models.examples import Example

T = TypeVar("T")
R = TypeVar("R")  # The result of one text.
R_co = TypeVar("R_co", covariant=True)
Work = Callable[[list[Example]], list[R]]
# On a CPU a batch closes at this many characters or documents; larger ones are no faster.
_CHARACTERS, DOCUMENTS = 16_000, 96
_GPU_FACTOR = 16
_FREE_PADDING = 64  # Tokens.


class Limits(NamedTuple):
    """Where a batch closes, so that memory does not grow with the input."""

    characters: float
    documents: int


class Alone(Protocol[R_co]):
    """A text that is too long for a batch, and makes batches of its parts."""

    def run(self, limits: Limits) -> R_co: ...


def batch_limits(device: torch.device, batch_size: int | None = None) -> Limits:
    if batch_size:
        return Limits(math.inf, batch_size)
    factor = 1 if device.type == "cpu" else _GPU_FACTOR
    return Limits(factor * _CHARACTERS, factor * DOCUMENTS)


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
    texts: Iterable[tuple[T, Any]],
    prepare: Callable[[Any], Example | Alone[R]],
    work: Work[R],
    limits: Limits,
) -> Iterator[tuple[T, R | RSTError]]:
    """Each text's title, in order, with its result or its error."""
    batch: list[tuple[T, Example]] = []
    characters = 0
    try:
        for title, text in texts:
            example = text if isinstance(text, Example) else _tried(title, prepare, text)
            size = len(example.document.text) if isinstance(example, Example) else 0
            is_full = characters + size > limits.characters or len(batch) >= limits.documents
            if is_full or not isinstance(example, Example):
                ready, batch, characters = batch, [], 0
                yield from _attempt(work, ready)
            if isinstance(example, Example):
                batch.append((title, example))
                characters += size
            elif isinstance(example, RSTError):
                yield title, example
            else:
                yield title, _tried(title, example.run, limits)
    except RSTError:
        yield from _attempt(work, batch)  # Where `texts` fails, those before it count.
        raise
    yield from _attempt(work, batch)


def _attempt(work: Work[R], batch: list[tuple[T, Example]]) -> Iterator[tuple[T, R | RSTError]]:
    """A group that fails is halved, which finds a bad text, or a size that fits in memory."""
    results: dict[int, R | RSTError] = {}
    groups = list(of_like_length([example for _, example in batch]))
    while groups:
        group = groups.pop()
        title = batch[group[0]][0] if len(group) == 1 else ""
        found = _tried(title, work, [batch[index][1] for index in group])
        if not isinstance(found, RSTError):
            results.update(zip(group, found, strict=True))
        elif len(group) == 1:
            results[group[0]] = found
        else:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    for index, (title, _) in enumerate(batch):
        yield title, results[index]


def _tried(title: object, work: Callable[..., T], *arguments: object) -> T | RSTError:
    try:
        with about(title):
            try:
                return work(*arguments)
            except RuntimeError as error:
                if not is_out_of_memory(error):
                    raise
            raise TooLong("the device has too little free memory for this text; try the CPU")
    except JobError:
        raise
    except RSTError as error:
        # A new one, since the frames of this one and of its context keep a batch's states alive.
        return type(error)(*error.args)
