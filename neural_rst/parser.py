"""A trained model, ready to use."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import TypedDict, TypeVar, Unpack

import torch

from neural_rst.errors import RSTError, TooLong, about, warn_in_general
from neural_rst.formats.disrpt.labels import Opinion, fill_labels
from neural_rst.many_texts import OnTextError, refuse_keys, titled, without_errors
from neural_rst.models import devices, labelling, locating, origins, storage
from neural_rst.models.batching import Limits, batch_limits, in_batches
from neural_rst.models.books import Book
from neural_rst.models.completion import parse_around
from neural_rst.models.examples import Example
from neural_rst.models.languages import check_choices, corpora_for, corpus_for, inventory_names
from neural_rst.models.model import NO_SEGMENTER, NO_SIGNALS, DiscourseModel
from neural_rst.models.posterior import Posterior, ordinary_tensors, posteriors_of
from neural_rst.options import Options
from neural_rst.sources.encoding import read_text
from neural_rst.sources.plain import with_blocks
from neural_rst.trees import Document, Origin, Span, parts
from neural_rst.trees.limits import MAX_WHOLE_EDUS, as_input
from neural_rst.trees.partial import PartialTree, as_spans

T = TypeVar("T")


class Choices(TypedDict, total=False):
    """The keywords of a parser's calls, which `Options` explains."""

    units: str
    signals: bool
    lines: str
    language: str | None
    inventory: str | None


class Parser:
    """Parses raw text or given EDUs into documents. Make one with `Parser.load`.

    Attributes:
        max_edus: Longer documents are refused. None stands for the defaults in `trees.limits`.
        nary: Whether chains of one multinuclear relation are merged into one node.
        batch_size: The most documents that are parsed together; None suits it to the device.
        segmenter: Another parser, whose model finds the EDUs of raw text in place of this one.
    """

    def __init__(
        self,
        model: DiscourseModel,
        max_edus: int | None = None,
        nary: bool = False,
        batch_size: int | None = None,
        segmenter: "Parser | None" = None,
    ) -> None:
        if batch_size is not None and not (isinstance(batch_size, Integral) and batch_size >= 1):
            raise RSTError(f"batch_size must be a whole number from 1, not {batch_size!r}")
        self.model = model.eval()
        self.max_edus = max_edus
        self.nary = nary
        self.batch_size = batch_size
        self.segmenter = segmenter
        # The name and the digest of the files that the model was loaded from.
        self._files: tuple[str, str] | None = None

    @classmethod
    def load(
        cls,
        path: str | PathLike[str] | None = None,
        *,
        segmenter: str | PathLike[str] | None = None,
        device: str | torch.device | None = None,
        precision: str | None = None,
        max_edus: int | None = None,
        nary: bool = False,
        trust_code: bool = False,
        batch_size: int | None = None,
    ) -> "Parser":
        """Load the default model, or one by its name, its folder, a `.ckpt` or a hub id.

        Args:
            segmenter: Another model, named in the same way, that finds the EDUs of raw text.
            device: By default CUDA if there is one and the precision is not int8; else the CPU.
            precision: Of a frozen backbone: `fp32`, `bf16`, `int8`, or `auto` for bf16 if fast.
            trust_code: Import the modules that the model names, as a head of your own needs.
        """
        chosen_device = devices.choose_device(device)
        located = locating.locate(path)
        model = storage.load_model(located, trust_code, precision)
        if model.tokens.needs_cpu and chosen_device.type != "cpu":
            if device not in (None, "auto"):
                raise RSTError(f"int8 is for a CPU; choose another precision for {device}")
            chosen_device = torch.device("cpu")
        parser = cls(model.to(chosen_device), max_edus, nary, batch_size)
        parser._files = origins.name_of(path, located), origins.digest_of(located)
        if segmenter is not None:
            other = Parser.load(
                segmenter, device=device, precision=precision, trust_code=trust_code
            )
            if other.model.segmenter is None:
                raise RSTError(f"{segmenter}: this model has no segmenter; try --segmenter english")
            parser.segmenter = other
        return parser

    def save(self, path: str | PathLike[str]) -> None:
        """Write a folder that `load` reads. A borrowed segmenter is no part of it."""
        storage.save_model(self.model, Path(path))

    @property
    def relations(self) -> list[str]:
        """The names of the relations that the model can give."""
        corpora = self.model.inventories
        return sorted({name for corpus in corpora for name, _ in corpus.labels.inventory})

    @property
    def inventories(self) -> dict[str, list[str]]:
        """The relations of each corpus that the model was trained on."""
        return {
            corpus: sorted({name for name, _ in self.model.labels_of(index).inventory})
            for index, corpus in enumerate(inventory_names(self.model))
        }

    @property
    def languages(self) -> list[str]:
        """The codes of the languages that the model was trained on, if it has a record of them."""
        return list(self.model.settings["languages"])

    @property
    def finds_signals(self) -> bool:
        return self.model.signaller is not None

    @property
    def origin(self) -> Origin | None:
        """What each parse records of the model. None unless the model is that of a file."""
        if self._files is None:
            return None
        return Origin(*self._files, origins.precision_of(self.model))

    def __call__(self, text: str | Document, **choices: Unpack[Choices]) -> Document:
        """Parse raw text, or a document, whose EDUs are kept if it has any."""
        return self.one(text, Options(**choices))[0]

    def parse_edus(
        self,
        edus: Sequence[str],
        sentences: Iterable[int] | None = None,
        paragraphs: Iterable[int] | None = None,
        **choices: Unpack[Choices],
    ) -> Document:
        """Parse these EDUs. `sentences` and `paragraphs` index those that begin one."""
        if isinstance(edus, str | Document):
            raise RSTError("parse_edus takes a list of EDUs; call the parser itself on a text")
        refuse_keys(edus, "parse_edus")
        return self(Document.from_edus(edus, sentences, paragraphs), **choices)

    def pipe(
        self,
        texts: Iterable[str | Document],
        *,
        on_error: OnTextError = None,
        **choices: Unpack[Choices],
    ) -> Iterator[Document]:
        """Parse many, in order and in batches, reading `texts` only as far as needed.

        Args:
            on_error: Is given the error of a bad text, which is then passed over and not raised.
        """
        results = self.attempts(titled(texts, "pipe"), Options(**choices))
        return (trees[0] for trees in without_errors(results, on_error))

    def k_best(self, text: str | Document, k: int, **choices: Unpack[Choices]) -> list[Document]:
        """Up to `k` trees, the likeliest first, each with its `probability`."""
        return self.one(text, Options(k_best=k, **choices))

    def segment(self, text: str | Document, **choices: Unpack[Choices]) -> Document:
        """A document with EDUs, sentences and paragraphs found anew, and no tree."""
        return self.one(text, Options(segment_only=True, **choices))[0]

    def complete(
        self, document: str | Document, spans: Iterable[Span] = (), **choices: Unpack[Choices]
    ) -> Document:
        """The best tree that has every node of a partly built one, and each of `spans`.

        Args:
            spans: Half-open ranges of EDUs, from 0. If the document is a parse that nobody has
                changed, it is parsed again around them.
        """
        return self.one(document, Options(complete=True, spans=as_spans(spans), **choices))[0]

    def posterior(
        self, text: str | Document, *, gradients: bool = False, **choices: Unpack[Choices]
    ) -> Posterior:
        """The parse, with the model's EDU vectors and probabilities.

        Args:
            gradients: Let gradients flow from the posterior's tensors to `model.parameters()`.
        """
        options = Options(**choices)
        return self._posteriors([self._prepare_whole(text, options)], options, gradients)[0]

    def posteriors(
        self,
        texts: Iterable[str | Document],
        *,
        gradients: bool = False,
        on_error: OnTextError = None,
        **choices: Unpack[Choices],
    ) -> Iterator[Posterior]:
        """`posterior` for many texts, in order and in batches, as in `pipe`."""
        options = Options(**choices)
        self._check(options)
        prepare = partial(self._prepare_whole, options=options)
        work = partial(self._posteriors, options=options, gradients=gradients)
        results = in_batches(titled(texts, "posteriors"), prepare, work, self.limits)
        return without_errors(results, on_error)

    def label(self, tree: Document, **choices: Unpack[Choices]) -> Document:
        """`tree` with its structure kept and its relations predicted."""
        return self.one(tree, Options(label=True, **choices))[0]

    def label_rels(
        self, path: str | PathLike[str], *, encoding: str | None = None, **choices: Unpack[Choices]
    ) -> str:
        """The content of a DISRPT `.rels` file, with its last two columns predicted."""

        def judge(document: Document, links: Sequence[tuple[int, int]]) -> list[Opinion]:
            example = self.prepare(document, Options(label=True, **choices))
            assert isinstance(example, Example)
            names = [label.relation for label in self.model.labels_of(example.inventory).items]
            rows = labelling.link_probabilities(self.model, example, links).tolist()
            return [list(zip(names, row, strict=True)) for row in rows]

        with about(path):
            return fill_labels(read_text(Path(path), encoding), Path(path), judge)

    # The calls above, the commands and the server all take the path below: `prepare` checks and
    # tokenizes one text, and `analyse` runs the model on a batch of them.

    def one(self, text: str | Document, options: Options) -> list[Document]:
        """The trees of one text."""
        prepared = self.prepare(text, options)
        if isinstance(prepared, Book):
            return prepared.run(self.limits)
        return self.analyse([prepared], options)[0]

    def attempts(
        self, texts: Iterable[tuple[T, str | Document | Example]], options: Options
    ) -> Iterator[tuple[T, list[Document] | RSTError]]:
        """For many titled texts, each title with the text's trees or its error."""
        self._check(options)
        prepare = partial(self.prepare, options=options)
        work = partial(self.analyse, options=options)
        yield from in_batches(texts, prepare, work, self.limits)

    @property
    def limits(self) -> Limits:
        return batch_limits(self.model.device, self.batch_size)

    def prepare(self, text: str | Document, options: Options) -> Example | Book:
        """The text, checked and tokenized. A long one becomes a `Book`, to be parsed in parts."""
        self._check(options)
        document = Document(text) if isinstance(text, str) else text
        if isinstance(document, Document) and (options.segment_only or not document.edus):
            document = with_blocks(document, options.lines)
        document = as_input(document, self.max_edus)
        if options.segment_only and document.edus:
            document = _without_edus(document)
        if options.spans:
            PartialTree(document, options.spans)  # Refuses bad spans before the model runs.
        corpus, inventory = corpora_for(self.model, document, options.language, options.inventory)
        if not document.edus and not options.label:
            self._check_segmenter(document, options)

        def tokenized(part: Document) -> Example:
            return Example.of(part, self.model.tokens)._replace(corpus=corpus, inventory=inventory)

        if not parts.is_long(document):
            return tokenized(document)
        if _needs_one_piece(document, options):
            with about("k-best trees, and work on a given tree, need it in one piece"):
                as_input(document, self.max_edus or MAX_WHOLE_EDUS)
            return tokenized(document)
        return Book(document.without_tree(), options, tokenized, self.analyse, self.max_edus)

    @torch.inference_mode()
    def analyse(self, batch: list[Example], options: Options) -> list[list[Document]]:
        """Each example's results. The examples may have their token states already."""
        if options.segment_only:
            origin = (self.segmenter or self).origin
            return [
                [replace(each.document, origin=origin)] for each in self._segment(batch, options)
            ]
        batch = self.model.read(batch)
        if options.label:
            results = [[labelling.label_tree(self.model, example)] for example in batch]
        elif options.signals:
            results = self._trees_with_signals(batch, options)
        else:
            results = self._trees(batch, options)
        return [
            [replace(tree, origin=self._origin_of(example)) for tree in trees]
            for example, trees in zip(batch, results, strict=True)
        ]

    def _check(self, options: Options) -> None:
        check_choices(self.model, options.language, options.inventory)
        if options.signals and not self.finds_signals:
            raise RSTError(NO_SIGNALS)

    def _check_segmenter(self, document: Document, options: Options) -> None:
        if self.segmenter is not None:
            corpora_for(self.segmenter.model, document, options.language, None, "segmenter")
        elif self.model.segmenter is None:
            raise RSTError(NO_SEGMENTER)

    def _segment(self, examples: list[Example], options: Options) -> list[Example]:
        sentences_only = options.units == "sentences"
        if self.segmenter is None:
            return self.model.segment(examples, sentences_only)
        # The other model may have another backbone, so it reads the text with its own tokens.
        other = self.segmenter.model
        retokenized = []
        for example in examples:
            corpus = corpus_for(other, example.document, options.language)
            retokenized.append(Example.of(example.document, other.tokens)._replace(corpus=corpus))
        segmented = other.segment(retokenized, sentences_only)
        return [
            example._replace(document=result.document, certainties=result.certainties)
            for example, result in zip(examples, segmented, strict=True)
        ]

    def _trees(self, batch: list[Example], options: Options) -> list[list[Document]]:
        """Segment the raw texts, parse, and calibrate the confidences."""
        raw = [example for example in batch if not example.document.edus]
        segmented = iter(self._segment(raw, options) if raw else ())
        examples = [example if example.document.edus else next(segmented) for example in batch]
        # Only now is the number of EDUs of a raw text known.
        limit = self.max_edus or (MAX_WHOLE_EDUS if options.k_best else None)
        for example in examples:
            as_input(example.document, limit)
        if options.complete:
            return [[tree] for tree in self._completed(batch, examples, options)]
        results = []
        for original, trees in zip(batch, self.model.parse(examples, options.k_best), strict=True):
            trees = [self._calibrated(tree, original) for tree in trees]
            results.append(
                [each.nary() if self.nary and each.is_ordered else each for each in trees]
            )
        return results

    def _completed(
        self, batch: list[Example], segmented: list[Example], options: Options
    ) -> list[Document]:
        partial_trees = [PartialTree(example.document, options.spans) for example in segmented]
        parses = parse_around(self.model, segmented, partial_trees)
        trees = []
        for original, partial_tree, parse in zip(batch, partial_trees, parses, strict=True):
            nary = self.nary or self.model.inventories[original.inventory].nary
            trees.append(partial_tree.restored(self._calibrated(parse, original), nary))
        return trees

    def _trees_with_signals(self, batch: list[Example], options: Options) -> list[list[Document]]:
        """An example that has a tree keeps it, unless other trees are asked for."""

        def keeps_tree(example: Example) -> bool:
            return example.document.has_tree and not (options.k_best or options.complete)

        unparsed = [example for example in batch if not keeps_tree(example)]
        parses = iter(self._trees(unparsed, options) if unparsed else ())
        results = [[each.document] if keeps_tree(each) else next(parses) for each in batch]
        if any(example.document.annotations.signals for example in batch):
            warn_in_general("the input's own signals and secondary edges are replaced")
        one_for_each_tree = [
            example._replace(document=tree)
            for example, trees in zip(batch, results, strict=True)
            for tree in trees
        ]
        marked = iter(self.model.with_signals(one_for_each_tree))
        return [[next(marked) for _ in trees] for trees in results]

    def _calibrated(self, tree: Document, original: Example) -> Document:
        # A model without a segmenter was calibrated only on given EDUs.
        from_text = not original.document.edus and self.model.segmenter is not None
        return self.model.calibrated(tree, from_text, original.inventory)

    def _origin_of(self, original: Example) -> Origin | None:
        origin = self.origin
        borrowed = self.segmenter.origin if self.segmenter else None
        if origin is None or borrowed is None or original.document.edus:
            return origin
        return origin._replace(segmenter=borrowed.model, segmenter_digest=borrowed.digest)

    def _prepare_whole(self, text: str | Document, options: Options) -> Example:
        prepared = self.prepare(text, options)
        if isinstance(prepared, Book) or parts.is_long(prepared.document):
            raise TooLong(
                "a posterior needs a document that is parsed in one piece, and the limit is "
                f"{parts.WHOLE_TERMS:,} words and punctuation marks, or {parts.WHOLE_EDUS} EDUs if "
                "they are given; pass it section by section"
            )
        return prepared

    def _posteriors(
        self, batch: list[Example], options: Options, gradients: bool
    ) -> list[Posterior]:
        if gradients:
            self._files = None  # The weights may be trained from now on, and differ from the files.
        with ordinary_tensors(gradients):
            batch = self.model.read(batch)
        parsed = [
            example._replace(document=trees[0])
            for example, trees in zip(batch, self.analyse(batch, options), strict=True)
        ]
        return posteriors_of(self.model, parsed, gradients, self.nary)


def _without_edus(document: Document) -> Document:
    return replace(document, edus=(), arcs=(), sentences=None, paragraphs=None, head_confidences=())


def _needs_one_piece(document: Document, options: Options) -> bool:
    keeps_nodes = document.has_tree and (options.signals or options.complete)
    return keeps_nodes or options.label or bool(options.spans) or options.k_best is not None
