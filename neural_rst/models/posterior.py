"""What a model computes for one document, beside its tree."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any

import torch
from torch import Tensor

from neural_rst.errors import RSTError, counted, listed, warn
from neural_rst.models.encoders.document import Encoded
from neural_rst.models.examples import Example
from neural_rst.models.labels import IGNORED, Gold, Label
from neural_rst.models.model import DiscourseModel
from neural_rst.trees import Document, Node, relations_of
from neural_rst.trees.annotations import Annotations
from neural_rst.trees.document import whole_numbers
from neural_rst.trees.layout import squeeze

_ARCS_AT_ONCE = 16_384  # This bounds the memory of the labeller's hidden states.


@contextmanager
def ordinary_tensors(gradients: bool) -> Iterator[None]:
    """Tensors made inside can enter a user's own graph, unlike those of inference mode."""
    with torch.inference_mode(False), torch.set_grad_enabled(gradients):
        yield


def posteriors_of(
    model: DiscourseModel, parsed: Sequence[Example], gradients: bool, nary: bool
) -> list["Posterior"]:
    """For examples whose documents are their parses."""
    # cuDNN's LSTM has no backward pass in evaluation mode, and torch's own has.
    lstm = torch.backends.cudnn.flags(enabled=False) if gradients else nullcontext()
    with ordinary_tensors(gradients), lstm:
        _, encoded = model.encode(parsed)
        return [
            Posterior(model, example, _one_of(encoded, index), gradients, nary)
            for index, example in enumerate(parsed)
        ]


def _one_of(encoded: Encoded, index: int) -> Encoded:
    """A batch of one document, without padding. It is a copy, so the batch can be freed."""
    length, rows = int(encoded.lengths[index]), slice(index, index + 1)
    return Encoded(
        encoded.edus[rows, :length].clone(),
        encoded.lengths[rows].clone(),
        encoded.marks[rows, : length + 1].clone(),
        encoded.layout[rows].clone(),
        encoded.boundaries[rows, : length + 1].clone(),
    )


class Posterior:
    """The vectors and probabilities of a document of n EDUs. `Parser.posterior` makes one.

    A member is computed when it is first used, on the parser's device. If the model's head cannot
    give it, that raises `RSTError`.

    Attributes:
        document: The parse.
        edu_vectors: [n, hidden], the document encoder's states.
        labels: The (relation, nuclearity) pairs along the last axis of `relations`.
    """

    def __init__(
        self, model: DiscourseModel, parsed: Example, encoded: Encoded, gradients: bool, nary: bool
    ) -> None:
        assert model.head is not None
        self.document: Document = parsed.document
        # A copy, so that a user who changes it in place changes no other member.
        self.edu_vectors: Tensor = encoded.edus[0].clone()
        self.labels: list[Label] = list(model.labels_of(parsed.inventory).items)
        self._model = model
        self._example = parsed._replace(states=None)
        self._inventory = model.inventories[parsed.inventory]
        self._distribution = model.head.distribution(encoded)
        self._gradients = gradients
        self._nary = nary

    @cached_property
    def spans(self) -> Tensor:
        """[n + 1, n + 1]: the probability that the EDUs `start` to `end - 1` are a constituent."""
        with self._computing():
            return _within_one(self._distribution.spans())

    @cached_property
    def arcs(self) -> Tensor:
        """[n + 1, n + 1] by dependent and head, with 0 for the root and the EDUs from 1."""
        with self._computing():
            return _within_one(self._distribution.arcs())

    @property
    def relations(self) -> "ArcRelations":
        """Indexed as a tensor [n + 1, n + 1, label] is; only what is asked for is computed."""
        # A head that lacks this member says so now, as it does for the others.
        no_arcs = torch.zeros(0, dtype=torch.long, device=self.edu_vectors.device)
        self._label_probabilities(no_arcs, no_arcs)
        return ArcRelations(self)

    def log_probability(self, tree: Document | Node, *, labelled: bool = True) -> Tensor:
        """The natural logarithm of the probability of a whole tree over the same EDUs, as [].

        Args:
            labelled: If false, of the structure alone, whatever its nuclearities and relations.
        """
        document = self._checked(tree)
        if labelled:
            self._warn_of_unknown_labels(document)
        else:  # Any name will do, and the tree's own may be none that the model can convert.
            name = self.labels[0].relation
            document = document.with_arcs(
                arc and arc._replace(relation=name) for arc in document.arcs
            )
        learned = self._inventory.as_learned(self._example._replace(document=document))
        with self._computing():
            gold = Gold([learned.document], self._model.labels, self.edu_vectors.device)
            return self._distribution.log_probability(gold, labelled).clamp(max=0)

    def sample(self, k: int = 1, seed: int | None = None) -> list[Document]:
        """`k` trees, drawn independently. Without a seed, torch's global generator gives one."""
        (k,) = whole_numbers([k], "the number of samples and the seed")
        if k < 1:
            raise RSTError(f"k must be at least 1, not {k}")
        if seed is None:
            seed = int(torch.randint(2**62, (), device="cpu"))
        (seed,) = whole_numbers([seed], "the number of samples and the seed")
        with self._computing(), torch.no_grad():
            trees = self._distribution.sample(k, torch.Generator().manual_seed(seed))
        blank = replace(
            self.document.without_tree(),
            annotations=Annotations(self._model.labels.inventory),
            origin=self.document.origin,
        )
        documents = [self._inventory.to_own(blank.with_arcs(arcs)) for arcs in trees]
        return [each.nary() if self._nary and each.is_ordered else each for each in documents]

    def __repr__(self) -> str:
        return f"Posterior({self.document!r})"

    @contextmanager
    def _computing(self) -> Iterator[None]:
        with ordinary_tensors(self._gradients), self._model.only_labels_of(self._example.inventory):
            yield

    def _label_probabilities(self, dependents: Tensor, heads: Tensor) -> Tensor:
        """[arc, label] for [arc] indices as in `arcs`; zeros for the root and for a loop."""
        with self._computing():
            logits = self._distribution.arc_labels(
                (dependents - 1).clamp(min=0), (heads - 1).clamp(min=0)
            )
            probabilities = self._distribution.head.facing(logits.float(), heads > dependents)
            columns = [self._model.labels.index(label) for label in self._inventory.outputs]
            has_relation = (dependents > 0) & (heads > 0) & (dependents != heads)
            return probabilities.softmax(1)[:, columns] * has_relation[:, None]

    def _checked(self, tree: Document | Node) -> Document:
        own = self.document
        if isinstance(tree, Node):
            if tree.span != (0, len(own.edus)):
                raise RSTError(f"the tree must cover all {counted(len(own.edus), 'EDU')}")
            return own.without_tree().with_trees([tree.rebuild(Node.join)])
        if not isinstance(tree, Document):
            raise RSTError(f"expected a Document or a Node, not {type(tree).__name__}")
        for number, (edu, other) in enumerate(zip(own.edus, tree.edus, strict=False), 1):
            if squeeze(edu.text) != squeeze(other.text):
                raise RSTError(
                    f"EDU {number} is {other.text[:40]!r} in the tree and {edu.text[:40]!r} in the "
                    "posterior; call parser.posterior on the tree's document, to keep its EDUs"
                )
        if len(tree.edus) != len(own.edus):
            sizes = counted(len(tree.edus), "EDU"), counted(len(own.edus), "EDU")
            raise RSTError(f"the tree has {sizes[0]}, and the posterior has {sizes[1]}")
        if not all(tree.arcs) or len(relations_of(tree.arcs)) != len(tree.edus) - 1:
            raise RSTError("the document has no single tree over all its EDUs; complete it first")
        return own.without_tree().with_arcs(tree.arcs)

    def _warn_of_unknown_labels(self, tree: Document) -> None:
        known = self._inventory.labels
        arcs = relations_of(tree.relabelled(known.relations).arcs)
        labels = {Label.of(edu, arc) for edu, arc in arcs.items()}
        unknown = sorted(" ".join(label) for label in labels if known.index(label) == IGNORED)
        if unknown:
            warn(
                f"the tree's probability is 0, since the model lacks {listed(unknown, 'label')}; "
                "labelled=False scores its structure alone"
            )


class ArcRelations:
    """`relations[dependent, head]` is the probability of each label, given that this arc exists.

    It takes the indices that a tensor takes: numbers, slices, lists and tensors.
    """

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior
        size = len(posterior.document.edus) + 1
        self.shape = torch.Size([size, size, len(posterior.labels)])

    def __getitem__(self, index: Any) -> Tensor:
        indices = index if isinstance(index, tuple) else (index,)
        if any(each is Ellipsis or each is None for each in indices) or len(indices) > 3:
            raise RSTError("index relations as [dependent, head] or [dependent, head, label]")
        size, _, label_count = self.shape
        with ordinary_tensors(self._posterior._gradients):
            # These two grids are views of one row, so only the arcs that are asked for take memory.
            positions = torch.arange(size, device=self._posterior.edu_vectors.device)
            dependents = positions[:, None].expand(size, size)[indices[:2]]
            heads = positions[None, :].expand(size, size)[indices[:2]]
            chunks = (each.flatten().split(_ARCS_AT_ONCE) for each in (dependents, heads))
            rows = list(map(self._posterior._label_probabilities, *chunks))
            probabilities = torch.cat(rows).view(*dependents.shape, label_count)
            return probabilities[(..., *indices[2:])]

    def __repr__(self) -> str:
        return f"ArcRelations(shape={list(self.shape)})"


def _within_one(probabilities: Tensor) -> Tensor:
    """Rounding can leave a certain span a little above 1. The gradient is kept."""
    return probabilities - (probabilities.detach() - 1).clamp(min=0)
