"""A trained model, ready to use."""

import re
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

import torch

from neural_rst.data.examples import Example
from neural_rst.errors import RSTError, about, first_line
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import SETTINGS_FILE, WEIGHTS_FILE, load_model, save_model
from neural_rst.trees import Document
from neural_rst.trees.limits import MAX_EDUS, as_input

SHIPPED = Path(__file__).parent / "pretrained"
BUNDLED = SHIPPED / "english"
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
        """Load the bundled English model, or a model's folder, a `.ckpt` or a hub id.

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

    def __call__(self, text: str | Document, *, units: str = "edus") -> Document:
        """Parse raw text, or a document, whose EDUs are kept if it has any.

        Args:
            units: What raw text is divided into: `edus` or `sentences`.
        """
        return next(self.pipe([text], units=units))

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

    def pipe(self, texts: Iterable[str | Document], *, units: str = "edus") -> Iterator[Document]:
        """Parse many, in order and in batches, reading `texts` only as far as needed."""
        return (trees[0] for trees in self._parse(texts, units, None))

    def k_best(self, text: str | Document, k: int, *, units: str = "edus") -> list[Document]:
        """Up to `k` trees, the likeliest first, each with its `probability`."""
        return next(self._parse([text], units, k))

    def segment(self, text: str | Document, *, units: str = "edus") -> Document:
        """A document with EDUs, sentences and paragraphs found anew, and no tree."""
        example = self._example(text)
        with torch.inference_mode():
            return self.model.segment([example], _sentences_only(units))[0].document

    def _example(self, text: str | Document) -> Example:
        document = as_input(text, self.max_edus)
        return Example(document, self.model.tokens.tokenize(document.text))

    def _parse(
        self, texts: Iterable[str | Document], units: str, k: int | None
    ) -> Iterator[list[Document]]:
        sentences_only = _sentences_only(units)
        for batch in self._batches(texts):
            with torch.inference_mode():
                examples = self.model.read(batch)
                raw = [example for example in examples if not example.document.edus]
                segmented = iter(self.model.segment(raw, sentences_only) if raw else ())
                examples = [each if each.document.edus else next(segmented) for each in examples]
                for example in examples:
                    as_input(example.document, self.max_edus)
                results = self.model.parse(examples, k)
                del examples, raw, segmented  # The states would live on through the next batch.
            for trees in results:
                yield [tree.nary() if self.nary and tree.is_ordered else tree for tree in trees]

    def _batches(self, texts: Iterable[str | Document]) -> Iterator[list[Example]]:
        if isinstance(texts, str):
            raise RSTError("pipe takes many texts; call the parser itself on one")
        batch: list[Example] = []
        for text in texts:
            try:
                example = self._example(text)
            except RSTError:
                if batch:
                    yield batch  # The texts before a bad one are not lost.
                raise
            longest = max(len(each.document.text) for each in (*batch, example))
            if batch and (
                longest * (len(batch) + 1) > _BATCH_CHARACTERS or len(batch) == _BATCH_DOCUMENTS
            ):
                yield batch
                batch = []
            batch.append(example)
        if batch:
            yield batch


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


def locate(path: str | PathLike[str] | None) -> Path:
    """The local files of a model: a path that exists, a shipped model's name, or a hub id.

    `OWNER/NAME[@REVISION]` is a hub id unless OWNER is a folder.
    """
    if path is None:
        return BUNDLED
    local = Path(path).expanduser()
    hub_id = re.fullmatch(r"(\w[\w.-]*/[\w.-]+)(?:@(.+))?", path) if isinstance(path, str) else None
    if local.exists():
        return local
    if isinstance(path, str) and path in {folder.name for folder in SHIPPED.iterdir()}:
        return SHIPPED / path
    if not hub_id or local.suffix == ".ckpt" or Path(local.parts[0]).is_dir():
        raise RSTError(f"{path}: no such model folder or checkpoint")
    from huggingface_hub import hf_hub_download

    with about(path):
        try:
            settings = Path(hf_hub_download(hub_id[1], SETTINGS_FILE, revision=hub_id[2]))
            hf_hub_download(hub_id[1], WEIGHTS_FILE, revision=settings.parent.name)
        except (OSError, ValueError) as error:
            reason = first_line(error)[:120]
            raise RSTError(f"no such folder, and the hub has no such model: {reason}") from error
    return settings.parent
