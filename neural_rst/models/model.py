"""The whole model, built from plain settings."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

import torch
from torch import Tensor, nn

from neural_rst.errors import RSTError
from neural_rst.models import code, devices
from neural_rst.models.classes import build
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.encoders.document import DocumentEncoder, Encoded
from neural_rst.models.encoders.pooling import Pooling
from neural_rst.models.examples import Example
from neural_rst.models.heads.base import Head, only_labels
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import Gold, Labels
from neural_rst.models.manifest import Manifest
from neural_rst.models.provenance import Provenance
from neural_rst.models.record import Record
from neural_rst.models.segmenter import Segmenter
from neural_rst.models.signals import Signaller
from neural_rst.scoring.calibration import Calibration
from neural_rst.trees import Arcs, Document
from neural_rst.trees.dependency import relations_of
from neural_rst.trees.layout import sentence_starts

# A mean over tokens is small beside a mean over EDUs; this puts them on one scale.
_SEGMENTER_WEIGHT = 5
NO_SIGNALS = "this model finds no signals; `neural-rst models` says which do"
NO_SEGMENTER = (
    "this model has no segmenter, so it cannot find the EDUs of raw text; borrow another model's "
    'with --segmenter english (segmenter="english" in Python), or train with segmenter=tagger'
)
NO_HEAD = "this model only segments: it has no head to parse with"


class DiscourseModel(nn.Module):
    """A token encoder, with a document encoder and a head, a segmenter, or both.

    Attributes:
        settings: What `model.json` stores.
        labels: The head's outputs.
        inventories: One for each corpus that the model was trained on.
    """

    def __init__(
        self, settings: Manifest, tokens: TokenEncoder | None = None, trust_code: bool = False
    ) -> None:
        super().__init__()
        code.run_carried(settings.get("code", {}), trust_code)
        token_spec = settings["encoder"]["tokens"]
        self.tokens = tokens or build(token_spec, TokenEncoder, trust_code)
        token_spec = token_spec | self.tokens.resolved_settings()
        self.settings = settings.copy()
        self.settings["encoder"] = settings["encoder"] | {"tokens": token_spec}
        self.labels = Labels.from_json(settings["labels"])
        self.inventories = [Inventory.from_json(corpus) for corpus in settings["inventories"]]

        self.encoder: DocumentEncoder | None = None
        self.head: Head | None = None
        self.segmenter: Segmenter | None = None
        self.signaller: Signaller | None = None
        sizes = {"depth": self.tokens.depth, "width": self.tokens.width}
        if settings["head"]:
            self.encoder = self._new_encoder(trust_code)
            hidden = settings["encoder"]["hidden"]
            self.head = build(settings["head"], Head, trust_code, hidden=hidden, labels=self.labels)
        if settings["segmenter"]:
            layouts = [inventory.segmenter_layout for inventory in self.inventories]
            spec = settings["segmenter"]
            self.segmenter = build(spec, Segmenter, trust_code, **sizes, layouts=layouts)
        if settings["signals"]:
            labels = Labels.from_json(settings["signal_labels"])
            spec = settings["signals"]
            self.signaller = build(spec, Signaller, trust_code, **sizes, labels=labels)
        if self.head is None and self.segmenter is None:
            raise RSTError("a model needs a head or a segmenter")
        self.constrain(settings["constraints"])
        self.settings["code"] = code.sources_of(settings)

    def _new_encoder(self, trust_code: bool) -> DocumentEncoder:
        options = dict(self.settings["encoder"])
        del options["tokens"]
        depth, width = self.tokens.depth, self.tokens.width
        pooling = build(options.pop("pooling"), Pooling, trust_code, width=width)
        context = build(options.pop("document"), nn.Module, trust_code, hidden=options["hidden"])
        layouts = [inventory.encoder_layout for inventory in self.inventories]
        return DocumentEncoder(depth, width, pooling, context, layouts, **options)

    def constrain(self, constraints: str | None) -> None:
        """From now on each of these units is decoded as a subtree."""
        if constraints not in (None, "none") and not (self.encoder and self.encoder.use_layout):
            raise RSTError("constraints need a head, and encoder.use_layout=true")
        if self.head:
            self.head.constrain(constraints)

    @property
    def device(self) -> torch.device:
        return self.tokens.anchor.device

    def record(self, provenance: Provenance) -> None:
        """Note the texts that it is about to be trained on. Its confidences and scores then go."""
        self.settings["provenance"] = provenance.to_json()
        self.settings["calibration"] = {}
        self.settings["record"] = replace(
            Record.of(self.settings), command=None, scores=[]
        ).to_json()

    def labels_of(self, inventory: int) -> Labels:
        return self.inventories[inventory].labels

    def only_labels_of(self, inventory: int) -> AbstractContextManager[None]:
        """Meanwhile the head rules out the labels that only other corpora have."""
        outputs = set(self.inventories[inventory].outputs)
        allowed = [label in outputs for label in self.labels.items]
        return only_labels(None if all(allowed) else torch.tensor(allowed, device=self.device))

    def read(self, examples: Sequence[Example]) -> list[Example]:
        """The examples with their token states, on the model's device."""
        devices.mind_fork()
        unread = [example.tokens.ids for example in examples if example.states is None]
        new_states = iter(self.tokens(unread))
        with_states = []
        for example in examples:
            if example.states is None:
                with_states.append(example._replace(states=next(new_states)))
            else:
                with_states.append(example.to(self.device))
        return with_states

    @torch.no_grad()
    def fit_layer_statistics(self, examples: Iterable[Example]) -> None:
        """Measure a pretrained encoder's states, for each part that has not been trained yet."""
        parts = [part for part in (self.encoder, self.segmenter, self.signaller) if part]
        new_parts = [part for part in parts if not part.mix.has_statistics]
        if self.tokens.pretrained_states and new_parts:
            self.eval()
            with_states = [self.read([example])[0] for example in examples]
            for part in new_parts:
                part.fit_layer_statistics(with_states)
            self.train()

    def loss(self, examples: Sequence[Example]) -> Tensor:
        return torch.stack(list(self.losses(examples).values())).sum()

    def losses(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        """The terms of the loss by name, for the parts that are being trained."""
        # Parsing will have sentences, so a corpus that marks none learns with its punctuation's.
        examples = [_with_punctuated_sentences(example) for example in self.read(examples)]
        trees = [example for example in examples if example.document.has_tree]
        losses: dict[str, Tensor] = {}
        if trees and self.learns_trees:
            losses |= self._tree_losses(trees)
        if self.segmenter and learns(self.segmenter):
            losses["segmenter"] = _SEGMENTER_WEIGHT * self.segmenter.loss(examples)
        if self.signaller and learns(self.signaller):
            losses["signals"] = self.signaller.loss(self._for_signaller(examples))
        if learns(self.signaller) or not trees:
            # A batch may teach a part nothing, but several devices need a gradient for each weight.
            zero = torch.stack([weight.flatten()[0] * 0 for weight in self.parameters()]).sum()
            name = next(iter(losses), "head")
            losses[name] = losses.get(name, 0) + zero
        return losses

    @property
    def learns_trees(self) -> bool:
        return learns(self.encoder) or learns(self.head)

    def _tree_losses(self, examples: Sequence[Example]) -> dict[str, Tensor]:
        """The head's terms, as means over the EDUs."""
        assert self.encoder is not None and self.head is not None
        encoded = self.encoder(examples)
        trees = [self.inventories[each.inventory].as_learned(each).document for each in examples]
        sums = self.head.loss(encoded, Gold(trees, self.labels, self.device))
        edus = encoded.lengths.sum()
        if isinstance(sums, Tensor):
            return {"head": sums / edus}
        return {f"head/{name}": term / edus for name, term in sums.items()}

    def segment(self, examples: Sequence[Example], sentences_only: bool = False) -> list[Example]:
        if self.segmenter is None:
            raise RSTError(NO_SEGMENTER)
        return self.segmenter.segment(self.read(examples), sentences_only)

    def encode(self, examples: Sequence[Example]) -> tuple[list[Example], Encoded]:
        """The examples with their token states and sentences, and the states of their EDUs."""
        if self.encoder is None:
            raise RSTError(NO_HEAD)
        examples = self.with_sentences(self.read(examples))
        return examples, self.encoder(examples)

    def parse(self, examples: Sequence[Example], k: int | None = None) -> list[list[Document]]:
        """For each example its tree, or its `k` likeliest. A tree that it has is not used."""
        examples = self.read(examples)
        ranked: dict[int, list[Document]] = {}
        for inventory in sorted({example.inventory for example in examples}):
            indices = [index for index, each in enumerate(examples) if each.inventory == inventory]
            with self.only_labels_of(inventory):
                trees = self._parse_one_corpus([examples[index] for index in indices], k)
            ranked.update(zip(indices, trees, strict=True))
        return [ranked[index] for index in range(len(examples))]

    def _parse_one_corpus(self, examples: Sequence[Example], k: int | None) -> list[list[Document]]:
        examples, encoded = self.encode(examples)
        assert self.head is not None
        if k is None:
            documents = self.documents_of(examples, encoded, self.head.decode(encoded))
            return [[document] for document in documents]
        ranked = []
        for example, candidates in zip(examples, self.head.k_best(encoded, k), strict=True):
            blank, inventory = example.document.without_tree(), self.inventories[example.inventory]
            trees = [replace(blank.with_arcs(arcs), probability=p) for arcs, p in candidates]
            ranked.append([inventory.to_own(tree) for tree in trees])
        return ranked

    def documents_of(
        self, examples: Sequence[Example], encoded: Encoded, trees: list[Arcs]
    ) -> list[Document]:
        """The head's `trees` as documents, in their corpus's relations and with confidences."""
        assert self.head is not None
        link_chances = self.head.link_chances(encoded, trees)
        documents = []
        for example, arcs, chances in zip(examples, trees, link_chances, strict=True):
            tree = example.document.without_tree().with_arcs(arcs)
            tree = _with_head_confidences(tree, chances, example.certainties)
            documents.append(self.inventories[example.inventory].to_own(tree))
        return documents

    def with_signals(self, examples: Sequence[Example]) -> list[Document]:
        """The examples' own trees, with new signals and secondary edges."""
        if self.signaller is None:
            raise RSTError(NO_SIGNALS)
        examples = self.read(examples)
        marked = self.signaller.mark(self._for_signaller(self.with_sentences(examples)))
        return [
            replace(example.document, annotations=document.annotations)
            for example, document in zip(examples, marked, strict=True)
        ]

    def _for_signaller(self, examples: Sequence[Example]) -> list[Example]:
        """Without their sentences, if the model was trained without any."""
        return [
            example if self._trained_sentences(example) else _with_sentences(example, None)
            for example in examples
        ]

    def calibrated(self, tree: Document, from_text: bool, inventory: int = 0) -> Document:
        """A relation is less often right where the model found the EDUs too."""
        span_key, head_key = calibration_keys("text" if from_text else "edus", inventory)
        fitted = self.settings["calibration"]
        if span_key not in fitted:
            return tree
        tree = Calibration(*fitted[span_key]).apply(tree)
        if head_key not in fitted:
            # Beside a calibrated confidence, a raw one would pass for one too.
            return replace(tree, head_confidences=())
        return Calibration(*fitted[head_key]).apply_to_heads(tree)

    def with_sentences(self, examples: Sequence[Example]) -> list[Example]:
        """With sentences wherever the model was trained on them and the document has none."""
        examples = list(examples)
        to_tag = []
        for index, example in enumerate(examples):
            if example.document.sentences is not None or not self._trained_sentences(example):
                continue
            if self.segmenter and self.segmenter.knows_sentences(example):
                to_tag.append(index)
            elif self._needs_sentences(example):
                examples[index] = _with_punctuated_sentences(example)
        if to_tag and self.segmenter:
            tagged = self.segmenter.find_sentences([examples[index] for index in to_tag])
            for index, sentences in zip(to_tag, tagged, strict=True):
                examples[index] = _with_sentences(examples[index], sentences)
        return examples

    def _trained_sentences(self, example: Example) -> str | None:
        return self.inventories[example.inventory].encoder_layout.sentences

    def _needs_sentences(self, example: Example) -> bool:
        """Whether punctuation must stand in for sentences that nothing else can find."""
        if self._trained_sentences(example) == "punctuation":
            return True
        # Layout dropout teaches a model to do without sentences, but never beside paragraphs.
        has_layout_dropout = self.encoder is not None and self.encoder.layout_dropout > 0
        return not has_layout_dropout or example.document.paragraphs is not None


def learns(part: nn.Module | None) -> bool:
    return part is not None and any(weight.requires_grad for weight in part.parameters())


def calibration_keys(condition: str, inventory: int) -> tuple[str, str]:
    """Of the relations' confidences, and of those of their head EDUs."""
    key = f"{condition}/{inventory}" if inventory else condition
    return key, f"heads/{key}"


def _with_sentences(example: Example, sentences: tuple[int, ...] | None) -> Example:
    return example._replace(document=replace(example.document, sentences=sentences))


def _with_punctuated_sentences(example: Example) -> Example:
    """With the sentences that it has, or else with those that its punctuation suggests."""
    return _with_sentences(example, sentence_starts(example.document))


def _with_head_confidences(
    tree: Document, link_chances: Sequence[float], edu_chances: list[float] | None
) -> Document:
    """Two EDUs stand in a relation only if both are EDUs, of which `edu_chances` are the chance."""
    edu_chances = edu_chances or [1.0] * len(tree.edus)
    confidences: list[float | None] = [None] * len(tree.edus)
    for edu, arc in relations_of(tree.arcs).items():
        if arc.confidence is not None:
            chance = link_chances[edu] * edu_chances[edu] * edu_chances[arc.head]
            confidences[edu] = round(chance, 4)
    return replace(tree, head_confidences=tuple(confidences))
