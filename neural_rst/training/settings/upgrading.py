"""The one place that knows earlier forms of a run's `config.yaml`."""

import json
from pathlib import Path
from typing import Any

from neural_rst.models.upgrading import FIRST_POOLING, upgraded
from neural_rst.training.settings.composing import MODEL_GROUPS, Config, plain, with_choices

# The arguments that classes have gained, with the values that give their earlier behaviour.
_LATER_ARGUMENTS: dict[str, dict[str, Any]] = {
    "neural_rst.models.encoders.backbone.Backbone": {"adapter_rank": 0, "adapter_from": 0},
    "neural_rst.models.heads.codra.Codra": {"one_stage": False},
    "neural_rst.models.segmenter.Segmenter": {"capitals": False},
}


def upgraded_config(stored: Config, run: Path) -> Config:
    """With every key that this release would have written."""
    if "pooling" in stored["encoder"]:
        return stored
    defaults = plain(with_choices(data="sample").config)
    other_keys = {key: value for key, value in defaults.items() if key not in MODEL_GROUPS}
    config = other_keys | stored
    for section in ("optimizer", "scheduler", "teaching"):
        config[section] = defaults[section] | (config[section] or {})
    if not config["teaching"].get("assistant"):
        config["teaching"].pop("assistant", None)
    config["data"] = _upgraded_data(config["data"], defaults["data"])
    config["corpora"] = {
        name: _upgraded_data(data, defaults["data"]) for name, data in config["corpora"].items()
    }
    config["encoder"] = {"pooling": FIRST_POOLING} | config["encoder"]
    specs = config["encoder"]["tokens"], config.get("head"), config.get("segmenter")
    for spec in filter(None, specs):
        for name, value in _LATER_ARGUMENTS.get(spec["_target_"], {}).items():
            spec.setdefault(name, value)
    if config["init_from"]:
        config |= _parts_that_were_trained(run)
    return config


def _upgraded_data(data: Config, defaults: Config) -> Config:
    return defaults | {"adaptation_weight": data.get("weight", 1.0)} | data


def _parts_that_were_trained(run: Path) -> Config:
    """Such a config named its own parts, though those of `init_from` took their place."""
    saved, checkpoint = run / "model" / "model.json", run / "checkpoints" / "last.ckpt"
    manifest: Any
    if saved.exists():
        manifest = upgraded(json.loads(saved.read_bytes()))
    elif checkpoint.exists():
        from neural_rst.models.storage import read_model  # It needs torch.

        manifest = read_model(checkpoint)[0]
    else:
        return {}
    return {key: manifest[key] for key in (*MODEL_GROUPS, "constraints")}
