"""The stage before a head is trained: adapting the backbone, which is then frozen and cached."""

import inspect
from collections.abc import Sequence
from functools import partial

import pytorch_lightning as pl
import torch
from filelock import FileLock
from pytorch_lightning.callbacks import ModelCheckpoint
from pytorch_lightning.plugins.environments import LightningEnvironment
from torch import Tensor

from neural_rst.data.mixture import Pool
from neural_rst.errors import RSTError, counted, warn
from neural_rst.files import cache_root, digest
from neural_rst.models.encoders import adapter
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import Labels
from neural_rst.models.model import Settings, as_learned, build
from neural_rst.reporting import say
from neural_rst.training import adaptation, optimizer, passages, probe
from neural_rst.training.callbacks import WithinEpoch, progress_options
from neural_rst.training.fitting import AtomicCheckpoints, accelerator_for, fit
from neural_rst.training.processes import from_first_process


def with_adapter(encoder: Settings, options: Settings | None) -> Settings:
    """The settings of an encoder, with the adapter that `adaptation` asks for if it has none."""
    tokens = encoder["tokens"]
    if not options or tokens.get("adapter_rank"):
        return encoder
    if not tokens["_target_"].endswith(".Backbone") or tokens.get("trainable"):
        warn("adaptation is skipped, since all of this token encoder is trained with the head")
        return encoder
    adapter = {"adapter_rank": options["rank"], "adapter_from": options["from_layer"]}
    return encoder | {"tokens": tokens | adapter}


def prepare_adapter(
    trainer: pl.Trainer,
    tokens: Backbone,
    known: dict[str, Tensor],
    settings: Settings,
    backbone: Settings,
    pools: Sequence[Pool],
    labels: Labels,
    inventories: Sequence[Inventory],
) -> None:
    """Take the adapter from a model's weights `known`, or else train it."""
    assert tokens.adapter is not None
    own = {k.removeprefix("tokens."): v for k, v in known.items() if k.startswith("tokens.adapter")}
    if own or settings.get("adaptation"):
        # Nodes may have caches of their own, and two trainings need not end alike.
        adapt = partial(_adapted_weights, settings, backbone, tokens, pools, labels, inventories)
        tokens.load_state_dict(own or from_first_process(trainer, adapt))
    elif tokens.frozen:
        raise RSTError("an adapter needs adaptation=lora, or encoder.tokens.trainable=true")
    if tokens.frozen:
        tokens.adapter.settle()


def _adapted_weights(
    settings: Settings,
    backbone: Settings,
    frozen: Backbone,
    pools: Sequence[Pool],
    labels: Labels,
    inventories: Sequence[Inventory],
) -> dict[str, Tensor]:
    """The trained adapter of `backbone`. Runs that differ only in what follows share it."""
    options, seed = settings["adaptation"], settings["seed"]
    pools = [pool for pool in pools if pool.weight]
    data = [
        [
            passages.whole_passage(each._replace(document=as_learned(each, inventories)), labels)
            for each in versions
        ]
        for pool in pools
        for versions in zip(*(version.examples for version in pool.versions), strict=True)
    ]
    weights = [pool.weight for pool in pools for _ in pool.versions[0].examples]
    key = digest(frozen.states_key(), weights, len(labels), sorted(options.items()), seed)
    folder = cache_root() / "adapters" / digest(key, _content(data), _code())
    folder.mkdir(parents=True, exist_ok=True)
    trainer = pl.Trainer(
        max_epochs=options["epochs"],
        accelerator=accelerator_for(settings["trainer"]["accelerator"]),
        devices=1,
        gradient_clip_val=2.0,
        logger=False,
        enable_model_summary=False,
        **progress_options(
            settings["trainer"].get("enable_progress_bar", True),
            ModelCheckpoint(folder, "last", enable_version_counter=False),
            WithinEpoch(folder / "last.ckpt", settings.get("checkpoint_minutes", 10)),
        ),
        plugins=[AtomicCheckpoints(), LightningEnvironment()],
    )
    torch.manual_seed(seed)
    tokens = build(backbone | {"trainable": True}, Backbone, trust_code=True)
    steps = options["passage"], options["batch_size"], options["lr"]
    module = adaptation.AdaptationModule(tokens, data, weights, len(labels), seed, *steps)
    # Of the jobs that share a cache, one adapts while the others wait for it.
    with FileLock(folder.with_suffix(".lock")):
        say(f"Adapting the backbone on {counted(round(sum(module.weights)), 'passage')} an epoch")
        fit(trainer, module, folder / "last.ckpt")
    return {name: weight.cpu() for name, weight in tokens.state_dict().items()}


def _content(data: Sequence[Sequence[passages.Passage]]) -> list[str]:
    return [
        digest([torch.as_tensor(part).tolist() for version in versions for part in version])
        for versions in data
    ]


def _code() -> list[str]:
    return [inspect.getsource(each) for each in (adaptation, adapter, optimizer, passages, probe)]
