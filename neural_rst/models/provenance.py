"""Which texts a model has seen. It keeps a hash of each, and so none of the text."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from neural_rst.trees import Document
from neural_rst.trees.layout import squeeze


def text_hash(document: Document) -> str:
    """The same in every format, whatever the document's name, spacing, case and analysis."""
    return hashlib.sha256(squeeze(document.text).casefold().encode()).hexdigest()[:16]


def hashes(documents: Iterable[Document]) -> list[str]:
    return sorted(map(text_hash, documents))


@dataclass(frozen=True)
class Provenance:
    """The default stands for a model that has no record.

    Attributes:
        splits: The texts of the last run's train and dev, and of its test if `split_by`.
        split_by: How that run drew or listed its splits, if the corpus does not fix them.
        earlier: The train and dev texts of the models from which this one was fine-tuned.
        complete: False if the model, or one that it began from, has no record.
    """

    corpus: str = ""
    splits: dict[str, list[str]] = field(default_factory=dict)
    split_by: dict[str, int | None] | None = None
    earlier: dict[str, list[str]] = field(default_factory=dict)
    complete: bool = False

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Provenance":
        return cls(**settings["provenance"])

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def seen(self, split: str) -> set[str]:
        """The texts that were ever in `train`, or in `dev`."""
        return {*self.splits.get(split, ()), *self.earlier.get(split, ())}
