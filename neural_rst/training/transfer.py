"""What a new model takes from the model `init_from`: weights, relations and corpus embeddings."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional as F

from neural_rst.models.heads.base import LabelOutput
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import IGNORED, Labels
from neural_rst.models.locating import locate
from neural_rst.models.manifest import ADAPTER_KEYS
from neural_rst.models.model import DiscourseModel
from neural_rst.models.storage import read_model
from neural_rst.trees.equivalents import shared_names

PARTS = ("tokens", "encoder", "head", "segmenter", "signaller")
# Trees use an inventory if it has this share of their relations, so a user may add a few.
_SHARE_OF_AN_INVENTORY = 0.75
# The embedding of the corpus in each part, and a weight that is added at the same place.
_CORPUS_EMBEDDINGS = {
    "encoder.inventories.weight": "encoder.begins.weight",
    "segmenter.conventions.weight": "segmenter.project.bias",
}


class Source:
    """The model that a run begins from."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.manifest, self.weights = read_model(locate(name))
        self.labels = Labels.from_json(self.manifest["labels"])
        self.inventories = [Inventory.from_json(each) for each in self.manifest["inventories"]]

    def kept_parts(self, parts: Mapping[str, Any]) -> set[str]:
        """Those of `PARTS` that are of the same kind in a model with these specs."""
        theirs: Mapping[str, Any] = self.manifest
        kept = set()
        if _same_class(parts["head"], theirs["head"]):
            kept.add("head")
        # All other parts read the token states, so their weights mean nothing over other states.
        if not _same_states(parts["encoder"]["tokens"], theirs["encoder"]["tokens"]):
            return kept
        kept.add("tokens")
        same_pooling = _same_class(parts["encoder"]["pooling"], theirs["encoder"]["pooling"])
        if parts["head"] and theirs["head"] and same_pooling:
            kept.add("encoder")
        if _same_class(parts["segmenter"], theirs["segmenter"]):
            kept.add("segmenter")
        if _same_class(parts["signals"], theirs["signals"]):
            kept.add("signaller")
        return kept

    def token_weights_for(self, model: DiscourseModel) -> dict[str, Tensor]:
        """The source's weights, if their token encoder is that of `model`."""
        return self.weights if "tokens" in self.kept_parts(model.settings) else {}

    def inventory_used_by(self, corpus: Inventory, relations: Counter[str]) -> Inventory | None:
        """The inventory that a corpus's trees use, given the counts of their relations."""

        def share_known(inventory: Inventory) -> float:
            names = {label.relation.casefold() for label in inventory.labels.items}
            known = sum(count for name, count in relations.items() if name.casefold() in names)
            return known / max(1, relations.total())

        def is_used(inventory: Inventory) -> bool:
            # The inventories of unrelated treebanks share many names, such as "elaboration".
            needed = _SHARE_OF_AN_INVENTORY if _share_a_language(corpus, inventory) else 1
            return share_known(inventory) >= needed

        def likeness(inventory: Inventory) -> tuple[bool, bool, float]:
            same_name = inventory.name == corpus.name
            return same_name, _share_a_language(corpus, inventory), share_known(inventory)

        return max(filter(is_used, self.inventories), key=likeness, default=None)

    def nearest_corpus(self, corpus: Inventory) -> int:
        """The number of the source's corpus that has this one's name, labels or language."""

        def likeness(number: int) -> tuple[bool, bool, bool]:
            theirs = self.inventories[number]
            indices = [corpus.labels.index(label) for label in theirs.labels.items]
            labels_kept = bool(indices) and IGNORED not in indices
            return theirs.name == corpus.name, labels_kept, _share_a_language(corpus, theirs)

        return max(range(len(self.inventories)), key=likeness)

    @torch.no_grad()
    def copy_into(self, model: DiscourseModel) -> set[str]:
        """Give `model` the weights that fit it. Returns its parts that still have new weights."""
        kept = self.kept_parts(model.settings)
        nearest = [self.nearest_corpus(corpus) for corpus in model.inventories]
        weights = _with_corpus_embeddings(self.weights, nearest)
        label_layers = {
            name for name, layer in model.named_modules() if isinstance(layer, LabelOutput)
        }
        rows = {
            "head": self._head_rows(model, nearest),
            "signaller": self._signaller_rows(model),
        }
        new_parts = set()
        for name, weight in model.state_dict().items():
            part, stored = name.partition(".")[0], weights.get(name)
            is_by_label = name.rpartition(".")[0] in label_layers
            if part not in kept or stored is None:
                new_parts.add(part)
            elif is_by_label and stored.shape[1:] == weight.shape[1:]:
                for new_row, stored_row in rows[part].items():
                    weight[new_row] = stored[stored_row]
            elif stored.shape == weight.shape:
                weight.copy_(stored)
            else:
                new_parts.add(part)
        return new_parts

    def _head_rows(self, model: DiscourseModel, nearest: Sequence[int]) -> dict[int, int]:
        """For each output of the new head, the source's for that relation or for its equivalent."""
        rows: dict[int, int] = {}
        for corpus, number in zip(model.inventories, nearest, strict=True):
            equivalents = shared_names(label.relation for label in corpus.labels.items)
            for label, output in zip(corpus.labels.items, corpus.outputs, strict=True):
                names = (
                    self.inventories[number].shared_name(label.relation),
                    equivalents[label.relation.casefold()],
                )
                for name in names:
                    stored_row = self.labels.index(label._replace(relation=name))
                    if stored_row != IGNORED:
                        rows.setdefault(model.labels.index(output), stored_row)
        return rows

    def _signaller_rows(self, model: DiscourseModel) -> dict[int, int]:
        theirs = Labels.from_json(self.manifest["signal_labels"])
        ours = Labels.from_json(model.settings["signal_labels"])
        rows = {row: theirs.index(label) for row, label in enumerate(ours.items)}
        return {row: stored_row for row, stored_row in rows.items() if stored_row != IGNORED}


def _with_corpus_embeddings(stored: dict[str, Tensor], nearest: list[int]) -> dict[str, Tensor]:
    """The weights of a model whose corpora stand for the source's corpora numbered `nearest`."""
    weights = dict(stored)
    for name, neighbour in _CORPUS_EMBEDDINGS.items():
        if neighbour not in weights:
            continue
        none = torch.empty(0, weights[neighbour].shape[-1])
        table = F.pad(weights.get(name, none).float(), (0, 0, 1, 0))[nearest]  # [corpus, hidden]
        # The first corpus has no embedding, so its vector moves into the weight beside it.
        weights[neighbour] = weights[neighbour].float() + table[0]
        weights[name] = table[1:] - table[0]
    return weights


def _same_class(ours: Mapping[str, Any] | None, theirs: Mapping[str, Any] | None) -> bool:
    return bool(ours and theirs and ours["_target_"] == theirs["_target_"])


def _same_states(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> bool:
    """Whether two token encoders begin with the same states. A new adapter changes none yet."""
    keys = ["_target_", "name", "revision", "layers", "width"]
    if theirs.get("adapter_rank"):
        keys += ADAPTER_KEYS
    return all(ours.get(key) == theirs.get(key) for key in keys)


def _share_a_language(corpus: Inventory, other: Inventory) -> bool:
    """A few short texts may show no language, and then count as being in any."""
    return not corpus.languages or bool(set(corpus.languages) & set(other.languages))
