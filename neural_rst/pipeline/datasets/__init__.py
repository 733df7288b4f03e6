"""Parsing a dataset on its own engine: Hugging Face `datasets`, or Ray Data for many machines.

The engine places the work, retries it and caches it. We only give it a `Worker`.
"""

import sys
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

from neural_rst.errors import RSTError
from neural_rst.pipeline.parsing import sorted_out

D = TypeVar("D")

_FILE_OPTIONS = ("format", "encoding", "main_text")


def parse_dataset(
    dataset: D,
    model: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    **options: Any,
) -> D:
    """Add the columns of the Parquet format to a dataset of texts.

    A row that cannot be parsed gets the reason in the column `error`.

    Args:
        dataset: A `datasets.Dataset`, a `datasets.IterableDataset` or a `ray.data.Dataset`.
            The result is of the same kind, and is lazy if that kind is.
        workers: How many processes parse. A `datasets.Dataset` is by default parsed in this
            process. Ray by default has up to one worker for each GPU, or else for each core.
        options: `text_field` and `id_field`, and the options of `Parser.load` and of a parse.
    """
    from neural_rst.pipeline.datasets.worker import Worker

    if workers is not None and not (isinstance(workers, int) and workers >= 1):
        raise RSTError(f"workers must be a whole number from 1, not {workers!r}")
    if options.get("k_best"):
        raise RSTError("a dataset has one row for each text, so it cannot hold k_best trees")
    if unused := options.keys() & _FILE_OPTIONS:
        raise TypeError(f"{min(unused)!r} is for reading files, and a dataset is already read")
    if options.get("segmenter"):
        options["segmenter"] = _from_any_folder(options["segmenter"])
    how, choices, parser = sorted_out(model and _from_any_folder(model), options)
    worker = Worker(how, choices, parser)

    if _is_instance(dataset, "datasets", "Dataset"):
        from neural_rst.pipeline.datasets.hugging_face import parse_table

        return parse_table(dataset, worker, workers)
    if _is_instance(dataset, "datasets", "IterableDataset"):
        from neural_rst.pipeline.datasets.hugging_face import parse_stream

        return parse_stream(dataset, worker, workers)
    if _is_instance(dataset, "ray.data", "Dataset"):
        from neural_rst.pipeline.datasets.ray_data import parse_on_ray

        return parse_on_ray(cast(Any, dataset), worker, workers)
    raise RSTError(
        "parse_dataset takes a datasets.Dataset, a datasets.IterableDataset or a ray.data.Dataset, "
        f"not a {type(dataset).__name__}. Choose one split of a DatasetDict, or make a dataset "
        "with datasets.Dataset.from_pandas or from_list"
    )


def _from_any_folder(model: str | PathLike[str]) -> str | PathLike[str]:
    """A worker may start in another folder, where a relative path would lead nowhere."""
    return Path(model).absolute() if Path(model).exists() else model


def _is_instance(dataset: object, module: str, name: str) -> bool:
    """Whoever has such a dataset has imported its module, so none is imported here."""
    return module in sys.modules and isinstance(dataset, getattr(sys.modules[module], name))
