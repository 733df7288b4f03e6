"""What a model keeps of its corpora: their relations, languages and kinds of layout."""

from collections import Counter
from collections.abc import Collection
from dataclasses import replace

from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError
from neural_rst.formats.relation_sets import relation_set
from neural_rst.models.inventories import Inventory, union_of
from neural_rst.models.labels import Labels
from neural_rst.models.layout import Layout
from neural_rst.models.manifest import Manifest
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.transfer import Source
from neural_rst.trees.dependency import relations_of
from neural_rst.trees.equivalents import shared_names
from neural_rst.trees.relations import FINE, RelationSet


def describe_corpora(
    data: TreebankDataModule, source: Source | None, frozen: Collection[str]
) -> Manifest:
    """The parts in `frozen` keep the source's weights, and so what those were trained on."""
    inventories = _inventories(data, source)
    languages = {code for inventory in inventories for code in inventory.languages}
    if source:
        inventories = _with_frozen_parts(inventories, source, frozen)
        languages = {*source.manifest["languages"], *([] if "head" in frozen else languages)}
    labels = source.labels if source and "head" in frozen else union_of(inventories)
    signal_labels = inventories[0].labels.to_json()
    if source and "signaller" in frozen:
        signal_labels = source.manifest["signal_labels"]
    return {
        "labels": labels.to_json(),
        "inventories": [inventory.to_json() for inventory in inventories],
        "signal_labels": signal_labels,
        "languages": sorted(languages),
    }


def _inventories(data: TreebankDataModule, source: Source | None) -> list[Inventory]:
    titles = [treebank.title for treebank in data.treebanks]
    if len(set(titles)) < len(titles):
        raise RSTError("two corpora have one name; give corpora.KEY.name=NAME")
    scheme, shares_head = data.settings[0].scheme, len(titles) > 1
    return [
        _inventory(treebank, relation_set(corpus.relations or "fine"), scheme, shares_head, source)
        for corpus, treebank in zip(data.settings, data.treebanks, strict=True)
    ]


def _inventory(
    treebank: Treebank,
    relations: RelationSet,
    scheme: str,
    shares_head: bool,
    source: Source | None,
) -> Inventory:
    """Corpora that share a head need one kind of tree, and one name for equivalent relations."""
    documents = treebank.split("train").documents
    trees = [document for document in documents if document.has_tree]
    if shares_head:
        trees = [tree.ordered() for tree in trees]
    labels = Labels.collect(trees, relations, scheme) if trees else Labels([], FINE, scheme)
    inventory = Inventory.of(treebank.title, documents, labels)
    if source:
        arcs = (arc for tree in trees for arc in relations_of(tree.arcs).values())
        counts = Counter(relations.convert(arc.relation) for arc in arcs)
        if used := source.inventory_used_by(inventory, counts):
            # A few corrected trees lack most relations, which the model must not forget.
            inventory = replace(inventory, labels=labels.extended(used.labels))
    if shares_head:
        names = shared_names(label.relation for label in inventory.labels.items)
        inventory = replace(inventory, shared=names)
    return inventory


def _with_frozen_parts(
    inventories: list[Inventory], source: Source, frozen: Collection[str]
) -> list[Inventory]:
    if "head" in frozen:
        kept = list(source.inventories)
        # New parts learn from the data's corpora, which are read as the source's first ones.
        for number, new in enumerate(inventories[: len(kept)]):
            kept[number] = _with_layouts(kept[number], kept[number], new, frozen)
        return kept
    return [
        _with_layouts(new, source.inventories[source.nearest_corpus(new)], new, frozen)
        for new in inventories
    ]


def _with_layouts(
    inventory: Inventory, old: Inventory, new: Inventory, frozen: Collection[str]
) -> Inventory:
    """A frozen part has seen the `old` layout, and a part that learns sees the `new` one."""
    if "encoder" in frozen and "head" in frozen:
        encoder_layout = old.encoder_layout
    elif "encoder" in frozen or "head" in frozen:
        encoder_layout = _seen_by_both(old.encoder_layout, new.encoder_layout)
    else:
        encoder_layout = new.encoder_layout
    segmenter_layout = old.segmenter_layout if "segmenter" in frozen else new.segmenter_layout
    return replace(inventory, encoder_layout=encoder_layout, segmenter_layout=segmenter_layout)


def _seen_by_both(old: Layout, new: Layout) -> Layout:
    return Layout(new.sentences if old.sentences else None, old.paragraphs and new.paragraphs)
