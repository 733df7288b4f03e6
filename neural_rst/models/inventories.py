"""The corpora of a model, each with its own relations and its own kinds of layout."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from neural_rst.models.examples import Example
from neural_rst.models.labels import PLAIN, Label, Labels
from neural_rst.models.layout import Layout, encoder_layout, segmenter_layout
from neural_rst.sources.language import languages_of
from neural_rst.trees import ROOT, Document
from neural_rst.trees.annotations import Annotations
from neural_rst.trees.relations import FINE, RelationSet


@dataclass(frozen=True)
class Inventory:
    """A corpus as a model knows it.

    Attributes:
        shared: The head's name for each relation, case-folded, that it knows by another name.
        nary: Whether parses are made n-ary. Plain dependencies are scored as they are, so they
            need that if all later nuclei depend on the first, as in DISRPT's files.
    """

    name: str
    languages: list[str]
    labels: Labels
    shared: dict[str, str] = field(default_factory=dict)
    nary: bool = False
    encoder_layout: Layout = field(default_factory=Layout)
    segmenter_layout: Layout = field(default_factory=Layout)

    @classmethod
    def of(cls, name: str, documents: Sequence[Document], labels: Labels) -> "Inventory":
        """From the corpus's training documents."""
        plain_trees = [document for document in documents if not document.is_ordered]
        return cls(
            name,
            languages_of(documents),
            labels,
            nary=labels.scheme != PLAIN and sum(map(_fans_less_chains, plain_trees)) > 0,
            encoder_layout=encoder_layout(documents),
            segmenter_layout=segmenter_layout(documents),
        )

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Inventory":
        return cls(
            content["name"],
            content["languages"],
            Labels.from_json(content["labels"]),
            content["shared"],
            content["nary"],
            Layout(**content["encoder_layout"]),
            Layout(**content["segmenter_layout"]),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "languages": self.languages,
            "shared": self.shared,
            "nary": self.nary,
            "encoder_layout": self.encoder_layout._asdict(),
            "segmenter_layout": self.segmenter_layout._asdict(),
            "labels": self.labels.to_json(),
        }

    def shared_name(self, relation: str) -> str:
        return self.shared.get(relation.casefold(), relation)

    @cached_property
    def outputs(self) -> list[Label]:
        """The head's label for each of the corpus's labels."""
        return [Label(self.shared_name(name), nuclearity) for name, nuclearity in self.labels.items]

    @cached_property
    def _own_names(self) -> dict[str, str]:
        pairs = zip(self.outputs, self.labels.items, strict=True)
        return {output.relation: label.relation for output, label in pairs}

    def as_learned(self, example: Example) -> Example:
        """With the head's labels, and with an order unless the head learns plain dependencies."""
        tree = replace(example.document, annotations=Annotations())
        tree = tree.relabelled(self.labels.relations)
        tree = tree.relabelled(RelationSet("shared", self.shared_name))
        if self.labels.scheme != PLAIN:
            tree = tree.ordered()
        return example._replace(document=tree)

    def to_own(self, tree: Document) -> Document:
        """A tree that the head made, in the corpus's own relations and shape."""
        tree = tree.relabelled(RelationSet("own", lambda name: self._own_names.get(name, name)))
        if self.nary and tree.is_ordered:
            tree = tree.nary()
        return replace(tree, annotations=Annotations(self.labels.inventory))


def union_of(inventories: Sequence[Inventory]) -> Labels:
    """The labels of a head that serves all these corpora."""
    outputs = {label for inventory in inventories for label in inventory.outputs}
    in_order = sorted(outputs, key=lambda label: (label.relation.casefold(), label.nuclearity))
    return Labels(in_order, FINE, inventories[0].labels.scheme)


def _fans_less_chains(document: Document) -> int:
    """How many more of the later nuclei share their head than form a chain."""
    arcs = document.arcs
    later_nuclei = [arc for arc in arcs if arc and arc.nuclear and arc.head != ROOT]
    groups = {(arc.head, arc.relation) for arc in later_nuclei}
    chained = 0
    for arc in later_nuclei:
        above = arcs[arc.head]
        if above and above.nuclear and above.relation == arc.relation:
            chained += 1
    return len(later_nuclei) - len(groups) - chained
