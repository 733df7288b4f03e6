"""Parsing around the nodes and spans that a person has given."""

from collections.abc import Sequence

from neural_rst.errors import ModelError
from neural_rst.models.examples import Example
from neural_rst.models.heads.given import Given
from neural_rst.models.model import DiscourseModel
from neural_rst.trees import Document
from neural_rst.trees.partial import PartialTree


def parse_around(
    model: DiscourseModel, examples: Sequence[Example], partial_trees: Sequence[PartialTree]
) -> list[Document]:
    """Each example's best tree among those that have its partial tree's spans and heads."""
    if model.head is None:
        raise ModelError("this model only segments: it has no head to complete a tree with")
    trees: dict[int, Document] = {}
    for inventory in sorted({example.inventory for example in examples}):
        indices = [index for index, each in enumerate(examples) if each.inventory == inventory]
        group, encoded = model.encode([examples[index] for index in indices])
        given = Given.of([partial_trees[index] for index in indices], model.device)
        with model.only_labels_of(inventory):
            documents = model.documents_of(group, encoded, model.head.complete(encoded, given))
        trees.update(zip(indices, documents, strict=True))
    return [trees[index] for index in range(len(examples))]
