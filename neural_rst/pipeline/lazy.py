"""Loading a parser only once an input needs it, since that takes seconds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neural_rst.errors import ModelError, RSTError
from neural_rst.files import checksum, digest
from neural_rst.options import Options

if TYPE_CHECKING:
    from neural_rst.parser import Parser


class LazyParser:
    """The arguments of `Parser.load`."""

    def __init__(self, model: str | PathLike[str] | None, **loading: Any) -> None:
        self.model = model
        self.loading = {name: value for name, value in loading.items() if value is not None}
        self.max_edus = loading.get("max_edus")

    @cached_property
    def _paths(self) -> list[Path]:
        """The files or folders of the model, and of a segmenter that it borrows."""
        from neural_rst.models.locating import locate

        names = [self.model]
        if "segmenter" in self.loading:
            names.append(self.loading["segmenter"])
        with _loading():
            return [locate(name) for name in names]

    @cached_property
    def parser(self) -> "Parser":
        _ = self._paths  # A wrong name is reported without the wait for torch.
        from neural_rst.parser import Parser

        with _loading():
            return Parser.load(self.model, **self.loading)

    @property
    def is_loaded(self) -> bool:
        return "parser" in vars(self)

    def with_signals_if_any(self, options: Options) -> Options:
        return replace(options, signals=options.signals or self.parser.finds_signals)

    @cached_property
    def key(self) -> str:
        """All of the model that changes a result: its content, and not its name or its limits."""
        files = []
        for path in self._paths:
            if path.is_dir():  # A model's folder, or a run's.
                files += sorted([*path.glob("model.*"), *path.glob("model/model.*")])
            else:
                files.append(path)
        precision, nary = self.loading.get("precision") or "auto", bool(self.loading.get("nary"))
        with _loading():
            return digest(checksum(*files), precision, nary)

    def digest_with(self, options: Options) -> str:
        """A digest of all that decides a parse, apart from the text. It loads no model."""
        # Options that are off are left out, so that a new option makes no result stale.
        chosen = {name: value for name, value in vars(options).items() if value}
        return digest(self.key, sorted(chosen.items()))


@contextmanager
def _loading() -> Iterator[None]:
    """This is no fault of the file at hand, and the next would fare no better."""
    try:
        yield
    except RSTError as error:
        raise ModelError(str(error)) from None
