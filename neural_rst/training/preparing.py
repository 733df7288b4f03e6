"""From settings to a model that is ready to train, and its data."""

from pathlib import Path

import pytorch_lightning as pl
import torch

from neural_rst.data.mixture import Mixture, Pool
from neural_rst.errors import RSTError, warn
from neural_rst.formats.relation_sets import relation_set
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.labels import Labels
from neural_rst.models.locating import locate
from neural_rst.models.model import DiscourseModel, Settings, build
from neural_rst.models.provenance import Provenance
from neural_rst.models.storage import read_model
from neural_rst.scoring.signals import layers_in
from neural_rst.sources.language import languages_of
from neural_rst.training.adapting import prepare_adapter, with_adapter
from neural_rst.training.splits import make_corpus, make_treebank, provenance_of
from neural_rst.training.teaching import lessons_of
from neural_rst.trees.schemes import check_scheme

LAST = Path("checkpoints", "last.ckpt")
_CALIBRATION_DOCUMENTS = 24


def starting_point(settings: Settings) -> tuple[Settings, Settings, dict[str, torch.Tensor]]:
    """The parts of the model; and the settings and weights of `init_from`, whose parts go first."""
    source, weights = (
        read_model(locate(settings["init_from"])) if settings["init_from"] else ({}, {})
    )
    groups = ("encoder", "head", "segmenter", "signals")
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


def make_model(settings: Settings, trainer: pl.Trainer) -> tuple[DiscourseModel, Mixture]:
    """The model is new, or begun from `init_from`."""
    data, last = settings["data"], Path(trainer.default_root_dir) / LAST
    relations, scheme = relation_set(data["relations"] or "fine"), check_scheme(data["scheme"])
    corpus = make_corpus(data)
    parts, source, weights = starting_point(settings)
    if data["root"] and not data.get("name"):
        _advise(parts)
    parts["encoder"] = with_adapter(parts["encoder"], settings.get("adaptation"))
    torch.manual_seed(settings["seed"])
    tokens = build(parts["encoder"]["tokens"], TokenEncoder, trust_code=True)
    copies = settings.get("noisy_copies", 0)
    treebank = make_treebank(data, corpus, tokens, noisy_copies=copies)
    provenance = provenance_of(treebank, Provenance.of(source) if source else None)
    begun, known = read_model(last) if last.exists() else ({}, weights)
    if Provenance.of(begun).splits not in ({}, provenance.splits):
        raise RSTError(
            f"the documents have changed since the run in {last.parent.parent} began; "
            "choose another output_dir"
        )
    documents = treebank.split("train").documents
    labels = Labels.collect(documents, relations, scheme)
    if parts["signals"] and not (source.get("signals") or layers_in(documents)):
        raise RSTError("signals=tagger needs training documents that have signals, as rs4 can")
    parts["labels"] = labels.to_json()
    parts["knows_sentences"] = any(document.sentences for document in documents)
    parts["languages"] = sorted({*languages_of(documents), *source.get("languages", ())})
    lessons = lessons_of(settings, treebank)
    parts["provenance"] = (lessons.added_to(provenance) if lessons else provenance).to_json()

    def pools(passes: str, epochs: int) -> list[Pool]:
        taught = [Pool([lessons.split], settings["teaching"][passes] / epochs)] if lessons else []
        return [Pool(treebank.versions), *taught]

    if isinstance(tokens, Backbone) and tokens.adapter:
        # States are cached next, so the adapter must have its weights by then.
        drawn = pools("adaptation_passes", (settings.get("adaptation") or {}).get("epochs", 1))
        prepare_adapter(trainer, tokens, known, settings, parts["encoder"]["tokens"], drawn, labels)
    torch.manual_seed(settings["seed"])  # Again, as a cold cache may have drawn numbers.
    model = DiscourseModel(parts, tokens, trust_code=True).to(trainer.strategy.root_device)
    drawn = pools("passes", settings["trainer"]["max_epochs"])
    mixture = Mixture(treebank, drawn, data["batch_size"], settings["seed"])
    train = treebank.split("train")
    step = -(-len(train) // _CALIBRATION_DOCUMENTS)
    model.calibrate([train[index] for index in range(0, len(train), step)])
    if weights:
        model.adopt(weights, Labels.from_json(source["labels"]))
    tokens.release()
    return model, mixture
