"""The corpora of a model that was trained on several, each with its own relations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from neural_rst.models.labels import Label, Labels
from neural_rst.trees import Document
from neural_rst.trees.annotations import Annotations
from neural_rst.trees.equivalents import shared_names
from neural_rst.trees.relations import FINE, RelationSet


@dataclass(frozen=True)
class Inventory:
    """`shared` has, for each of the corpus's relations, its name among the head's outputs."""

    name: str
    languages: list[str]
    labels: Labels
    shared: dict[str, str]

    @classmethod
    def of(cls, name: str, languages: list[str], labels: Labels) -> "Inventory":
        return cls(name, languages, labels, shared_names(each.relation for each in labels.items))

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> "Inventory":
        labels = Labels.from_json(content["labels"])
        return cls(content["name"], content["languages"], labels, content["shared"])

    def to_json(self) -> dict[str, Any]:
        own = {"name": self.name, "languages": self.languages, "shared": self.shared}
        return own | {"labels": self.labels.to_json()}

    @cached_property
    def outputs(self) -> list[Label]:
        return [Label(self.shared[name.casefold()], roles) for name, roles in self.labels.items]

    def to_shared(self, document: Document) -> Document:
        """As the head learns it. Plain dependencies get an order, by Morey's heuristic."""
        names = RelationSet("shared", lambda name: self.shared.get(name.casefold(), name))
        bare = replace(document, annotations=Annotations())
        return bare.relabelled(self.labels.relations).relabelled(names).ordered()

    def to_own(self, tree: Document) -> Document:
        pairs = zip(self.outputs, self.labels.items, strict=True)
        names = {shared.relation: own.relation for shared, own in pairs}
        renamed = tree.relabelled(RelationSet("own", lambda name: names.get(name, name)))
        return replace(renamed, annotations=Annotations(self.labels.inventory))


def union_of(inventories: Sequence[Inventory], scheme: str) -> Labels:
    return Labels(sorted({label for each in inventories for label in each.outputs}), FINE, scheme)
