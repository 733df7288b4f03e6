"""A trained model, ready to use."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TypedDict, TypeVar, Unpack

import torch

from neural_rst.data.batching import in_batches
from neural_rst.data.examples import Example
from neural_rst.errors import (
    RSTError,
    TextError,
    first_line,
    warn_in_general,
)
from neural_rst.models.languages import check_choices, corpora_for, inventory_names
from neural_rst.models.locating import locate
from neural_rst.models.model import NO_SIGNALS, DiscourseModel
from neural_rst.models.storage import load_model, save_model
from neural_rst.sources.plain import check_lines, with_blocks
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input

T = TypeVar("T")
_UNITS = ("edus", "sentences")

# A forked worker has none of its parent's threads, and torch would wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: torch.set_num_threads(1))


class Choices(TypedDict, total=False):
    """How a text is taken.

    Attributes:
        lines: What a line break in raw text ends: nothing if `wrapped`, or one of `paragraphs`.
        language: Its code, such as `de`, in place of the one that is detected.
        inventory: The corpus whose relations it gets, in place of its language's.
    """

    lines: str
    language: str | None
    inventory: str | None


class Parser:
    """Parses raw text or given EDUs into documents. Make one with `Parser.load`.

    Attributes:
        max_edus: Longer documents are refused, since decoding takes cubic time.
        nary: Whether chains of one multinuclear relation are merged into one node.
    """

    def __init__(self, model: DiscourseModel, max_edus: int = MAX_EDUS, nary: bool = False) -> None:
        self.model, self.max_edus, self.nary = model.eval(), max_edus, nary

    @classmethod
    def load(
        cls,
        path: str | PathLike[str] | None = None,
        *,
        device: str | torch.device | None = None,
        precision: str | None = None,
        max_edus: int = MAX_EDUS,
        nary: bool = False,
        trust_code: bool = False,
    ) -> "Parser":
        """Load the default model, or one by its name, its folder, a `.ckpt` or a hub id.

        Args:
            device: By default CUDA if there is one, else the CPU.
            precision: Of a frozen backbone: `fp32`, `bf16`, `int8`, or `auto` for bf16 if fast.
            trust_code: Import the modules that the model names, as a head of your own needs.
        """
        chosen = choose_device(device)
        model = load_model(locate(path), trust_code, precision)
        model.tokens.settled = True
        return cls(model.to(chosen), max_edus, nary)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a folder that `load` reads."""
        save_model(self.model, Path(path))

    @property
    def relations(self) -> list[str]:
        """The names of the relations that the model can give."""
        own = [each.labels for each in self.model.inventories] or [self.model.labels]
        return sorted({name for labels in own for name, _ in labels.inventory})

    @property
    def inventories(self) -> dict[str, list[str]]:
        """The relations of each corpus that the model was trained on."""
        return {
            corpus: sorted({name for name, _ in self.model.labels_of(at).inventory})
            for at, corpus in enumerate(inventory_names(self.model))
        }

    @property
    def languages(self) -> list[str]:
        """The codes of the languages that the model was trained on, if it has a record of them."""
        return list(self.model.settings.get("languages", ()))

    @property
    def finds_signals(self) -> bool:
        return self.model.signaller is not None

    def __call__(
        self,
        text: str | Document,
        *,
        units: str = "edus",
        signals: bool = False,
        **choices: Unpack[Choices],
    ) -> Document:
        """Parse raw text, or a document, whose EDUs are kept if it has any.

        Args:
            units: What raw text is divided into: `edus` or `sentences`.
            signals: Add signals and secondary edges. A document's own tree is then kept.
        """
        return self._parse([self.prepare(text, **choices)], units, None, signals)[0][0]

    def parse_edus(
        self,
        edus: Sequence[str],
        sentences: Iterable[int] | None = None,
        paragraphs: Iterable[int] | None = None,
        *,
        signals: bool = False,
        **choices: Unpack[Choices],
    ) -> Document:
        """Parse these EDUs. `sentences` and `paragraphs` index those that begin one."""
        if isinstance(edus, str):
            raise RSTError("parse_edus takes a list of EDUs; call the parser itself on raw text")
        return self(Document.from_edus(edus, sentences, paragraphs), signals=signals, **choices)

    def pipe(
        self,
        texts: Iterable[str | Document],
        *,
        units: str = "edus",
        signals: bool = False,
        on_error: Callable[[TextError], object] | None = None,
        **choices: Unpack[Choices],
    ) -> Iterator[Document]:
        """Parse many, in order and in batches, reading `texts` only as far as needed.

        Args:
            on_error: Is given the error of a bad text, which is then passed over and not raised.
        """
        if isinstance(texts, str):
            raise RSTError("pipe takes many texts; call the parser itself on one")
        named = ((_title(index, text), text) for index, text in enumerate(texts))
        results = self.attempts(named, units, signals=signals, **choices)
        for index, (_, result) in enumerate(results):
            if isinstance(result, list):
                yield result[0]
                continue
            error = TextError(str(result))
            error.index = index
            if on_error is None:
                raise error
            on_error(error)

    def k_best(
        self,
        text: str | Document,
        k: int,
        *,
        units: str = "edus",
        signals: bool = False,
        **choices: Unpack[Choices],
    ) -> list[Document]:
        """Up to `k` trees, the likeliest first, each with its `probability`."""
        return self._parse([self.prepare(text, **choices)], units, k, signals)[0]

    def segment(
        self, text: str | Document, *, units: str = "edus", **choices: Unpack[Choices]
    ) -> Document:
        """A document with EDUs, sentences and paragraphs found anew, and no tree."""
        if isinstance(text, Document):
            text = with_blocks(text, choices.get("lines", "auto"))
        return self._segment([self.prepare(text, **choices)], units)[0][0]

    def attempts(
        self,
        texts: Iterable[tuple[T, str | Document | Example]],
        units: str,
        k: int | None = None,
        lines: str = "auto",
        segment_only: bool = False,
        signals: bool = False,
        language: str | None = None,
        inventory: str | None = None,
    ) -> Iterator[tuple[T, list[Document] | RSTError]]:
        """For `pipe`, the commands and the server: each text's title, with its trees or error."""
        _sentences_only(units), check_lines(lines)
        check_choices(self.model, language, inventory)
        prepare = partial(self.prepare, lines=lines, language=language, inventory=inventory)
        if signals and not self.finds_signals:
            raise RSTError(NO_SIGNALS)
        parse = partial(self._parse, k=k, signals=signals)
        work = partial(self._segment if segment_only else parse, units=units)
        yield from in_batches(texts, prepare, work)

    def prepare(
        self,
        text: str | Document,
        lines: str = "auto",
        language: str | None = None,
        inventory: str | None = None,
    ) -> Example:
        """The text, checked and tokenized, as `attempts` takes it too."""
        document = Document(text) if isinstance(text, str) else text
        if isinstance(document, Document) and not document.edus:
            document = with_blocks(document, lines)
        document = as_input(document, self.max_edus)
        corpus, chosen = corpora_for(self.model, document, language, inventory)
        return Example.of(document, self.model.tokens)._replace(corpus=corpus, inventory=chosen)

    @torch.inference_mode()
    def _segment(self, batch: list[Example], units: str) -> list[list[Document]]:
        return [[each.document] for each in self.model.segment(batch, _sentences_only(units))]

    @torch.inference_mode()
    def _parse(
        self, batch: list[Example], units: str, k: int | None, signals: bool = False
    ) -> list[list[Document]]:
        sentences_only, batch = _sentences_only(units), self.model.read(batch)
        if not signals:
            return self._trees(batch, sentences_only, k)
        kept = [each.document.has_tree and not k for each in batch]
        bare = [each for each, is_kept in zip(batch, kept, strict=True) if not is_kept]
        parsed = iter(self._trees(bare, sentences_only, k) if bare else ())
        ranked = [
            [
                each._replace(document=tree)
                for tree in ([each.document] if is_kept else next(parsed))
            ]
            for each, is_kept in zip(batch, kept, strict=True)
        ]
        if any(each.document.annotations.signals for each in batch):
            warn_in_general("the input's own signals and secondary edges are replaced")
        marked = iter(self.model.with_signals([each for trees in ranked for each in trees]))
        return [[next(marked) for _ in trees] for trees in ranked]

    def _trees(
        self, batch: list[Example], sentences_only: bool, k: int | None
    ) -> list[list[Document]]:
        raw = [example for example in batch if not example.document.edus]
        segmented = iter(self.model.segment(raw, sentences_only) if raw else ())
        examples = [each if each.document.edus else next(segmented) for each in batch]
        for example in examples:
            as_input(example.document, self.max_edus)
        return [
            [self._finished(tree, given) for tree in trees]
            for given, trees in zip(batch, self.model.parse(examples, k), strict=True)
        ]

    def _finished(self, tree: Document, given: Example) -> Document:
        tree = self.model.calibrated(tree, not given.document.edus, given.inventory)
        return tree.nary() if self.nary and tree.is_ordered else tree


def _title(index: int, text: object) -> str:
    name = text.name if isinstance(text, Document) else ""
    return f"text {index + 1}" + f" ({name})" * bool(name)


def _sentences_only(units: str) -> bool:
    if units not in _UNITS:
        raise RSTError(f"unknown units {units!r}: choose {' or '.join(_UNITS)}")
    return units == "sentences"


def choose_device(device: str | torch.device | None) -> torch.device:
    if device in (None, "auto"):
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        return torch.empty(0, device=device).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise RSTError(f"cannot use the device {device}: {first_line(error)[:100]}") from None
