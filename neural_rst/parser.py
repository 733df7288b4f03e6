"""A trained model, ready to use."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeVar

import torch

from neural_rst.data.examples import Example
from neural_rst.errors import LanguageWarning, RSTError, TextError, about, first_line, warn
from neural_rst.models.locating import locate
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import load_model, save_model
from neural_rst.sources.language import foreign_language, language_name
from neural_rst.sources.plain import check_lines, with_blocks
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input

T = TypeVar("T")
_UNITS = ("edus", "sentences")
# A batch closes at this many characters or documents, so memory does not grow with the input.
_BATCH_CHARACTERS, _BATCH_DOCUMENTS = 16_000, 32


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
            precision: Of a frozen backbone: `fp32`, `bf16`, or `auto` for bf16 where it is fast.
            trust_code: Import the modules that the model names, as a head of your own needs.
        """
        chosen = choose_device(device)
        return cls(load_model(locate(path), trust_code, precision).to(chosen), max_edus, nary)

    def save(self, path: str | PathLike[str]) -> None:
        """Write a folder that `load` reads."""
        save_model(self.model, Path(path))

    @property
    def relations(self) -> list[str]:
        """The names of the relations that the model can give."""
        return sorted({name for name, _ in self.model.labels.inventory})

    @property
    def languages(self) -> list[str]:
        """The codes of the languages that the model was trained on, if it has a record of them."""
        return list(self.model.settings.get("languages", ()))

    def __call__(
        self, text: str | Document, *, units: str = "edus", lines: str = "auto"
    ) -> Document:
        """Parse raw text, or a document, whose EDUs are kept if it has any.

        Args:
            units: What raw text is divided into: `edus` or `sentences`.
            lines: What a line break in raw text ends: nothing if `wrapped`, or one of `paragraphs`.
        """
        return self._parse([self._example(text, lines)], units, None)[0][0]

    def parse_edus(
        self,
        edus: Sequence[str],
        sentences: Iterable[int] | None = None,
        paragraphs: Iterable[int] | None = None,
    ) -> Document:
        """Parse these EDUs. `sentences` and `paragraphs` index those that begin one."""
        if isinstance(edus, str):
            raise RSTError("parse_edus takes a list of EDUs; call the parser itself on raw text")
        return self(Document.from_edus(edus, sentences, paragraphs))

    def pipe(
        self,
        texts: Iterable[str | Document],
        *,
        units: str = "edus",
        lines: str = "auto",
        on_error: Callable[[TextError], object] | None = None,
    ) -> Iterator[Document]:
        """Parse many, in order and in batches, reading `texts` only as far as needed.

        Args:
            on_error: Is given the error of a bad text, which is then passed over and not raised.
        """
        if isinstance(texts, str):
            raise RSTError("pipe takes many texts; call the parser itself on one")
        named = ((_title(index, text), text) for index, text in enumerate(texts))
        for index, (_, result) in enumerate(self.attempts(named, units, lines=lines)):
            if isinstance(result, list):
                yield result[0]
                continue
            error = TextError(str(result))
            error.index = index
            if on_error is None:
                raise error
            on_error(error)

    def k_best(
        self, text: str | Document, k: int, *, units: str = "edus", lines: str = "auto"
    ) -> list[Document]:
        """Up to `k` trees, the likeliest first, each with its `probability`."""
        return self._parse([self._example(text, lines)], units, k)[0]

    def segment(
        self, text: str | Document, *, units: str = "edus", lines: str = "auto"
    ) -> Document:
        """A document with EDUs, sentences and paragraphs found anew, and no tree."""
        if isinstance(text, Document):
            text = with_blocks(text, lines)
        example = self._example(text, lines)
        with torch.inference_mode():
            return self.model.segment([example], _sentences_only(units))[0].document

    def attempts(
        self,
        texts: Iterable[tuple[T, str | Document]],
        units: str,
        k: int | None = None,
        lines: str = "auto",
    ) -> Iterator[tuple[T, list[Document] | RSTError]]:
        """For `pipe` and the commands: each text's title, with its trees or its error."""
        _sentences_only(units), check_lines(lines)
        batch: list[tuple[T, Example]] = []
        try:
            for title, text in texts:
                example = _tried(title, self._example, text, lines)
                if isinstance(example, RSTError) or _is_full([each for _, each in batch], example):
                    ready, batch = batch, []
                    yield from self._attempt(ready, units, k)
                if isinstance(example, RSTError):
                    yield title, example
                else:
                    batch.append((title, example))
        except RSTError:
            yield from self._attempt(batch, units, k)  # Where `texts` fails, those before it count.
            raise
        yield from self._attempt(batch, units, k)

    def _attempt(
        self, batch: list[tuple[T, Example]], units: str, k: int | None
    ) -> Iterator[tuple[T, list[Document] | RSTError]]:
        examples = [example for _, example in batch]
        together = _tried("", self._parse, examples, units, k) if len(batch) > 1 else None
        for index, (title, example) in enumerate(batch):
            if isinstance(together, list):
                yield title, together[index]
            else:  # One by one, to find the bad text and save the others.
                alone = _tried(title, self._parse, [example], units, k)
                yield title, alone if isinstance(alone, RSTError) else alone[0]

    def _example(self, text: str | Document, lines: str) -> Example:
        document = Document(text) if isinstance(text, str) else text
        if isinstance(document, Document) and not document.edus:
            document = with_blocks(document, lines)
        document = as_input(document, self.max_edus)
        if found := foreign_language(document, self.languages):
            known = " and ".join(map(language_name, self.languages))
            warn(
                f"the text seems to be in {language_name(found)}, but the model is for {known}; "
                "its analysis will be wrong",
                LanguageWarning,
            )
        return Example.of(document, self.model.tokens)

    @torch.inference_mode()
    def _parse(self, batch: list[Example], units: str, k: int | None) -> list[list[Document]]:
        sentences_only = _sentences_only(units)
        examples = self.model.read(batch)
        raw = [example for example in examples if not example.document.edus]
        segmented = iter(self.model.segment(raw, sentences_only) if raw else ())
        examples = [each if each.document.edus else next(segmented) for each in examples]
        for example in examples:
            as_input(example.document, self.max_edus)
        return [
            [self._finished(tree, from_text=not given.document.edus) for tree in trees]
            for given, trees in zip(batch, self.model.parse(examples, k), strict=True)
        ]

    def _finished(self, tree: Document, from_text: bool) -> Document:
        tree = self.model.calibrated(tree, from_text)
        return tree.nary() if self.nary and tree.is_ordered else tree


def _tried(title: object, work: Callable[..., T], *arguments: object) -> T | RSTError:
    try:
        with about(title):
            return work(*arguments)
    except RSTError as error:
        return error.with_traceback(None)  # The frames would keep a batch's states alive.


def _title(index: int, text: object) -> str:
    name = text.name if isinstance(text, Document) else ""
    return f"text {index + 1}" + f" ({name})" * bool(name)


def _is_full(batch: list[Example], following: Example) -> bool:
    longest = max(len(each.document.text) for each in (*batch, following))
    return longest * (len(batch) + 1) > _BATCH_CHARACTERS or len(batch) == _BATCH_DOCUMENTS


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
