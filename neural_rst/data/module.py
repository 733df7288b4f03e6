"""A corpus's splits, over a `datasets` cache of read and tokenized documents."""

import hashlib
import json
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import datasets
import torch
from filelock import FileLock
from torch.utils.data import Dataset

from neural_rst.data.corpus import SPLITS, Corpus
from neural_rst.data.noise import noisy_copy
from neural_rst.data.states import StateCache
from neural_rst.errors import RSTError, RSTWarning, about, counted, listed, warn
from neural_rst.files import cache_root, digest, replacing
from neural_rst.formats import dumps, loads
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.examples import Example
from neural_rst.models.tokens import Tokens
from neural_rst.reporting import progress
from neural_rst.trees import ROOT, Document
from neural_rst.trees.document import part_name
from neural_rst.version import __version__

# Raise this with any change to the documents or the tokens that a treebank's files give.
_READING = 1


class Split(Dataset[Example]):
    """Documents with their trees as annotated; relation sets and schemes are applied later."""

    def __init__(self, examples: Iterable[Example]) -> None:
        self.examples = list(examples)
        self.states: StateCache | None = None

    @property
    def documents(self) -> list[Document]:
        return [example.document for example in self.examples]

    def cache_states(self, source: TokenEncoder) -> "Split":
        """From now on the examples have states, if the token encoder is frozen."""
        if source.frozen and self.states is None:
            self.states = StateCache(cache_root(), source)
            self.states.fill(source, [example.tokens.ids for example in self.examples])
        return self

    def __len__(self) -> int:
        return len(self.examples)

    def __getitem__(self, index: int) -> Example:
        example = self.examples[index]
        if self.states is None:
            return example
        return example._replace(states=self.states.load(example.tokens.ids))


@dataclass(eq=False)
class Treebank:
    """`fold` is the number of folds and the one to test on, in place of the corpus's splits.

    `number` is its place among the corpora of a model that has several.
    """

    corpus: Corpus
    source: TokenEncoder
    noisy_copies: int = 0
    name: str | None = None
    fold: tuple[int, int] | None = None
    number: int = 0
    _splits: dict[str, Split] = field(default_factory=dict, init=False, repr=False)

    @property
    def title(self) -> str:
        """For signatures: as given, or else the folder's."""
        return self.name or (self.corpus.given_root or self.corpus.root).resolve().name

    @cached_property
    def files(self) -> dict[str, list[tuple[Path, ...]]]:
        splits = self.corpus.fold(*self.fold) if self.fold else self.corpus.files()
        return splits | {"all": [files for name in SPLITS for files in splits.get(name, ())]}

    def split(self, name: str) -> Split:
        """Read from the cache, which is built first if need be."""
        if name not in self._splits:
            if not self.files.get(name):
                raise RSTError(f"{self.corpus.root}: the split {name!r} has no documents")
            folder = self.cache_folder(name)
            folder.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(folder.with_suffix(".lock")):
                if not folder.is_dir():
                    self._build(name, folder)
            for note in json.loads((folder / "notes.json").read_text()):
                warn(note)
            examples = map(_example, datasets.load_from_disk(str(folder)))
            if self.source.tokenizer_key() is None:  # The cached tokens may be another encoder's.
                examples = map(self._tokenized, (example.document for example in examples))
            self.redefine(name, examples)
        return self._splits[name]

    def redefine(self, name: str, examples: Iterable[Example]) -> None:
        self._splits[name] = Split(each.in_corpus(self.number) for each in examples)

    @cached_property
    def versions(self) -> list[Split]:
        """The training split, and then each noisy copy of it."""
        clean = self.split("train")
        copies = [[noisy_copy(d, n) for d in clean.documents] for n in range(self.noisy_copies)]
        return [clean, *(Split(map(self._tokenized, copy)) for copy in copies)]

    def _tokenized(self, document: Document) -> Example:
        return Example.of(document, self.source).in_corpus(self.number)

    def encoded(self, name: str) -> Split:
        return self.split(name).cache_states(self.source)

    def example(self, document: Document) -> Example:
        """A document from outside the splits, whose states are cached too."""
        return Split([self._tokenized(document)]).cache_states(self.source)[0]

    def cache_folder(self, name: str) -> Path:
        """Keyed by the files' content, the tokenizer, and the version of the reading."""
        paths = [path for files in self.files[name] for path in files]
        contents = [(path.name, _content_digest(path)) for path in paths]
        reader = type(self.corpus).__module__, type(self.corpus).__qualname__
        key = digest(_READING, __version__, name, reader, self.source.tokenizer_key(), contents)
        return cache_root() / "datasets" / key

    def _build(self, name: str, folder: Path) -> None:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RSTWarning)
            documents = self._read(name)
        tokens = [Example.of(document, self.source).tokens for document in documents]
        columns = {
            "document": [dumps(document, "json") for document in documents],
            "ids": [each.ids.tolist() for each in tokens],
            "offsets": [each.offsets.flatten().tolist() for each in tokens],
        }
        notes = [str(note.message) for note in caught if note.category is RSTWarning]
        datasets.disable_progress_bars()
        with replacing(folder) as scratch:
            datasets.Dataset.from_dict(columns).save_to_disk(str(scratch))
            (scratch / "notes.json").write_text(json.dumps(list(dict.fromkeys(notes))))

    def _read(self, name: str) -> list[Document]:
        """Documents of one tree each, without unattached segments; or of EDUs, if none has one."""
        documents, left_out, loose, names = [], [], 0, set()
        found = []
        for files in progress(self.files[name], f"Reading {name}"):
            loaded = self.corpus.load(files)
            found += [(files, each) for each in (loaded if isinstance(loaded, list) else [loaded])]
        segmented = [document for _, document in found if document and document.edus]
        if segmented and not any(document.has_tree for document in segmented):
            return segmented
        for files, document in found:
            if document is None or not document.has_tree:
                left_out.append(document.name if document else files[0].stem)
                continue
            if document.name in names:
                raise RSTError(f"{files[0]}: the split {name!r} has another document of this name")
            names.add(document.name)
            loose += document.arcs.count(None)
            roots = sum(arc.head == ROOT for arc in document.arcs if arc)
            # Plain dependencies with several roots are scored as they were annotated.
            if roots > 1 and (document.is_ordered or name == "train"):
                parts = enumerate(document.parts(), 1)
                documents += [part.named(part_name(document.name, n)) for n, part in parts]
            else:
                documents.append(document.without_unattached())
        if left_out:
            warn(f"{name}: left out, for lack of words or a tree, {listed(left_out, 'document')}")
        if loose:
            warn(f"{name}: left out {counted(loose, 'unattached segment')}")
        if not documents:
            raise RSTError(f"{self.corpus.root}: the split {name!r} has no documents with a tree")
        return documents


def _example(row: dict[str, Any]) -> Example:
    tokens = Tokens(torch.tensor(row["ids"]), torch.tensor(row["offsets"]).view(-1, 2))
    return Example(loads(row["document"], "json"), tokens)


def _content_digest(path: Path) -> str:
    with about(path):
        return hashlib.sha256(path.read_bytes()).hexdigest()
