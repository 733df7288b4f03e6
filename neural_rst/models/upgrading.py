"""The one place that knows earlier forms of saved models and checkpoints. It needs no torch."""

from typing import Any

from neural_rst.trees.relations import FINE

VERSION = 2
# Version 1 has no record of paragraphs. These are the corpora of its time that mark them.
_CORPORA_WITH_PARAGRAPHS = {"gum", "rrt", "rstdt", "sample"}
_CALLBACK_NAMES = {"EMAWeightAveraging": "Averaging"}
FIRST_POOLING = {"_target_": "neural_rst.models.encoders.pooling.FirstLastMean"}


def upgraded(content: dict[str, Any]) -> dict[str, Any]:
    """The content of a `model.json`, in the form that this release writes."""
    return _from_version_1(content) if content.get("version") == 1 else content


def upgraded_checkpoint(checkpoint: dict[str, Any]) -> dict[str, Any]:
    """With the keys that this release writes beside the model's description."""
    states = checkpoint.get("callbacks", {})
    if not any(key.startswith("RunCheckpoint") for key in states) and "WithinEpoch" in states:
        # A run's own two checkpoints were kept by Lightning's class itself.
        states = {key.replace("ModelCheckpoint", "RunCheckpoint", 1): states[key] for key in states}
    states = {_CALLBACK_NAMES.get(key, key): state for key, state in states.items()}
    defaults = {"has_stopped_early": False, "own_classes": [], "hyper_parameters": {}}
    return defaults | checkpoint | {"callbacks": states}


def _from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    content: dict[str, Any] = {"signals": None, "constraints": None, "languages": []}
    content |= {"provenance": {}, "calibration": {}, "record": {}, "code": {}}
    content |= stored
    knows_sentences = content.pop("knows_sentences", False)
    if "inventories" not in content:
        # A model of one corpus had no list, and its head's labels carried the relation set.
        only_corpus = {
            "name": content["provenance"].get("corpus", ""),
            "languages": content["languages"],
            "shared": {},
            "nary": False,
            "labels": content["labels"],
        }
        content["inventories"] = [only_corpus]
        content["labels"] = content["labels"] | {"relations": FINE.to_json()}
    content["inventories"] = [
        corpus | _layouts(corpus["name"], knows_sentences) for corpus in content["inventories"]
    ]
    content.setdefault("signal_labels", content["inventories"][0]["labels"])
    content["encoder"] = {"pooling": FIRST_POOLING} | content["encoder"]
    return content | {"version": 2}


def _layouts(corpus: str, knows_sentences: bool) -> dict[str, Any]:
    # Before models named their corpus, the corpora that had sentences had paragraphs too.
    paragraphs = corpus in _CORPORA_WITH_PARAGRAPHS if corpus else knows_sentences
    layout = {"sentences": "treebank" if knows_sentences else None, "paragraphs": paragraphs}
    return {"encoder_layout": layout, "segmenter_layout": layout}
