"""The whole model, built from plain settings."""

import os
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar

import torch
from torch import Tensor, nn

from neural_rst.errors import RSTError, first_line
from neural_rst.models import devices, inventories
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.document import DocumentEncoder, Encoded
from neural_rst.models.examples import Example
from neural_rst.models.heads.base import Head, LabelOutput, only_labels
from neural_rst.models.labels import IGNORED, Gold, Labels
from neural_rst.models.manifest import Manifest, Spec
from neural_rst.models.segmenter import Segmenter
from neural_rst.models.signals import Signaller
from neural_rst.scoring.calibration import Calibration
from neural_rst.trees import Document, equivalents
from neural_rst.trees.annotations import Annotations
from neural_rst.trees.dependency import relations_of
from neural_rst.trees.layout import sentence_starts

T = TypeVar("T")
# A mean over tokens is small beside a mean over EDUs; this puts them on one scale.
_SEGMENTER_WEIGHT = 5
NO_SIGNALS = "this model finds no signals; `neural-rst models` says which do"


def find_class(path: object) -> Any:
    """Import a dotted name. Modules are sought in the current folder too, as `python -m` does."""
    module, _, name = str(path).rpartition(".")
    sys.path.append(here := os.getcwd())
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise RSTError(f"cannot import {path}: {first_line(error)}") from error
    finally:
        del sys.path[len(sys.path) - 1 - sys.path[::-1].index(here)]


def build(settings: Spec, kind: type[T], trust_code: bool, **given: Any) -> T:
    """An instance of the class `_target_`, which must be a `kind`, with the other keys.

    Settings can come from a stranger's model, so they import no module unless `trust_code`.
    """
    arguments = {key: value for key, value in settings.items() if key != "_target_"}
    module, _, name = str(settings["_target_"]).rpartition(".")
    ours = module.startswith("neural_rst.models.")
    if not (ours or trust_code or module in sys.modules):
        raise RSTError(
            f"the model needs the module {module}; if you trust its code, give --trust-code "
            "(trust_code=True in Python and in training), or import it first"
        )
    target = find_class(settings["_target_"])
    if not (isinstance(target, type) and issubclass(target, kind)):
        raise RSTError(f"{module}.{name} is not a {kind.__name__}")
    try:
        return target(**given, **arguments)
    except RSTError:
        raise
    except (TypeError, ValueError, AssertionError) as error:
        raise RSTError(f"wrong settings for {name}: {first_line(error)}") from error


def learns(part: nn.Module | None) -> bool:
    return part is not None and any(weight.requires_grad for weight in part.parameters())


def _in_sentences(example: Example, sentences: tuple[int, ...]) -> Example:
    return example._replace(document=replace(example.document, sentences=sentences))


def _with_chances(
    tree: Document, chances: Sequence[float], extents: list[float] | None
) -> Document:
    """Two EDUs stand in a relation only if both are EDUs, which `extents` give the chance of."""
    extents = extents or [1.0] * len(tree.edus)
    confidences: list[float | None] = [None] * len(tree.edus)
    for edu, arc in relations_of(tree.arcs).items():
        if arc.confidence is not None:
            confidences[edu] = round(chances[edu] * extents[edu] * extents[arc.head], 4)
    return replace(tree, head_confidences=tuple(confidences))


def calibration_keys(given: str, inventory: int) -> tuple[str, str]:
    """Of the relations' confidences, and of those of their head EDUs."""
    key = f"{given}/{inventory}" if inventory else given
    return key, f"heads/{key}"


class DiscourseModel(nn.Module):
    """A token encoder, with a document encoder and a head, a segmenter, or both."""

    def __init__(
        self, settings: Manifest, tokens: TokenEncoder | None = None, trust_code: bool = False
    ) -> None:
        super().__init__()
        options = dict(settings["encoder"])
        token_settings, context_settings = options.pop("tokens"), options.pop("document")
        self.tokens = tokens or build(token_settings, TokenEncoder, trust_code)
        resolved = {"tokens": token_settings | self.tokens.resolved_settings()}
        self.settings: Manifest = settings | {"encoder": settings["encoder"] | resolved}
        self.labels = Labels.from_json(settings["labels"])
        self.inventories = inventories.inventories_of(settings)
        several: Spec = {"corpora": len(self.inventories)}
        sizes: Spec = {"depth": self.tokens.depth, "width": self.tokens.width}
        self.encoder: DocumentEncoder | None = None
        self.head: Head | None = None
        self.segmenter: Segmenter | None = None
        if settings["head"]:
            hidden = options["hidden"]
            context = build(context_settings, nn.Module, trust_code, hidden=hidden)
            self.encoder = DocumentEncoder(**sizes, **several, context=context, **options)
            self.head = build(settings["head"], Head, trust_code, hidden=hidden, labels=self.labels)
        if settings["segmenter"]:
            self.segmenter = build(settings["segmenter"], Segmenter, trust_code, **sizes, **several)
        self.signaller: Signaller | None = None
        if signals := settings.get("signals"):
            own = settings.get("signal_labels")
            labels = Labels.from_json(own) if own else self.labels_of(0)
            self.signaller = build(signals, Signaller, trust_code, **sizes, labels=labels)
        if self.head is None and self.segmenter is None:
            raise RSTError("a model needs a head or a segmenter")
        self.constrain(settings.get("constraints"))

    def constrain(self, constraints: str | None) -> None:
        """From now on each of these units is decoded as a subtree."""
        if constraints not in (None, "none") and not (self.encoder and self.encoder.use_layout):
            raise RSTError("constraints need a head, and encoder.use_layout=true")
        if self.head:
            self.head.constrain(constraints)

    @property
    def device(self) -> torch.device:
        return self.tokens.anchor.device

    def labels_of(self, inventory: int) -> Labels:
        return self.inventories[inventory].labels

    def read(self, examples: Sequence[Example]) -> list[Example]:
        """The examples with their token states, on the model's device."""
        devices.mind_fork()
        states = iter(self.tokens([each.tokens.ids for each in examples if each.states is None]))
        return [
            each._replace(states=next(states)) if each.states is None else each.to(self.device)
            for each in examples
        ]

    @torch.no_grad()
    def calibrate(self, examples: Iterable[Example]) -> None:
        """Measure a pretrained encoder's states, for each part that has not been trained yet."""
        parts = (self.encoder, self.segmenter, self.signaller)
        new = [part for part in parts if part is not None and not part.mix.mean.any()]
        if self.tokens.pretrained_states and new:
            self.eval()
            measured = [self.read([example])[0] for example in examples]
            for part in new:
                part.calibrate(measured)
            self.train()

    def adopt(self, weights: dict[str, Tensor], labels: Labels, is_union: bool = False) -> None:
        """Begin from another model's weights. Outputs are kept for the labels that both have."""
        own = self.state_dict()
        # A model of several corpora knows a label by the name that it shares with its equivalents.
        names = equivalents.shared_names(label.relation for label in self.labels.items)
        shared = []
        for new, label in enumerate(self.labels.items):
            equivalent = names[label.relation.casefold()] if is_union else label.relation
            old = max(labels.index(label), labels.index(label._replace(relation=equivalent)))
            shared.append((new, old))
        outputs = [f"{at}." for at, part in self.named_modules() if isinstance(part, LabelOutput)]
        for name in own.keys() & weights.keys():
            if name.startswith(tuple(outputs)):
                for new, old in shared:
                    own[name][new] = own[name][new] if old == IGNORED else weights[name][old]
            elif own[name].shape == weights[name].shape:
                own[name].copy_(weights[name])

    def loss(self, examples: Sequence[Example]) -> Tensor:
        examples = self.read(examples)
        if len(self.inventories) > 1 and self.settings.get("knows_sentences"):
            # Parsing will have sentences, so a corpus without them learns with its punctuation's.
            examples = [_in_sentences(each, sentence_starts(each.document)) for each in examples]
        loss = torch.zeros((), device=self.device)
        trees = [example for example in examples if example.document.has_tree]
        if learns(self.signaller) or not trees:
            # A batch may teach a part nothing, but several devices need a gradient for each weight.
            loss = loss + sum(weight.flatten()[0] * 0 for weight in self.parameters())
        if trees and self.encoder and self.head and learns(self.encoder):
            encoded = self.encoder(trees)
            learned = [self.inventories[each.inventory].as_learned(each) for each in trees]
            gold = Gold([each.document for each in learned], self.labels, self.device)
            parts = self.head.loss(encoded, gold)
            total = sum(parts.values()) if isinstance(parts, dict) else parts
            loss = loss + total / encoded.lengths.sum()
        if self.segmenter and learns(self.segmenter):
            loss = loss + _SEGMENTER_WEIGHT * self.segmenter.loss(examples)
        if self.signaller and learns(self.signaller):
            loss = loss + self.signaller.loss(examples)
        return loss

    def segment(self, examples: Sequence[Example], sentences_only: bool = False) -> list[Example]:
        if self.segmenter is None:
            advice = "give it EDUs, or train with segmenter=tagger"
            raise RSTError(f"this model has no segmenter: {advice}")
        return self.segmenter.segment(self.read(examples), sentences_only)

    def encode(self, examples: Sequence[Example]) -> tuple[list[Example], Encoded]:
        """The examples with their token states and sentences, and the states of their EDUs."""
        if self.encoder is None:
            raise RSTError("this model only segments: it has no head to parse with")
        examples = self.with_sentences(self.read(examples))
        return examples, self.encoder(examples)

    def parse(self, examples: Sequence[Example], k: int | None = None) -> list[list[Document]]:
        """For each example its tree, or its `k` likeliest. A tree that it has is not used."""
        examples = self.with_sentences(self.read(examples))
        found: dict[int, list[Document]] = {}
        for number, inventory in enumerate(self.inventories):
            if own := [at for at, each in enumerate(examples) if each.inventory == number]:
                with self.only_labels_of(number):
                    ranked = self._parse([examples[at] for at in own], k)
                for at, trees in zip(own, ranked, strict=True):
                    found[at] = list(map(inventory.to_own, trees))
        return [found[at] for at in range(len(examples))]

    def only_labels_of(self, inventory: int) -> AbstractContextManager[None]:
        outputs = set(self.inventories[inventory].outputs)
        allowed = [label in outputs for label in self.labels.items]
        return only_labels(None if all(allowed) else torch.tensor(allowed, device=self.device))

    def _parse(self, examples: Sequence[Example], k: int | None) -> list[list[Document]]:
        if self.encoder is None or self.head is None:
            raise RSTError("this model only segments: it has no head to parse with")
        encoded = self.encoder(examples)
        declared = Annotations(self.labels.inventory)
        blanks = [replace(each.document.without_tree(), annotations=declared) for each in examples]
        if k is None:
            trees = self.head.decode(encoded)
            found = zip(
                examples, blanks, trees, self.head.link_chances(encoded, trees), strict=True
            )
            return [
                [_with_chances(blank.with_arcs(arcs), chances, example.certainties)]
                for example, blank, arcs, chances in found
            ]
        return [
            [replace(blank.with_arcs(arcs), probability=chance) for arcs, chance in ranked]
            for blank, ranked in zip(blanks, self.head.k_best(encoded, k), strict=True)
        ]

    def with_signals(self, examples: Sequence[Example]) -> list[Document]:
        """The examples' own trees, with new signals and secondary edges."""
        if self.signaller is None:
            raise RSTError(NO_SIGNALS)
        examples = self.read(examples)
        marked = self.signaller.mark(self.with_sentences(examples))
        pairs = zip(examples, marked, strict=True)
        return [replace(each.document, annotations=new.annotations) for each, new in pairs]

    def calibrated(self, tree: Document, from_text: bool, inventory: int = 0) -> Document:
        """A relation is less often right where the model found the EDUs too."""
        keys = calibration_keys("text" if from_text else "edus", inventory)
        of_spans, of_heads = map(self.settings.get("calibration", {}).get, keys)
        if not of_spans:
            return tree
        tree = Calibration(*of_spans).apply(tree)
        if not of_heads:  # Beside a calibrated confidence, a raw one would pass for one too.
            return replace(tree, head_confidences=())
        return Calibration(*of_heads).apply_to_heads(tree)

    def with_sentences(self, examples: list[Example]) -> list[Example]:
        """With the segmenter's sentences where none are given."""
        if self.segmenter is None or not self.settings.get("knows_sentences"):
            return examples
        bare = [at for at, example in enumerate(examples) if example.document.sentences is None]
        found = self.segmenter.find_sentences([examples[at] for at in bare]) if bare else []
        for at, sentences in zip(bare, found, strict=True):
            examples[at] = _in_sentences(examples[at], sentences)
        return examples
