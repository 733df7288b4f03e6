"""Finding the prediction that belongs to each reference."""

import sys
from collections.abc import Container, Sequence
from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, about, listed, warn
from neural_rst.formats import folders, read
from neural_rst.formats.folders import Documents, Side
from neural_rst.formats.reading import STANDARD_INPUT
from neural_rst.scoring.answers import answers_by_name
from neural_rst.scoring.scorer import load
from neural_rst.sources.encoding import decode
from neural_rst.trees import Document
from neural_rst.trees.document import part_name


def with_standard_input(
    sides: Sequence[Documents], encoding: str | None, lenient: bool = False
) -> list[Documents]:
    """`sides`, with what standard input has in place of `-`, since it can be read only once.

    With `lenient`, all sides after the first are answers, which are taken as they are.
    """
    piped = [index for index, side in enumerate(sides) if _is_standard_input(side)]
    if len(piped) > 1:
        raise RSTError("only one input can be -")
    result = list(sides)
    for index in piped:
        if lenient and index > 0:
            result[index] = Document(decode(sys.stdin.buffer.read(), encoding), name="stdin")
        else:
            result[index] = read(STANDARD_INPUT, encoding=encoding)
    return result


def _is_standard_input(side: Documents) -> bool:
    return isinstance(side, Path) and side == STANDARD_INPUT


def match(
    gold: Documents,
    predicted: Documents,
    subset: bool,
    encoding: str | None = None,
    lenient: bool = False,
) -> dict[str, tuple[Side, Side | None]]:
    """The reference and the prediction under each name. Only a `lenient` one can be missing."""
    gold_sides = folders.documents_by_name(gold, encoding=encoding)
    if lenient:
        predicted_sides = answers_by_name(predicted, encoding)
    else:
        predicted_sides = folders.documents_by_name(predicted, encoding=encoding)
    is_one_pair = _is_single(gold, gold_sides) and _is_single(predicted, predicted_sides)
    if is_one_pair or not all(name for name, _ in gold_sides + predicted_sides):
        gold_sides, predicted_sides = _by_position(gold_sides, predicted_sides)
    for source, sides in ((gold, gold_sides), (predicted, predicted_sides)):
        with about(_path_of(source)):
            folders.require_distinct(name for name, _ in sides)
    predictions = folders.with_names_of(dict(gold_sides), dict(predicted_sides))
    references = _with_parts(dict(gold_sides), predictions)

    missing = [name for name in references if name not in predictions]
    with about(_path_of(predicted)):
        if len(missing) == len(references):
            both = listed(missing, "reference"), listed(list(predictions), "prediction")
            raise RSTError(f"no names match between {' and '.join(both)}")
        if missing and not (subset or lenient):
            lacking = listed(missing, "reference")
            raise RSTError(f"no prediction for {lacking}; --subset scores the others")
        if missing and subset and lenient:
            warn(f"--subset does not count as wrong {listed(missing, 'reference')} with no answer")
        if extra := [name for name in predictions if name not in references]:
            warn(f"no reference for {listed(extra, 'prediction')}")
    return {
        name: (reference, predictions.get(name))
        for name, reference in references.items()
        if name in predictions or not subset
    }


def _by_position(
    gold: list[tuple[str, Side]], predicted: list[tuple[str, Side]]
) -> tuple[list[tuple[str, Side]], list[tuple[str, Side]]]:
    """Both sides under the names of the references, or else under numbers."""
    if len(gold) != len(predicted):
        sizes = f"{len(gold)} and {len(predicted)}"
        raise RSTError(f"documents without names pair by position, but there are {sizes}")
    names = [name or f"document {number}" for number, (name, _) in enumerate(gold, 1)]

    def renamed(sides: list[tuple[str, Side]]) -> list[tuple[str, Side]]:
        return [(name, side) for name, (_, side) in zip(names, sides, strict=True)]

    return renamed(gold), renamed(predicted)


def _with_parts(references: dict[str, Side], predicted: Container[str]) -> dict[str, Side]:
    """A forest is split where its prediction is, as `NAME.part1` and so on."""
    result: dict[str, Side] = {}
    for name, source in references.items():
        if name in predicted or part_name(name, 1) not in predicted:
            result[name] = source
        else:
            parts = enumerate(load({name: source})[0].parts(), 1)
            result |= {part_name(name, number): part for number, part in parts}
    return result


def _is_single(source: Documents, sides: Sequence[object]) -> bool:
    is_file = isinstance(source, str | PathLike) and Path(source).is_file()
    return len(sides) == 1 and (is_file or isinstance(source, Document))


def _path_of(source: Documents) -> object:
    return source if isinstance(source, str | PathLike) else ""
