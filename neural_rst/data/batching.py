"""How a stream of texts is batched for parsing."""

from collections.abc import Iterator, Sequence

from neural_rst.data.examples import Example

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
