"""The values that travel from one stage to the next."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import RSTError
from neural_rst.formats.reading import title_of
from neural_rst.trees import Document


class Source(NamedTuple):
    """Where a document comes from.

    Attributes:
        path: Its file, or None for a document that a program gave us.
        name: Its id, or else the file's name without the extension.
        place: Where it is in a file of several, such as `line 3`. Otherwise empty.
        has_id: Whether `name` is the document's own, and so survives a change to the file's name.
        lot: The number that decides its shard.
    """

    path: Path | None
    name: str
    place: str = ""
    has_id: bool = False
    lot: int = 0

    def __str__(self) -> str:
        if self.path is None:
            return self.place or self.name
        return f"{title_of(self.path)}: {self.place}" if self.place else title_of(self.path)


class Ticket(NamedTuple):
    """What an output needs to know of a document, to record the result that is made from it.

    Attributes:
        content: A digest of the document, which stays the same when its file is renamed.
        key: A digest of everything that decides the result: the content, the model and settings.
        member: A digest that tells the document from the others in its file.
    """

    source: Source
    content: str
    key: str
    member: str = ""


class Item(NamedTuple):
    """A document on its way. `trees` are the model's analyses of it, the best first."""

    source: Source
    document: Document
    trees: tuple[Document, ...] = ()
    ticket: Ticket | None = None

    @property
    def tree(self) -> Document:
        """The best analysis, or the document itself if no model has run."""
        return self.trees[0] if self.trees else self.document


class Failure(NamedTuple):
    """An input that cannot be used. It takes the input's place in the stream, and work goes on."""

    source: Source
    error: RSTError


class Result(NamedTuple):
    """What is written for one document.

    Attributes:
        parts: The content of each of its files, by what follows the stem of the name, such as
            `.rank2`. Where documents share a file, the one part is this document's piece of it.
        was_done: Whether an earlier run made it. Files that are done need no parts.
    """

    ticket: Ticket
    parts: dict[str, str]
    was_done: bool = False

    @property
    def source(self) -> Source:
        return self.ticket.source


Stream = Iterator[Item | Failure]
