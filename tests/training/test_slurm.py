"""Runs under Slurm, whose variables are set as its source sets them, with a mock of scontrol."""

import os
import signal
import subprocess
import time

import pytest
import torch
from hydra import compose, initialize_config_module
from pytorch_lightning.plugins.environments import SLURMEnvironment

from neural_rst import Parser, RSTError
from neural_rst.data.states import StateCache
from neural_rst.training.adaptation.module import AdaptationModule
from neural_rst.training.module import ParsingModule
from neural_rst.training.runtime import requeueing, slurm
from neural_rst.training.runtime.stopping import Stopped
from tests.tiny import TINY, on_backbone, python_command, run_module, train
from tests.training.test_processes import assert_same_model, wait_for

CPU, GPU = {"accelerator": "cpu"}, {"accelerator": "gpu"}


@pytest.fixture
def job(monkeypatch):
    """Make this process the first task of an srun, or an sbatch script."""

    def enter(tasks=1, nodes=1, per_node=None, gpus=0, srun=True, **further):
        variables = {"NTASKS": tasks, "NNODES": nodes, "NTASKS_PER_NODE": per_node}
        variables |= {"JOB_NAME": "job", "JOB_ID": 7, "PROCID": 0, "LOCALID": 0, "NODEID": 0}
        variables |= {"STEP_ID": 0 if srun else None, **further}
        for name, value in variables.items():
            if value is not None:
                monkeypatch.setenv(f"SLURM_{name}", str(value))
        monkeypatch.setattr(torch.cuda, "device_count", lambda: gpus)

    return enter


@pytest.fixture
def scontrol(tmp_path, monkeypatch):
    """The file in which the mock notes its calls."""
    calls, program = tmp_path / "calls", tmp_path / "bin/scontrol"
    program.parent.mkdir()
    program.write_text(f'#!/bin/sh\necho "$@" >> {calls}\nexit ${{SCONTROL_CODE:-0}}\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
    handler = signal.getsignal(signal.SIGTERM)
    yield calls
    signal.signal(signal.SIGTERM, handler)


# What Slurm started, the trainer's options, and the nodes and tasks of the right line.
MISFITS = [
    ({"tasks": 4, "per_node": 4}, CPU | {"devices": 1}, 1, 1),
    ({"tasks": 2, "per_node": 2, "gpus": 4}, GPU | {"devices": 4}, 1, 4),
    ({"tasks": 2, "per_node": 2, "gpus": 4}, GPU | {"devices": -1}, 1, 4),
    ({"tasks": 4, "per_node": 4, "gpus": 1}, GPU | {"devices": -1}, 1, 4),  # --gpus-per-task 1
    ({"tasks": 4, "per_node": 4, "gpus": 4}, GPU | {"devices": [0, 1]}, 1, 2),
    ({"tasks": 4, "gpus": 4}, GPU | {"devices": 4}, 1, 4),  # --ntasks 4
    ({"gpus": 2}, GPU | {"devices": 4}, 1, 4),
    ({"gpus": 0}, GPU | {"devices": -1}, 1, 1),
    ({"tasks": 4, "nodes": 2, "per_node": 2}, CPU | {"devices": 2}, 1, 2),
    ({"tasks": 2, "per_node": 2}, CPU | {"devices": 2, "num_nodes": 2}, 2, 2),
    ({"tasks": 4, "nodes": 2, "srun": False}, CPU | {"devices": 2, "num_nodes": 2}, 2, 2),
]


@pytest.mark.parametrize(("started", "options", "nodes", "tasks"), MISFITS)
def test_a_misfit_is_refused_with_a_line_that_fits(job, started, options, nodes, tasks):
    line = f"srun --nodes {nodes} --ntasks-per-node {tasks}"
    line += f" --gpus-per-node {tasks}" if options["accelerator"] == "gpu" else ""
    job(**started)
    with pytest.raises(RSTError, match=f"`{line} ...`"):
        slurm.cluster_for(options)

    job(tasks=nodes * tasks, nodes=nodes, per_node=tasks, gpus=tasks)
    slurm.cluster_for(options)
    SLURMEnvironment().validate_settings(tasks, nodes)


def test_one_task_a_node_may_start_the_others(job):
    job(tasks=2, nodes=2, per_node=1, gpus=4)
    assert slurm.cluster_for(GPU | {"devices": -1, "num_nodes": 2}) is None


def test_tasks_that_lightning_would_not_see_are_refused(job):
    job(tasks=2, per_node=2, JOB_NAME="interactive", PROCID=1)
    with pytest.raises(RSTError, match="--job-name"):
        slurm.cluster_for(CPU | {"devices": 2})


def test_a_run_is_refused_before_it_writes(job, tmp_path):
    job(tasks=3, per_node=3)
    with pytest.raises(RSTError, match="srun --nodes 1 --ntasks-per-node 2"):
        train(tmp_path / "run", "trainer=ddp_cpu")
    assert not list(tmp_path.iterdir())


def test_the_script_of_a_job_with_several_tasks_is_one_process(job, tmp_path):
    job(tasks=4, srun=False)
    train(tmp_path, "test=false")
    assert (tmp_path / "metrics.json").exists()


def warn_in(monkeypatch, owner, method):
    """Send Slurm's warning in the first call of a method."""
    original = getattr(owner, method)

    def warned(*arguments, **options):
        monkeypatch.setattr(owner, method, original)
        signal.raise_signal(signal.SIGUSR1)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, method, warned)


STAGES = {
    "adaptation": (AdaptationModule, "training_step"),
    "caching": (StateCache, "fill"),
    "fitting": (ParsingModule, "training_step"),
    "validation": (ParsingModule, "validation_step"),
    "saving": (Parser, "save"),
}


def adapting(backbone):
    adaptation = "adaptation=lora", "adaptation.batch_size=32", "adaptation.epochs=1"
    return *on_backbone(backbone), *adaptation, "test=false"


@pytest.fixture(scope="module")
def unbroken_run(tmp_path_factory, backbone):
    folder = tmp_path_factory.mktemp("unbroken")
    train(folder, *adapting(backbone), epochs=2)
    return folder


@pytest.mark.parametrize("stage", STAGES)
def test_the_warning_saves_and_requeues_in_any_stage(
    stage, job, scontrol, unbroken_run, backbone, tmp_path, monkeypatch
):
    job()
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "cache"))
    warn_in(monkeypatch, *STAGES[stage])
    with pytest.raises(SystemExit, match=str(128 + signal.SIGUSR1)):
        train(tmp_path / "run", *adapting(backbone), epochs=2)
    assert scontrol.read_text() == "requeue 7\n"
    assert (tmp_path / "run/checkpoints/last.ckpt").exists() == (stage not in list(STAGES)[:2])
    assert list(tmp_path.glob("cache/adapters/*/last.ckpt"))

    train(tmp_path / "run", *adapting(backbone), epochs=2)
    assert_same_model(unbroken_run, tmp_path / "run")
    assert signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL


def test_a_job_that_slurm_will_not_requeue_just_stops(job, scontrol, tmp_path, monkeypatch):
    job(ARRAY_JOB_ID=7, ARRAY_TASK_ID=3)
    monkeypatch.setenv("SCONTROL_CODE", "1")
    warn_in(monkeypatch, ParsingModule, "training_step")
    with pytest.raises(Stopped):
        train(tmp_path / "run")
    assert scontrol.read_text() == "requeue 7_3\n"


def test_a_restarted_job_finds_its_default_folder(job, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def folder(*overrides):
        requeueing.name_run(overrides)
        with initialize_config_module("neural_rst.conf", version_base="1.3"):
            return compose("train", list(overrides)).output_dir

    assert folder().startswith(time.strftime("runs/train-%Y"))
    job()
    assert folder().startswith("runs/train-job7-")
    assert folder() == folder() != folder("seed=1")
    first_job = folder()
    job(JOB_ID=8)
    assert folder() != first_job


@pytest.mark.slow
def test_two_tasks_requeue_once_and_resume(job, scontrol, tmp_path):
    job(tasks=2, per_node=2, JOB_ID=os.getpid())
    arguments = *TINY, "trainer=ddp_cpu", "trainer.max_epochs=10000", "test=false"

    def start_tasks():
        command = python_command("neural_rst.train", *arguments)
        places = [{"SLURM_PROCID": rank, "SLURM_LOCALID": rank} for rank in "01"]
        options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True}
        return [subprocess.Popen(command, env=os.environ | place, **options) for place in places]

    tasks = start_tasks()
    try:
        wait_for(lambda: list(tmp_path.rglob("last.ckpt")), tasks[0])
        for task in tasks:
            task.send_signal(signal.SIGUSR1)
        assert tasks[0].wait(timeout=100) == 128 + signal.SIGUSR1
        tasks[1].terminate()  # As Slurm does to a job that it queues again.
        assert "Traceback" not in "".join(task.communicate()[1] for task in tasks)
        assert scontrol.read_text() == f"requeue {os.getpid()}\n"

        tasks = start_tasks()
        assert any("Resuming from" in line for line in tasks[0].stderr)
    finally:
        for task in tasks:
            task.kill()
            task.wait()


@pytest.mark.slow
def test_an_optuna_study_is_kept_in_a_database(tmp_path):
    import optuna

    storage = f"sqlite:///{tmp_path}/study.db"
    study = f"hydra.sweeper.storage={storage}", "hydra.sweeper.study_name=lr"
    search = "+sweep=optuna", "hydra.sweeper.n_trials=2", "trainer.max_epochs=1", *study
    settings = [setting for setting in TINY if not setting.startswith("optimizer.lr")]
    result = run_module("neural_rst.train", *search, *settings, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    trials = optuna.load_study("lr", storage).trials
    assert [trial.state.name for trial in trials] == ["COMPLETE", "COMPLETE"]
