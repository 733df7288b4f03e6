"""What the commands `parse`, `segment` and `label` do, as one call."""

from collections.abc import Iterable
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from neural_rst.errors import OnError, RSTError
from neural_rst.formats.reading import Reading
from neural_rst.options import Options
from neural_rst.pipeline.inputs import paths_of
from neural_rst.pipeline.job import Job, Report, run
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.shards import Shard
from neural_rst.pipeline.tasks import tree_task

_LOADING = ("device", "precision", "batch_size", "max_edus", "nary", "trust_code", "segmenter")


def parse_files(
    inputs: str | PathLike[str] | Iterable[str | PathLike[str]],
    output: str | PathLike[str] | None = None,
    *,
    file: str | PathLike[str] | None = None,
    to: str | None = None,
    model: str | PathLike[str] | None = None,
    skip_done: bool = False,
    shard: str | None = None,
    overwrite: bool = False,
    on_error: OnError = None,
    **options: Any,
) -> Report:
    """Parse files and folders into the folder `output`, or into one `file`.

    Args:
        overwrite: Replace files that are in the way. Without it, each of those is an error.
        on_error: Is given the error of a bad input, which is then passed over and not raised.
        options: Those of `read`, of `Parser.load` and of `Options`.
    """
    how, choices, parser = sorted_out(model, options)
    if not (output or file):
        raise RSTError("parse_files needs an output folder or a file; pipe gives documents")
    job = Job(
        paths_of(inputs),
        how,
        model=parser,
        options=choices,
        folder=Path(output) if output else None,
        file=Path(file) if file else None,
        overwrite=overwrite,
        shard=Shard.named(shard),
        skip_done=skip_done,
    )
    return run(job, tree_task("Parsing", to, job.file), on_error)


def take(kind: Any, options: dict[str, Any]) -> Any:
    """An instance of the dataclass `kind`, from the keywords that it takes out of `options`."""
    names = [field.name for field in fields(kind) if field.name in options]
    return kind(**{name: options.pop(name) for name in names})


def sorted_out(
    model: str | PathLike[str] | None, options: dict[str, Any]
) -> tuple[Reading, Options, LazyParser]:
    """The keywords of a call, which are those of `read`, of `Options` and of `Parser.load`."""
    how, choices = take(Reading, options), take(Options, options)
    if unknown := options.keys() - _LOADING:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    return how, choices, LazyParser(model, **options)
