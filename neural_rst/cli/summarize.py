from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from typing import Annotated, Literal

from typer import Option

from neural_rst.cli import options
from neural_rst.cli.running import run_job
from neural_rst.errors import warn
from neural_rst.formats.fields import reflowed
from neural_rst.formats.layouts import layouts
from neural_rst.pipeline.items import Item
from neural_rst.pipeline.job import Job
from neural_rst.pipeline.tasks import Task
from neural_rst.trees import Document
from neural_rst.trees.layout import sentence_starts
from neural_rst.trees.schemes import check_scheme


def summarize(
    job: Job,
    words: Annotated[int | None, Option(min=1, metavar="N", help="Keep at most N words.")] = None,
    ratio: Annotated[
        float | None,
        Option(metavar="R", help="Keep at most this share of the words. Default: 0.1."),
    ] = None,
    scheme: options.Scheme = "hirao",
    units: Annotated[
        Literal["edus", "sentences"], Option(help="Extract EDUs, or whole sentences.")
    ] = "edus",
    layout: options.Layout = None,
) -> None:
    """Extract the most central parts of a text, one on each line.

    Text that has no tree is parsed first.
    """
    from neural_rst import summary

    scheme = check_scheme(scheme or "hirao")

    def extract(item: Item) -> str:
        chosen = summary.summarize(item.tree, words, ratio, scheme, units=units)
        if not chosen:
            warn("the budget is too small for the most central part; raise --words or --ratio")
        return "".join(f"{line}\n" for line in _lines(item.tree, chosen, units))

    def displayed(item: Item, is_one_of_several: bool) -> str:
        return f"# {item.source}\n{extract(item)}\n" if is_one_of_several else extract(item)

    task = Task(
        "Summarizing",
        ".summary.txt",
        lambda item: {"": extract(item)},
        parses="without a tree",
        settings=("summary", words, ratio, scheme, units),
        display=displayed,
        prepare=layouts(layout),
    )
    run_job(job, task)


def _lines(document: Document, chosen: list[int], units: str) -> Iterator[str]:
    starts = sentence_starts(document) if units == "sentences" else range(len(document.edus))
    for _, group in groupby(chosen, lambda edu: bisect_right(starts, edu)):
        edus = [document.edus[edu] for edu in group]
        yield reflowed(document.text[edus[0].start : edus[-1].end])
