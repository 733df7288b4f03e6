"""What a parser's calls on many texts share: checks of the argument, and each text's error."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from os import PathLike
from typing import TypeVar

from neural_rst.errors import RSTError, TextError
from neural_rst.trees import Document

T = TypeVar("T")
OnTextError = Callable[[TextError], object] | None


def refuse_keys(texts: object, call: str) -> None:
    """A loop over a dictionary or a table gives its keys, which would be parsed without a word."""
    if isinstance(texts, Mapping):
        raise RSTError(
            f"{call} would parse the keys of this dictionary; "
            'pass its values, as texts.values(), or one column, as texts["text"]'
        )
    if hasattr(texts, "columns") or hasattr(texts, "column_names"):
        raise RSTError(f'{call} takes texts, not a whole table; pass one column, as table["text"]')


def titled(texts: Iterable[T], call: str) -> Iterator[tuple[str, T]]:
    """Each text, with the title by which its error names it."""
    if isinstance(texts, str | bytes | Document):
        single = "parser.posterior" if call == "posteriors" else "the parser itself"
        raise RSTError(f"{call} takes many texts; call {single} on one")
    if isinstance(texts, PathLike):
        raise RSTError(f"{call} takes texts, not a path; pass neural_rst.read_all(path)")
    refuse_keys(texts, call)

    def title(number: int, text: object) -> str:
        name = text.name if isinstance(text, Document) else ""
        return f"text {number} ({name})" if name else f"text {number}"

    return ((title(number, text), text) for number, text in enumerate(texts, 1))


def without_errors(
    results: Iterable[tuple[str, T | RSTError]], on_error: OnTextError
) -> Iterator[T]:
    """The results without their errors, which go to `on_error`. Without that, the first raises."""
    for index, (_, result) in enumerate(results):
        if not isinstance(result, RSTError):
            yield result
            continue
        error = TextError(str(result))
        error.index = index
        if on_error is None:
            raise error
        on_error(error)
