"""From settings to a model that is ready to train, and its data."""

from pathlib import Path

import pytorch_lightning as pl
import torch

from neural_rst.data.mixture import Mixture, Pool
from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, warn
from neural_rst.formats.relation_sets import relation_set
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.inventories import Inventory, union_of
from neural_rst.models.labels import Labels
from neural_rst.models.locating import locate
from neural_rst.models.model import DiscourseModel, Settings, build
from neural_rst.models.provenance import Provenance
from neural_rst.models.storage import read_model
from neural_rst.scoring.signals import layers_in
from neural_rst.training.adapting import prepare_adapter, with_adapter
from neural_rst.training.splits import having_seen, make_corpus, make_treebank, provenance_of
from neural_rst.training.teaching import lessons_of
from neural_rst.trees.relations import FINE
from neural_rst.trees.schemes import check_scheme

LAST = Path("checkpoints", "last.ckpt")
_CALIBRATION_DOCUMENTS = 24
_DESCRIPTION = ("labels", "inventories", "knows_sentences", "languages")
_MODULES = {"head": ("encoder", "head"), "segmenter": ("segmenter",), "signals": ("signaller",)}


def starting_point(settings: Settings) -> tuple[Settings, Settings, dict[str, torch.Tensor]]:
    """The parts of the model; and the settings and weights of `init_from`, whose parts go first."""
    source, weights = (
        read_model(locate(settings["init_from"])) if settings["init_from"] else ({}, {})
    )
    groups = ("encoder", *_MODULES)
    return {group: source.get(group) or settings.get(group) for group in groups}, source, weights


def _advise(parts: Settings) -> None:
    """What someone who trains on their own folder would otherwise learn when it is too late."""
    if not parts["segmenter"]:
        warn("this model will parse EDUs, but not raw text; add segmenter=tagger for that")
    if parts["encoder"]["tokens"]["_target_"].endswith(".Words"):
        warn(
            "the encoder is `words`, which is weak; give encoder=roberta, encoder=xlm_roberta "
            "for other languages, or init_from=english"
        )


def _inventory(data: Settings, treebank: Treebank, scheme: str, has_company: bool) -> Inventory:
    documents = treebank.split("train").documents
    relations = relation_set(data["relations"] or "fine")
    trees = [each.ordered() if has_company else each for each in documents if each.has_tree]
    labels = Labels.collect(trees, relations, scheme) if trees else Labels([], FINE, scheme)
    return Inventory.of(treebank.title, documents, labels)


def _described(corpora: list[Settings], treebanks: list[Treebank], source: Settings) -> Settings:
    """What a model keeps of its corpora."""
    scheme, several = corpora[0]["scheme"], len(corpora) > 1
    found = [_inventory(*each, scheme, several) for each in zip(corpora, treebanks, strict=True)]
    if len({each.name for each in found}) < len(found):
        raise RSTError("two corpora have one name; give corpora.KEY.name=NAME")
    documents = [each for treebank in treebanks for each in treebank.split("train").documents]
    languages = {code for each in found for code in each.languages}
    parts = {
        "labels": (union_of(found, scheme) if several else found[0].labels).to_json(),
        "knows_sentences": any(document.sentences for document in documents),
        "languages": sorted(languages.union(source.get("languages", ()))),
    }
    return parts | ({"inventories": [each.to_json() for each in found]} if several else {})


def _check_annotations(parts: Settings, source: Settings, treebank: Treebank) -> None:
    documents, root = treebank.split("train").documents, treebank.corpus.root
    if parts["head"] and not any(document.has_tree for document in documents):
        raise RSTError(
            f"{root}: there are no documents with a tree; EDUs alone train "
            "+experiment=segmenter, or join a treebank under `corpora`"
        )
    if parts["signals"] and not (source.get("signals") or layers_in(documents)):
        raise RSTError(f"{root}: signals=tagger needs documents that have signals, as rs4 can")


def _kept_parts(parts: Settings, source: Settings) -> list[str]:
    if not source or all(source.get(group) or not parts[group] for group in _MODULES):
        raise RSTError(
            "only_new_parts needs init_from, and a head, segmenter or signals that it lacks"
        )
    return [
        "tokens",
        *(name for group, own in _MODULES.items() if source.get(group) for name in own),
    ]


def make_model(settings: Settings, trainer: pl.Trainer) -> tuple[DiscourseModel, Mixture]:
    """The model is new, or begun from `init_from`."""
    data, last = settings["data"], Path(trainer.default_root_dir) / LAST
    further = (settings.get("corpora") or {}).items()
    corpora = [data, *(each | {"name": each["name"] or key} for key, each in further)]
    for each in corpora:
        relation_set(each["relations"] or "fine"), check_scheme(each["scheme"])
    opened = list(map(make_corpus, corpora))
    parts, source, weights = starting_point(settings)
    if data["root"] and not data.get("name"):
        _advise(parts)
    parts["encoder"] = with_adapter(parts["encoder"], settings.get("adaptation"))
    torch.manual_seed(settings["seed"])
    tokens = build(parts["encoder"]["tokens"], TokenEncoder, trust_code=True)
    copies = settings.get("noisy_copies", 0)
    treebanks = [
        make_treebank(own, corpus, tokens, noisy_copies=copies, number=number)
        for number, (own, corpus) in enumerate(zip(corpora, opened, strict=True))
    ]
    provenance = provenance_of(treebanks[0], Provenance.of(source) if source else None)
    begun, known = read_model(last) if last.exists() else ({}, weights)
    if Provenance.of(begun).splits not in ({}, provenance.splits):
        raise RSTError(
            f"the documents have changed since the run in {last.parent.parent} began; "
            "choose another output_dir"
        )
    _check_annotations(parts, source, treebanks[0])
    parts |= _described(corpora, treebanks, source)
    kept = _kept_parts(parts, source) if settings.get("only_new_parts") else []
    parts |= {key: source[key] for key in _DESCRIPTION if kept and key in source}
    lessons, provenance = lessons_of(settings, treebanks[0]), having_seen(provenance, treebanks[1:])
    parts["provenance"] = (lessons.added_to(provenance) if lessons else provenance).to_json()

    def pools(stage: str, epochs: int) -> list[Pool]:
        shares = (float(each.get(f"{stage}weight", each.get("weight", 1))) for each in corpora)
        own = list(map(Pool, (each.versions for each in treebanks), shares))
        if not lessons:
            return own
        return [*own, Pool([lessons.split], settings["teaching"][f"{stage}passes"] / epochs)]

    if isinstance(tokens, Backbone) and tokens.adapter:
        # States are cached next, so the adapter must have its weights by then.
        drawn = pools("adaptation_", (settings.get("adaptation") or {}).get("epochs", 1))
        labels = Labels.from_json(parts["labels"])
        inventories = list(map(Inventory.from_json, parts.get("inventories", ())))
        backbone = parts["encoder"]["tokens"]
        prepare_adapter(trainer, tokens, known, settings, backbone, drawn, labels, inventories)
    torch.manual_seed(settings["seed"])  # Again, as a cold cache may have drawn numbers.
    model = DiscourseModel(parts, tokens, trust_code=True).to(trainer.strategy.root_device)
    drawn = pools("", settings["trainer"]["max_epochs"])
    mixture = Mixture(treebanks, drawn, data["batch_size"], settings["seed"])
    trains = [treebank.split("train") for treebank in treebanks]
    steps = ((own, -(-len(own) * len(trains) // _CALIBRATION_DOCUMENTS)) for own in trains)
    model.calibrate([own[at] for own, step in steps for at in range(0, len(own), step)])
    if weights:
        model.adopt(weights, Labels.from_json(source["labels"]), "inventories" in source)
    for part in filter(None, (getattr(model, name) for name in kept)):
        part.requires_grad_(False)
    tokens.release()
    return model, mixture
