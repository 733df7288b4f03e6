"""Loading a parser only once an input needs it, since that takes seconds."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, Any

import typer

from neural_rst.cli.batch import Batch
from neural_rst.cli.outputs import Source
from neural_rst.errors import RSTError, warn
from neural_rst.reporting import say
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input

if TYPE_CHECKING:
    from neural_rst.parser import Parser


class LazyParser:
    def __init__(self, path: str | None, max_edus: int = MAX_EDUS, **options: Any) -> None:
        self.path, self.max_edus, self.options = path, max_edus, options

    @cached_property
    def parser(self) -> "Parser":
        from neural_rst.parser import Parser

        try:
            return Parser.load(self.path, max_edus=self.max_edus, **self.options)
        except RSTError as error:
            # This is no fault of the file at hand, and the next would fare no better.
            say(f"error: {error}")
            raise typer.Exit(1) from None

    def attempts(
        self,
        batch: Batch,
        documents: Iterable[tuple[Source, Document]],
        *arguments: Any,
        **options: Any,
    ) -> Iterator[tuple[Source, list[Document]]]:
        """The results of `Parser.attempts`, whose errors go to `batch`."""

        def accepted() -> Iterator[tuple[Source, Document]]:
            for source, document in documents:
                failures = batch.failures
                with batch.guard(source):
                    as_input(document, self.max_edus)  # Refusing needs no model.
                if batch.failures == failures:
                    yield source, document

        queue = accepted()
        for first in queue:
            for source, result in self.parser.attempts(
                chain([first], queue), *arguments, **options
            ):
                if isinstance(result, RSTError):
                    batch.report(result)
                else:
                    yield source, result

    def with_tree(
        self, document: Document, signals: bool = False, language: str | None = None
    ) -> Document:
        """`document`, parsed if it has no tree."""
        if document.has_tree and not signals:
            return document
        as_input(document, self.max_edus)
        if document.edus and not document.has_tree:
            warn("there is no tree, so the EDUs are parsed first")
        return self.parser(document, signals=signals, language=language)
