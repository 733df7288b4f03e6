"""A reference and a prediction of one text, brought into the same terms."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from neural_rst.errors import RSTError, listed, warn
from neural_rst.formats.relation_sets import relation_set
from neural_rst.scoring.items import ITEMS, VIEWS, Items, Range, mark_misordered
from neural_rst.scoring.signals import Bags, layer_items
from neural_rst.trees import Document
from neural_rst.trees.layout import require_same_text, squeezed_edus
from neural_rst.trees.relations import FINE, RelationSet
from neural_rst.trees.schemes import apply_scheme, check_scheme


def all_ordered(documents: Sequence[Document]) -> bool:
    """Whether all have constituents. A mix gets a warning, as a few files decide for all."""
    plain = [document.name for document in documents if not document.is_ordered]
    if plain and any(arc and arc.rank for document in documents for arc in document.arcs):
        cause = f"the order of attachment is unknown in {listed(plain, 'document')}"
        warn(f"{cause}, so all are taken as plain dependencies")
    return not plain


@dataclass(frozen=True)
class Conditions:
    """The choices that change a score.

    Attributes:
        scheme: Score dependencies alone, under this scheme; plain dependencies stay as they are.
        ignore_text: Match EDUs by their numbers, whatever their text.
        lenient: The predictions are a language model's answers, of which some may be broken.
    """

    reference: str = "binarized"
    relations: RelationSet = FINE
    scheme: str | None = None
    ignore_text: bool = False
    lenient: bool = False

    @classmethod
    def fitting(
        cls,
        gold: Sequence[Document],
        reference: str = "binarized",
        relations: str | RelationSet = "fine",
        scheme: str | None = None,
        ignore_text: bool = False,
        lenient: bool = False,
    ) -> "Conditions":
        """These choices, with `original` where the references are plain dependencies."""
        if reference not in ("binarized", "original"):
            raise RSTError(f"unknown reference {reference!r}: choose binarized or original")
        if scheme or not all_ordered(gold):
            reference = "original"
        scheme = scheme and check_scheme(scheme)
        return cls(reference, relation_set(relations), scheme, ignore_text, lenient)

    def metrics(self, gold: Sequence[Document]) -> dict[str, list[str]]:
        """The tree protocols that these references allow, each with its metrics."""
        metrics = {protocol: list(views) for protocol, views in VIEWS.items()}
        if self.scheme or not all(document.is_ordered for document in gold):
            return {"dependency": [name for name in metrics["dependency"] if name != "OUAS"]}
        if self.reference == "original":
            del metrics["parseval"]
        return metrics

    def prepare(self, document: Document, is_prediction: bool = False) -> Document:
        is_answer = is_prediction and self.lenient
        document = document.relabelled(_tolerant(self.relations) if is_answer else self.relations)
        if self.scheme:
            return apply_scheme(document, self.scheme) if document.is_ordered else document
        return document.binarized() if self.reference == "binarized" else document


def _tolerant(relations: RelationSet) -> RelationSet:
    """A relation that a language model made up stays as it is, and so is one wrong label."""

    def convert(relation: str) -> str:
        try:
            return relations.convert(relation)
        except RSTError:
            return relation

    return RelationSet(relations.name, convert)


@dataclass(frozen=True)
class Pair:
    """`items` and `layers` have the reference's and the prediction's, under each protocol."""

    name: str
    items: dict[str, tuple[Items, Items]]
    gold_edus: list[Range]
    predicted_edus: list[Range]
    layers: dict[str, tuple[Bags, Bags]]
    starts: dict[str, list[int]]  # Of each `sentence` and `paragraph` of the reference, if known.
    metadata: dict[str, Any]
    fault: str | None = None  # Why a language model's answer counts as wrong, if it does.


def align(
    gold: Document, predicted: Document, ignore_text: bool = False
) -> tuple[Document, Document, list[int], list[int]]:
    """The two documents over one text, and the offsets that bound the EDUs of each."""
    if ignore_text:
        if len(gold.edus) != len(predicted.edus):
            gold, predicted = gold.without_unattached(), predicted.without_unattached()
        if len(gold.edus) != len(predicted.edus):
            raise RSTError(f"cannot match {len(gold.edus)} EDUs with {len(predicted.edus)}")
        numbers = list(range(len(gold.edus) + 1))
        return gold, predicted, numbers, numbers
    (text, bounds), (other_text, other_bounds) = squeezed_edus(gold), squeezed_edus(predicted)
    if text != other_text:
        # A format such as dis leaves out unattached segments, which is no difference in the text.
        gold, predicted = (d.without_unattached() if d.has_tree else d for d in (gold, predicted))
        (text, bounds), (other_text, other_bounds) = squeezed_edus(gold), squeezed_edus(predicted)
        require_same_text(text, other_text)
    return gold, predicted, bounds, other_bounds


def make_pair(
    gold: Document,
    predicted: Document,
    conditions: Conditions,
    metrics: dict[str, list[str]],
    with_layers: bool = False,
) -> Pair:
    gold, predicted, bounds, other_bounds = align(gold, predicted, conditions.ignore_text)
    gold_edus, edus = list(pairwise(bounds)), list(pairwise(other_bounds))
    given = gold, predicted
    gold, predicted = conditions.prepare(gold), conditions.prepare(predicted, is_prediction=True)
    units = {"sentence": gold.sentences, "paragraph": gold.paragraphs}
    starts = {unit: [bounds[edu] for edu in own or ()] for unit, own in units.items()}
    ours, theirs = (_edu_starts(own, starts["sentence"]) for own in (bounds, other_bounds))
    layers = {"segmentation": (ours, theirs)}
    if with_layers:
        first, second = map(layer_items, given, (gold, predicted), (gold_edus, edus))
        layers |= {protocol: (first[protocol], second[protocol]) for protocol in first}
    items = {name: (ITEMS[name](gold, gold_edus), ITEMS[name](predicted, edus)) for name in metrics}
    if "OUAS" in metrics.get("dependency", ()):
        ranks = _ranks(gold, gold_edus), _ranks(predicted.ordered(), edus)
        mark_misordered(*items["dependency"], *ranks)
    return Pair(gold.name, items, gold_edus, edus, layers, starts, gold.metadata)


def _edu_starts(bounds: list[int], sentences: list[int]) -> Bags:
    starts = {*bounds[:-1]}
    bags: Bags = {"all": Counter(starts)}
    return bags | {"within-sentence": Counter(starts - {*sentences})} if sentences else bags


def _ranks(document: Document, edus: list[Range]) -> dict[Range, int]:
    return {edu: arc.rank for edu, arc in zip(edus, document.arcs, strict=True) if arc}
