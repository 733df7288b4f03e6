"""The structured configs of training and evaluation. The files in `conf` explain each key.

A section that is a dictionary has a `_target_`, and that class's arguments.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from math import inf
from typing import Annotated, Any, NamedTuple, TypeVar, cast, get_type_hints

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from neural_rst.errors import RSTError, first_line

T = TypeVar("T")
Spec = dict[str, Any]


class Range(NamedTuple):
    """Outside it, Lightning and torch would fail late and obscurely."""

    low: float
    high: float = inf
    is_whole: bool = False

    def check(self, key: str, value: object) -> None:
        is_number = isinstance(value, int) or (isinstance(value, float) and not self.is_whole)
        if not (is_number and self.low <= cast(float, value) <= self.high):
            wanted = "a whole number" if self.is_whole else "a number"
            upper = f" to {self.high}" if self.high < inf else ""
            raise RSTError(f"{key} must be {wanted} from {self.low}{upper}, not {value!r}")


_FROM_0, _FROM_1, _SHARE = Range(0, is_whole=True), Range(1, is_whole=True), Range(0, 1)
Natural = Annotated[int, _FROM_0]
Count = Annotated[int, _FROM_1]
Amount = Annotated[float, Range(0)]
Share = Annotated[float, _SHARE]


@dataclass
class Data:
    corpus: Spec
    root: str | None = None
    name: str | None = None
    splits: str | None = None
    genres: Any = None
    split_seed: int = 0
    folds: int | None = None
    fold: int | None = None
    relations: str | None = None
    scheme: str = "chain"
    batch_size: Count = 4
    weight: Amount = 1.0
    adaptation_weight: Amount = 1.0


@dataclass
class Encoder:
    tokens: Annotated[Spec, {"adapter_rank": _FROM_0, "adapter_from": _FROM_0}]
    pooling: Spec
    document: Spec
    hidden: Count
    dropout: Share = 0.3
    use_layout: bool = True
    layout_dropout: Share = 0.15


@dataclass
class Parts:
    """What a model is built from."""

    encoder: Encoder
    head: Annotated[Spec | None, {"size": _FROM_1, "samples": _FROM_0}] = None
    segmenter: Spec | None = None
    signals: Spec | None = None
    constraints: str | None = None
    init_from: str | None = None
    only_new_parts: bool = False
    trust_code: bool = False


@dataclass
class Adaptation:
    rank: Count
    from_layer: Natural
    epochs: Count
    passage: Count
    batch_size: Count
    lr: Amount


@dataclass
class Teaching:
    texts: str | None = None
    teacher: str | None = None
    precision: str | None = None
    share: Share = 1.0
    passes: Amount = 2
    adaptation_passes: Amount = 1
    least_confidence: Share = 0
    cache_states: bool = False


_RATES = dict.fromkeys(["lr", "backbone_lr", "weight_decay"], Range(0)) | {"warmup": _SHARE}


@dataclass(kw_only=True)
class Training(Parts):
    data: Data
    trainer: Annotated[Spec, {"max_epochs": _FROM_1}]
    optimizer: Annotated[Spec, _RATES]
    scheduler: Spec = field(default_factory=dict)
    logger: Spec = field(default_factory=dict)
    callbacks: Spec = field(default_factory=dict)
    corpora: dict[str, Data] = field(default_factory=dict)
    adaptation: Adaptation | None = None
    teaching: Teaching = field(default_factory=Teaching)
    seed: Natural = 0
    output_dir: str = "."
    checkpoint_minutes: Amount = 10
    test: bool = True
    weight_averaging: Any = "auto"
    half_weights: bool = False
    noisy_copies: Natural = 0
    max_edus: Count = 3000

    def __post_init__(self) -> None:
        if self.weight_averaging not in ("auto", None):
            _SHARE.check("weight_averaging", self.weight_averaging)


@dataclass
class Evaluation:
    data: Data
    encoder: Any = None  # Data configs choose one, which evaluation has no use for.
    checkpoint: str | None = None
    split: str = "test"
    conditions: Any = None
    constraints: str | None = None
    inventory: str | None = None
    device: str = "auto"
    precision: str | None = None
    trust_code: bool = False
    output_dir: str = "."
    max_edus: Count = 3000


def typed(kind: type[T], settings: Mapping[str, Any]) -> T:
    """Checked and converted. Other keys at the top are variables of the user's own config."""
    names = {each.name for each in fields(cast(Any, kind))}
    given = {key: value for key, value in settings.items() if key in names and value is not None}
    try:
        made = OmegaConf.to_object(OmegaConf.merge(OmegaConf.structured(kind), given))
    except OmegaConfBaseException as error:
        raise RSTError(f"wrong setting {error.full_key}: {first_line(error)}") from None
    _check_ranges(made, "")
    return cast(T, made)


def _check_ranges(section: object, prefix: str) -> None:
    """A field is annotated with its `Range`, or if it is a dictionary with those of some keys."""
    if isinstance(section, dict):
        for name, value in section.items():
            _check_ranges(value, f"{prefix}{name}.")
    elif is_dataclass(section):
        for name, hint in get_type_hints(type(section), include_extras=True).items():
            value, (allowed,) = getattr(section, name), getattr(hint, "__metadata__", [{}])
            if isinstance(allowed, Range):
                allowed.check(prefix + name, value)
            elif value:
                for key in (key for key in allowed if key in value):
                    allowed[key].check(f"{prefix}{name}.{key}", value[key])
                _check_ranges(value, f"{prefix}{name}.")
