"""The loggers, callbacks, plugins, optimizers and modules that a run's config brings."""

import csv
import json
import shutil
import sys
from importlib import import_module

import pytest
import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import MixedPrecision, TorchCheckpointIO

from neural_rst import Parser, RSTError
from neural_rst.entry import python_job
from neural_rst.training.module import ParsingModule
from neural_rst.training.runtime.callbacks import Averaging
from neural_rst.training.settings.schema import Training
from tests.builders import FIXTURES
from tests.tiny import TINY, train
from tests.training.test_processes import interrupt, terminate
from tests.training.test_runs import logged, metrics

CALLS = []
HERE = "tests.training.test_open"


class Noting(pl.Callback):
    def on_train_end(self, trainer, module):
        CALLS.append(trainer)


class NotingFiles(TorchCheckpointIO):
    def save_checkpoint(self, checkpoint, path, storage_options=None):
        CALLS.append(path)
        super().save_checkpoint(checkpoint, path)


@pytest.fixture
def calls():
    noted = import_module(HERE).CALLS  # Pytest has its own copy of it.
    noted.clear()
    return noted


def test_the_users_objects_join_ours(tmp_path, calls):
    train(
        tmp_path,
        "callbacks=[early_stopping,learning_rate]",
        f"+trainer.callbacks=[{{_target_:{HERE}.Noting}}]",
        "+callbacks.top={_target_:pytorch_lightning.callbacks.ModelCheckpoint,"
        f"monitor:dev/selection,mode:max,dirpath:'{tmp_path}/top'}}",
        f"+trainer.logger={{_target_:pytorch_lightning.loggers.CSVLogger,save_dir:'{tmp_path}'}}",
        f"+trainer.plugins=[{{_target_:{HERE}.NotingFiles}},"
        "{_target_:pytorch_lightning.plugins.MixedPrecision,precision:bf16-mixed,device:cpu}]",
        "+trainer.profiler={_target_:pytorch_lightning.profilers.SimpleProfiler,"
        f"dirpath:'{tmp_path}',filename:profile}}",
    )
    *paths, trainer = calls
    assert len(paths) == 3 and isinstance(trainer.precision_plugin, MixedPrecision)
    assert any(tmp_path.glob("top/*.ckpt")) and any(tmp_path.glob("*profile.txt"))
    expected = metrics(tmp_path)["test"]["parseval"]["micro"]["S"]
    table = tmp_path / "lightning_logs/version_0"
    *_, last = csv.DictReader((table / "metrics.csv").read_text().splitlines())
    in_both = [
        float(last["final/test/parseval/micro/S"]),
        *logged(tmp_path)["final/test/parseval/micro/S"],
    ]
    assert in_both == pytest.approx([expected] * 2, abs=1e-4)
    assert "max_epochs: 1" in (table / "hparams.yaml").read_text()
    assert any(name.startswith("lr-AdamW") for name in logged(tmp_path))


@pytest.mark.parametrize(
    ("choice", "folders"),
    [
        ("logger=none", set()),
        ("+trainer.logger=false", set()),
        ("logger=[csv,tensorboard]", {"csv", "tensorboard"}),
    ],
)
def test_no_logger_or_several(tmp_path, choice, folders):
    train(tmp_path, choice, "test=false")
    made = {path.name for path in tmp_path.iterdir() if path.is_dir()}
    assert made - {"model", "checkpoints", "predictions", "references"} == folders


@pytest.mark.parametrize(
    ("overrides", "steps", "expected"),
    [
        (
            "scheduler._target_=torch.optim.lr_scheduler.StepLR +scheduler.step_size=1",
            2,
            0.01 * 0.1**2,
        ),
        (
            "scheduler._target_=transformers.get_linear_schedule_with_warmup "
            "+scheduler.num_warmup_steps=1",
            6,
            0,
        ),
        ("+scheduler._target_=torch.optim.lr_scheduler.ReduceLROnPlateau", 2, 0.01),
    ],
)
def test_any_optimizer_and_schedule(tmp_path, calls, overrides, steps, expected):
    sgd = "+optimizer._target_=torch.optim.SGD", "+optimizer.momentum=0.9", "test=false"
    train(tmp_path, *sgd, *overrides.split(), f"+callbacks.own._target_={HERE}.Noting", epochs=2)
    (optimizer,), (config,) = calls[0].optimizers, calls[0].lr_scheduler_configs
    assert isinstance(optimizer, torch.optim.SGD) and optimizer.defaults["momentum"] == 0.9
    assert (config.scheduler.last_epoch, optimizer.param_groups[0]["lr"]) == (
        steps,
        pytest.approx(expected),
    )
    assert getattr(config.scheduler, "mode", "max") == "max"


@pytest.mark.slow
def test_an_early_stop_a_resume_and_a_sweep(tmp_path, hydra_command, monkeypatch):
    stop = "callbacks=early_stopping", "callbacks.early_stopping.min_delta=99", "logger=csv"
    arguments = "-m", *TINY, *stop, "callbacks.early_stopping.patience=2", "seed=0,1", "test=false"
    arguments += "trainer.max_epochs=50", "output_dir=sweep", "encoder.tokens.buckets=64"
    steps = interrupt(monkeypatch, ParsingModule, (1, 1), terminate)
    assert hydra_command("train", *arguments).code == 143
    for _ in range(2):  # The second time, both have stopped, and stay so.
        assert hydra_command("train", *arguments).code == 0
        assert steps == [(epoch, index) for epoch in range(3) for index in range(3)] * 2
    assert len(list(tmp_path.glob("sweep/0/csv/*/metrics.csv"))) == 3
    groups = json.loads(hydra_command("gather", "sweep", "--json").out)["groups"]
    assert {name: group["runs"] for name, group in groups.items()} == {"all runs": 2}


def test_a_run_of_the_first_release_resumes(tmp_path, hydra_command, monkeypatch):
    shutil.copytree(FIXTURES / "run-v1", tmp_path / "run")
    steps = interrupt(monkeypatch, ParsingModule, None, None)
    sizes = "encoder.hidden=4 encoder.document.layers=1 encoder.tokens.width=4 head=cky head.size=2"
    others = "encoder.tokens.buckets=16 data.batch_size=7 trainer.max_epochs=2 test=false"
    begun = torch.load(tmp_path / "run/checkpoints/last.ckpt", weights_only=True)
    (best,) = (s["best_model_score"] for k, s in begun["callbacks"].items() if "selection" in k)
    code, _, err = hydra_command("train", *sizes.split(), *others.split(), "output_dir=run")
    assert (code, steps) == (0, [(1, 2)]), err
    ended = torch.load(tmp_path / "run/checkpoints/last.ckpt", weights_only=True)
    assert ended["averaging_state"]["n_averaged"] == 6
    assert max(s.get("best_model_score") or 0 for s in ended["callbacks"].values()) >= best
    assert "weight_averaging: 0.98" in (tmp_path / "run/config.yaml").read_text()


def test_the_default_average_follows_a_short_run_and_smooths_a_long_one():
    def average(steps):
        weight = torch.nn.Linear(1, 1, bias=False)
        model = torch.optim.swa_utils.AveragedModel(weight, **Averaging("auto")._kwargs)
        for step in range(1, steps + 1):
            torch.nn.init.constant_(weight.weight, step)
            model.update_parameters(weight)
        return model.module.weight.item()

    assert 27 < average(30) < 29 and average(1000) == pytest.approx(1000 - 49, abs=0.1)


def test_a_fast_dev_run_saves_no_model(tmp_path):
    train(tmp_path, "+trainer.fast_dev_run=true")
    assert not (tmp_path / "model").exists()


def test_a_models_own_code_needs_trust(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "from neural_rst.models.heads.cky import CKY\nclass Mine(CKY): pass\n"
    (tmp_path / "strangers_head.py").write_text(source)
    (tmp_path / "a.txt").write_text("The pump failed, so we left.")
    own = "head=cky", "head._target_=strangers_head.Mine"
    train(tmp_path / "first", *own, "segmenter=tagger", "test=false")
    uses = [["init_from=first"], ["teaching.teacher=first", "teaching.texts=a.txt"]]
    for number, use in enumerate(uses):
        del sys.modules["strangers_head"]
        with pytest.raises(RSTError, match=r"needs the module strangers_head.*trust_code"):
            train(tmp_path / f"refused{number}", *use)
        assert "strangers_head" not in sys.modules
        train(tmp_path / f"trusted{number}", *use, "trust_code=true", "test=false")
    del sys.modules["strangers_head"]
    train(tmp_path / "named", "init_from=first", *own, "test=false")
    assert type(Parser.load(tmp_path / "named").model.head).__name__ == "Mine"
    del sys.modules["strangers_head"]


@pytest.mark.parametrize(
    "added", ["+optimizer.momentum=0.9", "+trainer.limit_train_batches=1", "segmenter=tagger"]
)
def test_an_added_setting_makes_another_run(tmp_path, command, capsys, added):
    sgd = "optimizer._target_=torch.optim.SGD", "test=false"
    train(tmp_path / "a", *sgd)
    with pytest.raises(RSTError, match="other settings"):
        train(tmp_path / "a", *sgd, added)
    train(tmp_path / "b", *sgd, added)
    capsys.readouterr()
    groups = json.loads(command("gather", tmp_path, "--json").out)["groups"]
    assert [group["runs"] for group in groups.values()] == [1, 1] and "all runs" not in groups


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ("logger=none callbacks=learning_rate", "no logger"),
        ("callbacks=early_stopping callbacks.early_stopping.monitor=val/loss", "val/loss"),
        ("trainer.precision=bf16-true", "bf16-mixed"),
        ("scheduler.interval=epoch", "scheduler.interval"),
        ("scheduler._target_=torch.optim.lr_scheduler.LinearLR optimizer.warmup=0.5", "warmup"),
    ],
)
def test_settings_that_cannot_work_are_explained(tmp_path, overrides, words):
    with pytest.raises(RSTError, match=words):
        train(tmp_path, *overrides.split())


def test_overfitting_repeats_one_batch(tmp_path, monkeypatch):
    batches, step = [], ParsingModule.training_step

    def noting(module, batch, index):
        batches.append([each.document.name for each in batch])
        return step(module, batch, index)

    monkeypatch.setattr(ParsingModule, "training_step", noting)
    train(tmp_path, "+trainer.overfit_batches=1", epochs=3)
    assert batches == [batches[0]] * 3


def test_adaptation_is_turned_off_where_an_experiment_tunes_it():
    job = python_job("train", ["+experiment=robust", "~adaptation"], Training)
    assert job.settings.adaptation is None


def test_a_loaded_module_does_not_change_its_optimizer_in_silence(tmp_path):
    train(tmp_path, "optimizer._target_=torch.optim.SGD")
    path = tmp_path / "checkpoints/last.ckpt"
    with pytest.raises(RSTError, match="optimizer= again"):
        ParsingModule.load_from_checkpoint(path).configure_optimizers()
    module = ParsingModule.load_from_checkpoint(path, optimizer=torch.optim.SGD)
    module.trainer = pl.Trainer(max_steps=1, logger=False)
    assert isinstance(module.configure_optimizers()["optimizer"], torch.optim.SGD)


def test_a_signature_names_constraints_only_where_there_were_sentences(tmp_path, hydra_command):
    train(tmp_path / "run", "head=cky", "constraints=sentences", "test=false")
    assert hydra_command("evaluate", "checkpoint=run", "output_dir=scores").code == 0
    signatures = metrics(tmp_path / "scores")["signatures"]
    assert "constraints:" in signatures["test"] and "constraints:" not in signatures["test-edus"]
