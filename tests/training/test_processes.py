"""Runs that are stopped, queued again, or spread over processes and nodes."""

import os
import signal
import socket
import subprocess
import time

import pytest
import torch
import transformers
from safetensors.torch import load_file

from neural_rst import Parser
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.training.adaptation.module import AdaptationModule
from neural_rst.training.module import ParsingModule
from neural_rst.training.runtime.processes import usable_cpus
from neural_rst.training.runtime.stopping import Stopped
from tests.tiny import TINY, on_backbone, python_command, run_module, train


def assert_same_model(first, second):
    weights = (load_file(run / "model/model.safetensors") for run in (first, second))
    torch.testing.assert_close(*weights, rtol=0, atol=0)


def interrupt(monkeypatch, kind, at, action):
    """Call `action` once in the step `at`; return the list of the steps that are taken."""
    steps, step = [], kind.training_step

    def counted(module, batch, index):
        steps.append((module.current_epoch, index))
        if steps[-1] == at and steps.count(at) == 1:
            action()
        return step(module, batch, index)

    monkeypatch.setattr(kind, "training_step", counted)
    return steps


def terminate():
    signal.raise_signal(signal.SIGTERM)


def crash():
    raise MemoryError


@pytest.mark.parametrize(
    ("kind", "at", "action"),
    [
        (ParsingModule, (1, 0), terminate),
        (ParsingModule, (0, 2), terminate),
        (ParsingModule, (1, 2), crash),
        (AdaptationModule, (1, 1), terminate),
    ],
)
def test_a_stopped_run_goes_on_at_its_batch(tmp_path, monkeypatch, backbone, kind, at, action):
    options = ["checkpoint_minutes=0"] if action is crash else []
    options += [*on_backbone(backbone), "noisy_copies=1", "test=false"]
    options += ["adaptation=lora", "adaptation.batch_size=16"] * (kind is AdaptationModule)
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "first cache"))
    train(tmp_path / "whole", *options, epochs=2)
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "second cache"))
    steps = interrupt(monkeypatch, kind, at, action)
    with pytest.raises((Stopped, MemoryError)):
        train(tmp_path / "broken", *options, epochs=2)
    train(tmp_path / "broken", *options, epochs=2)
    assert len(steps) == len(set(steps)) + (action is crash)
    assert_same_model(tmp_path / "whole", tmp_path / "broken")


def wait_for(found, process):
    deadline = time.monotonic() + 300
    while not (result := found()):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return result


def start(folder, *arguments):
    command = python_command("neural_rst.train", *TINY, "output_dir=run", *arguments)
    return subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["trainer=default", "trainer=ddp_cpu", "+sweep=joblib"])
def test_sigterm_says_how_to_resume(tmp_path, how):
    process = start(tmp_path, how, "trainer.max_epochs=10000")
    wait_for(lambda: list(tmp_path.rglob("last.ckpt")), process)
    process.terminate()
    errors = process.communicate(timeout=100)[1]
    assert process.returncode == 143 and "Traceback" not in errors
    assert "Stopped by SIGTERM. To resume, repeat the command with output_dir=run" in errors


@pytest.mark.slow
def test_a_pre_empted_job_is_queued_again(tmp_path):
    """SLURM sends SIGTERM, and then SIGUSR2, on which submitit queues the job again."""
    process = start(tmp_path, "+sweep=submitit_local", "trainer.max_epochs=20")
    wait_for(lambda: list(tmp_path.rglob("last.ckpt")), process)
    (events,) = tmp_path.rglob("events.out.*")
    task = int(events.name.split(".")[-2])  # TensorBoard names its files after the process.

    def log():
        return "".join(path.read_text() for path in tmp_path.rglob("*_log.*"))

    os.kill(task, signal.SIGTERM)
    wait_for(lambda: "Resuming" in log(), process)
    os.kill(task, signal.SIGUSR2)
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 0, errors
    assert "this job is preempted" in log() and (tmp_path / "run/0/model").is_dir()


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_sweeps_of_jobs_with_several_processes(tmp_path, launcher):
    sweep = f"+sweep={launcher}", "trainer=ddp_cpu", "head.order=wrong,learned", "output_dir=run"
    result = run_module("neural_rst.train", *sweep, *TINY, "trainer.max_epochs=1", cwd=tmp_path)
    assert result.returncode == 1 and "unknown head.order" in result.stderr
    last = torch.load(tmp_path / "run/1/checkpoints/last.ckpt", weights_only=True)
    assert last["global_step"] == 2  # Three batches, shared by two processes.
    assert (tmp_path / "run/1/metrics.json").exists()


@pytest.mark.slow
def test_nodes_with_their_own_caches_share_one_adapter(tmp_path, backbone):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = *TINY, *on_backbone(backbone), "adaptation=lora", "adaptation.batch_size=32"
    options += "trainer=ddp_cpu", "trainer.devices=1", "+trainer.num_nodes=2", "test=false"
    command = python_command("neural_rst.train", *options, "trainer.max_epochs=1", "output_dir=run")
    place = os.environ | {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": str(port)}
    nodes = [
        subprocess.Popen(
            command, cwd=tmp_path, env=place | {"NODE_RANK": n, "NEURAL_RST_CACHE": f"cache{n}"}
        )
        for n in "01"
    ]
    assert [node.wait(timeout=300) for node in nodes] == [0, 0]
    first, second = ([p.name for p in tmp_path.glob(f"cache{n}/states/*")] for n in "01")
    assert first == second and len(first) == 1  # States are filed under the adapter's digest.
    assert not (tmp_path / "cache1/adapters").exists()


def other_backbone(folder, tokenizer_from, config):
    transformers.AutoTokenizer.from_pretrained(tokenizer_from).save_pretrained(folder)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder


@pytest.mark.slow
def test_ddp_with_a_backbone_that_has_unused_weights(tmp_path, backbone):
    sizes = {"hidden_size": 16, "num_hidden_layers": 3, "num_attention_heads": 2}
    special = dict.fromkeys([f"{n}_token_id" for n in ("pad", "bos", "eos", "cls", "sep")], 1)
    config = transformers.ModernBertConfig(vocab_size=600, intermediate_size=16, **sizes, **special)
    folder = other_backbone(tmp_path / "modern", backbone, config)
    options = *on_backbone(folder), "encoder.tokens.trainable=true", "encoder.tokens.layers=[1]"
    options += "trainer=ddp_cpu", "trainer.max_epochs=1", "test=false"
    result = run_module("neural_rst.train", *TINY, *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr


def test_a_backbone_without_a_limit_on_positions(tmp_path, backbone):
    config = transformers.XLNetConfig(vocab_size=600, d_model=16, n_layer=2, n_head=2, d_inner=16)
    train(tmp_path / "run", *on_backbone(other_backbone(tmp_path / "xlnet", backbone, config)))
    assert (tmp_path / "run/metrics.json").exists()


def test_a_decoder_only_backbone_is_adapted(tmp_path, backbone):
    config = transformers.GPT2Config(vocab_size=600, n_embd=16, n_layer=2, n_head=2, n_positions=42)
    folder = other_backbone(tmp_path / "gpt2", backbone, config)
    options = {"name": str(folder), "precision": "fp32", "adapter_rank": 2}
    frozen, learning = Backbone(**options), Backbone(**options, trainable=True)
    ids = [frozen.tokenize("The boat is fast.").ids]
    plain = frozen(ids)[0]
    for weight in learning.parameters():
        weight.data = (torch.randn_like(weight) / 10).half().float()
    frozen.load_state_dict(learning.state_dict())
    assert len(frozen.adapter.updates) == 2 * 4 and not frozen(ids)[0].allclose(plain, atol=0.1)
    torch.testing.assert_close(frozen(ids), learning(ids), atol=1e-4, rtol=0)
    train(tmp_path / "run", *on_backbone(folder), "adaptation=lora", "adaptation.batch_size=64")
    assert Parser.load(tmp_path / "run").parse_edus(["a", "b"]).has_tree


def test_threads_follow_the_jobs_share(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    assert usable_cpus() == 8
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "6")
    assert usable_cpus() == 6
