"""Giving a backbone its adapter: from a saved model, from the cache, or by training it."""

from collections.abc import Sequence
from dataclasses import asdict

import pytorch_lightning as pl
import torch
from filelock import FileLock
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.strategies import SingleDeviceStrategy
from torch import Tensor

from neural_rst.data.mixture import Pool
from neural_rst.errors import RSTError, counted, warn
from neural_rst.files import cache_root, digest
from neural_rst.models.classes import build
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.encoders.base import TokenEncoder
from neural_rst.models.examples import Example
from neural_rst.models.manifest import Spec
from neural_rst.models.model import DiscourseModel
from neural_rst.reporting import say
from neural_rst.training.adaptation.module import AdaptationModule
from neural_rst.training.adaptation.passages import Passage, whole_passage
from neural_rst.training.runtime.callbacks import RunCheckpoint, WithinEpoch, progress_options
from neural_rst.training.runtime.fitting import AtomicCheckpoints, fit
from neural_rst.training.settings.schema import Adaptation, Training

# Raise this with any change to the weights that adaptation gives.
_RECIPE = 1


def applies(tokens: Spec) -> bool:
    """Whether this token encoder is a backbone that the head's training leaves as it is."""
    return tokens["_target_"].endswith(".Backbone") and not tokens.get("trainable")


def with_adapter(tokens: Spec, options: Adaptation | None) -> Spec:
    """The backbone's settings with the adapter that `options` ask for, if they have none."""
    if options and not applies(tokens):
        warn("adaptation is skipped, since all of this token encoder is trained with the head")
    elif options and not tokens.get("adapter_rank"):
        return tokens | {"adapter_rank": options.rank, "adapter_from": options.from_layer}
    return tokens


def _adapter_in(weights: dict[str, Tensor]) -> dict[str, Tensor]:
    names = (name for name in weights if name.startswith("tokens.adapter"))
    return {name.removeprefix("tokens."): weights[name] for name in names}


def take_adapter(tokens: TokenEncoder, weights: dict[str, Tensor]) -> None:
    """From a model's weights. States are cached by the adapter, so this comes before any."""
    if not (isinstance(tokens, Backbone) and tokens.adapter):
        return
    if adapter := _adapter_in(weights):
        tokens.load_state_dict(adapter)
    elif tokens.frozen:
        raise RSTError("an adapter needs adaptation=lora, or encoder.tokens.trainable=true")
    if tokens.frozen:
        tokens.adapter.settle()


def train_adapter(
    settings: Training,
    model: DiscourseModel,
    first_weights: dict[str, Tensor],
    pools: Sequence[Pool],
    main: pl.Trainer,
) -> dict[str, Tensor]:
    """Trained on this process's device. Runs that differ only in what follows share the result.

    Args:
        first_weights: A model's weights. If they hold an adapter, training goes on from it.
    """
    options, seed, labels = settings.adaptation, settings.seed, model.labels
    assert options is not None

    def passage(example: Example) -> Passage:
        return whole_passage(model.inventories[example.inventory].as_learned(example), labels)

    # For each document, the clean text and then each noisy copy.
    data = [
        [passage(example) for example in versions]
        for pool in pools
        for versions in zip(*(version.examples for version in pool.versions), strict=True)
    ]
    weights = [pool.weight for pool in pools for _ in pool.versions[0].examples]
    # The backbone's key has a digest of its adapter, which is the one to begin from.
    key = model.tokens.states_key(), weights, len(labels), asdict(options), seed, _content(data)
    folder = cache_root() / "adapters" / digest(_RECIPE, key)
    folder.mkdir(parents=True, exist_ok=True)
    last = folder / "last.ckpt"
    callbacks = RunCheckpoint(folder, last.stem), WithinEpoch(last, settings.checkpoint_minutes)
    trainer = pl.Trainer(
        max_epochs=options.epochs,
        accelerator=main.accelerator,
        strategy=SingleDeviceStrategy(main.strategy.root_device),
        devices=1,
        gradient_clip_val=2.0,
        logger=False,
        enable_model_summary=False,
        plugins=[AtomicCheckpoints(), LightningEnvironment()],
        **progress_options(settings.trainer.get("enable_progress_bar", True), *callbacks),
    )
    torch.manual_seed(seed)
    trainable = model.settings["encoder"]["tokens"] | {"trainable": True}
    tokens = build(trainable, Backbone, trust_code=False)
    take_adapter(tokens, first_weights)
    module = AdaptationModule(tokens, data, weights, len(labels), seed, options)
    # Of the jobs that share a cache, one adapts while the others wait for it.
    with FileLock(folder.with_suffix(".lock")):
        say(f"Adapting the backbone on {counted(round(sum(module.weights)), 'passage')} an epoch")
        fit(trainer, module, last)
    return {f"tokens.{name}": weight.cpu() for name, weight in tokens.state_dict().items()}


def _content(data: Sequence[Sequence[Passage]]) -> list[str]:
    parts = ([part for version in versions for part in version] for versions in data)
    return [digest([torch.as_tensor(part).tolist() for part in own]) for own in parts]
