"""What a job makes of each document."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from neural_rst.formats.containers import Container
from neural_rst.formats.registry import CONTAINERS, extension_of
from neural_rst.formats.writing import chosen_format, dumps, file_parts, piece_of
from neural_rst.pipeline.items import Item
from neural_rst.trees import Document


class Filling(NamedTuple):
    """Files of `formats` are not read as documents. Each becomes `fill(path)`, with `ending`."""

    formats: Collection[str]
    ending: str
    fill: Callable[[Path], str]


@dataclass(frozen=True)
class Task:
    """
    Attributes:
        title: What the progress bar says.
        ending: What follows a document's name in its file's name. `prefix` goes before it.
        render: Gives the parts of an item's result; see `Result`.
        container: Joins the results into files of many documents. Without it, each has its own.
        display: Gives an item's text for standard output, if that differs from its file's. It is
            also told whether the job has several documents.
        prepare: Changes a document before anything else.
        parses: Which documents go to the model.
        settings: Whatever else changes a result, so that a job that resumes makes it again.
    """

    title: str
    ending: str
    render: Callable[[Item], dict[str, str]]
    container: Container | None = None
    parses: Literal["all", "without a tree", "none"] = "all"
    settings: tuple[object, ...] = ()
    display: Callable[[Item, bool], str] | None = None
    prepare: Callable[[Document], Document] = lambda document: document
    prefix: str = ""
    filling: Filling | None = None


def tree_task(title: str, to: str | None, file: Path | None) -> Task:
    """Write each document's trees in the format that `to` or the name of `file` gives.

    Without either, it is `json`, or `jsonl` for records that are printed.
    """
    chosen = chosen_format(to, file)
    format = chosen or "json"
    container = CONTAINERS.get(format)
    render = partial(_piece if container else _files, format=format)
    display = None if container else partial(_displayed, format=chosen)
    ending = f".{extension_of(format)}"
    return Task(title, ending, render, container, settings=(format,), display=display)


def _ranked(item: Item) -> dict[str, Document]:
    """The item's trees, by what their names end in."""
    trees = enumerate(item.trees or [item.document], 1)
    return {f".rank{rank}" if rank > 1 else "": tree for rank, tree in trees}


def _files(item: Item, format: str) -> dict[str, str]:
    return {
        rank + part: text
        for rank, tree in _ranked(item).items()
        for part, text in file_parts(tree, format).items()
    }


def _piece(item: Item, format: str) -> dict[str, str]:
    holds_probability = format in ("jsonl", "parquet")
    trees = [
        tree if holds_probability or not rank else tree.named(tree.name + rank)
        for rank, tree in _ranked(item).items()
    ]
    return {"": "".join(piece_of(tree, format) for tree in trees)}


def _displayed(item: Item, is_one_of_several: bool, format: str | None) -> str:
    format = format or ("jsonl" if item.source.place else "json")
    return "".join(dumps(tree, format) for tree in _ranked(item).values())
