"""The labels that a model predicts, and the gold trees of a batch in those terms."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import starmap
from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from neural_rst.errors import RSTError, about
from neural_rst.trees import ROOT, Arc, Arcs, Document, Node
from neural_rst.trees.relations import RelationSet
from neural_rst.trees.schemes import apply_scheme

IGNORED = -100  # What torch's cross-entropy passes over.
DOUBTFUL = -1.0  # The confidence of a relation whose label is not to be learned.
PLAIN = "plain"  # In place of a scheme, for a treebank of plain dependencies.


class Label(NamedTuple):
    relation: str
    nuclearity: str  # NS, SN or NN

    @classmethod
    def of(cls, edu: int, arc: Arc) -> "Label":
        return cls(arc.relation, "SN" if edu < arc.head else "NN" if arc.nuclear else "NS")


class Labels:
    """The labels seen in training, with the relation set and the scheme that they come from."""

    def __init__(self, items: Iterable[Label], relations: RelationSet, scheme: str) -> None:
        self.items, self.relations, self.scheme = list(items), relations, scheme
        self._index = {_key(label): index for index, label in enumerate(self.items)}

    @classmethod
    def collect(
        cls, documents: Sequence[Document], relations: RelationSet, scheme: str
    ) -> "Labels":
        if not all(document.is_ordered for document in documents):
            scheme = PLAIN
        empty = cls([], relations, scheme)
        found: dict[tuple[str, str], Label] = {}
        for document in documents:
            with about(document.name):
                for version in (empty.binary(document), empty.target(document)):
                    for edu, arc in enumerate(version.arcs):
                        if arc and arc.head != ROOT:
                            found.setdefault(_key(Label.of(edu, arc)), Label.of(edu, arc))
        if not found:
            raise RSTError("the training documents have no relations")
        return cls((found[key] for key in sorted(found)), relations, scheme)

    def extended(self, others: "Labels") -> "Labels":
        """With the other labels too, in their spelling."""
        labels = {_key(label): label for label in (*self.items, *others.items)}
        return Labels((labels[key] for key in sorted(labels)), self.relations, self.scheme)

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Labels":
        items = (Label(*item) for item in content["items"])
        return cls(items, RelationSet.from_json(content["relations"]), content["scheme"])

    def to_json(self) -> dict[str, Any]:
        items = [list(item) for item in self.items]
        return {"items": items, "relations": self.relations.to_json(), "scheme": self.scheme}

    @property
    def ordered(self) -> bool:
        """Whether the scheme's dependencies stand for constituents."""
        return self.scheme in ("chain", "tree")

    @property
    def scoring_scheme(self) -> str | None:
        """The scheme to score under, if it is not one that constituents give exactly."""
        return None if self.ordered or self.scheme == PLAIN else self.scheme

    @property
    def inventory(self) -> tuple[tuple[str, str], ...]:
        """The relations with their types, as rs3 declares them."""
        kinds = {"NN": "multinuc", "NS": "rst", "SN": "rst"}
        return tuple(sorted({(name, kinds[nuclearity]) for name, nuclearity in self.items}))

    def binary(self, document: Document) -> Document:
        return document.relabelled(self.relations).binarized()

    def target(self, document: Document) -> Document:
        document = document.relabelled(self.relations)
        return document if self.scheme == PLAIN else apply_scheme(document, self.scheme)

    def index(self, label: Label) -> int:
        return self._index.get(_key(label), IGNORED)

    def of_arcs(self, trees: Sequence[Arcs], device: torch.device) -> tuple[Tensor, Tensor]:
        rows = [list(starmap(self._of_arc, enumerate(arcs))) for arcs in trees]
        padded = pad_sequence([torch.tensor(row) for row in rows], True, IGNORED).to(device)
        return padded[..., 0], padded[..., 1]

    def _of_arc(self, edu: int, arc: Arc | None) -> tuple[int, int]:
        if arc is None:
            return IGNORED, IGNORED
        is_known = arc.head != ROOT and arc.confidence != DOUBTFUL
        return arc.head + 1, self.index(Label.of(edu, arc)) if is_known else IGNORED

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: int) -> Label:
        return self.items[index]


def _key(label: Label) -> tuple[str, str]:
    return label.relation.casefold(), label.nuclearity


class Gold:
    """The gold trees of a batch, in the forms that losses need."""

    def __init__(self, documents: Sequence[Document], labels: Labels, device: torch.device) -> None:
        self.documents, self.labels, self.device = documents, labels, device

    @cached_property
    def binary(self) -> list[Document]:
        """Binarized right-heavy."""
        return [self.labels.binary(document) for document in self.documents]

    @cached_property
    def targets(self) -> list[Document]:
        """Under the scheme that is being learned."""
        return [self.labels.target(document) for document in self.documents]

    @cached_property
    def merges(self) -> Tensor:
        """[merge, 5]: document, start, split, end and label of each inner node of `binary`."""
        rows = [
            (index, node.start, node.children[1].start, node.end, self._merge_label(node))
            for index, document in enumerate(self.binary)
            for tree in document.trees
            for node in tree.walk()
            if node.children
        ]
        return torch.tensor(rows, dtype=torch.long, device=self.device).view(-1, 5)

    def arcs(self, documents: Sequence[Document]) -> tuple[Tensor, Tensor]:
        """Heads (0 the root, EDUs from 1) and labels, [batch, edu]; IGNORED where there is none."""
        return self.labels.of_arcs([document.arcs for document in documents], self.device)

    def _merge_label(self, node: Node) -> int:
        nuclearity, relation = node.label
        is_known = all(child.confidence != DOUBTFUL for child in node.children)
        return self.labels.index(Label(relation, nuclearity)) if is_known else IGNORED
