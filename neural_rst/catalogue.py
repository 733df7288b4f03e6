"""The models in the package. This needs no torch, so listing them is quick."""

import json
from pathlib import Path
from typing import NamedTuple

from neural_rst.models.upgrading import upgraded

SHIPPED = Path(__file__).parent / "pretrained"
DEFAULT = "english"
FACTS_FILE = "facts.json"


class ShippedModel(NamedTuple):
    """What there is to know in choosing a model.

    Attributes:
        accuracy: For each treebank, Parseval F on its test split from raw text.
        speed: Parsing from raw text on a CPU, as a multiple of the default model's.
        download: The megabytes of the backbone, which the first use fetches.
    """

    name: str
    languages: list[str]
    relations: list[str]
    signals: bool
    backbone: str
    card: Path
    accuracy: dict[str, float]
    speed: float
    download: int
    licence: str


def shipped_names() -> list[str]:
    return sorted(path.parent.name for path in SHIPPED.glob("*/model.json"))


def shipped_models() -> list[ShippedModel]:
    """The models that `Parser.load` takes by name."""
    return list(map(_describe, shipped_names()))


def _describe(name: str) -> ShippedModel:
    settings = upgraded(json.loads((SHIPPED / name / "model.json").read_bytes()))
    facts = json.loads((SHIPPED / name / FACTS_FILE).read_bytes())
    corpora = settings["inventories"]
    relations = sorted({name for each in corpora for name, _ in each["labels"]["items"]})
    backbone, card = settings["encoder"]["tokens"]["name"], SHIPPED / name / "README.md"
    signals = bool(settings["signals"])
    return ShippedModel(name, settings["languages"], relations, signals, backbone, card, **facts)
