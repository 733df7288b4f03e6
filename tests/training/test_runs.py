"""Training and evaluation, as users run them."""

import json
import shutil
import subprocess
import sys

import pytest
import torch
import yaml
from safetensors.torch import load_file
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from neural_rst import Parser, RSTError, read, score, write
from tests.builders import SAMPLE
from tests.tiny import TINY, on_backbone, run_module, train, untrained


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


def weights(folder):
    return load_file(folder / "model/model.safetensors")


def logged(folder):
    events = EventAccumulator(str(folder / "tensorboard")).Reload()
    return {tag: [event.value for event in events.Scalars(tag)] for tag in events.Tags()["scalars"]}


def assert_logged_equals_written(folder):
    """At the chosen epoch, the torchmetrics are what `score` finds in the files."""
    logs, scores = logged(folder), score(SAMPLE / "dev", folder / "predictions/dev")
    best = logs["dev/selection"].index(max(logs["dev/selection"]))
    assert dict(scores) == metrics(folder)["dev"]
    for protocol, names in scores.metrics.items():
        for average in ("micro", "macro"):
            found = {name: logs[f"dev/{protocol}/{average}/{name}"][best] for name in names}
            assert found == pytest.approx(scores[protocol][average], abs=1e-3)


def test_what_a_run_logs_and_writes(run_dir):
    assert_logged_equals_written(run_dir)
    assert len(logged(run_dir)["dev/segmentation/micro/all"]) == 12
    assert list(metrics(run_dir)) == ["dev", "dev-text", "test", "test-text", "signatures"]


def test_the_command_from_start_to_end(tmp_path, hydra_command):
    arguments = "+experiment=biaffine", *TINY, "trainer.max_epochs=2", "output_dir=run"
    code, out, err = hydra_command("train", *arguments, "trainer.enable_progress_bar=true")
    assert code == 0, err
    assert "Epoch 2" in out and "ref:binarized" in out
    assert "demonstration" in err and "+experiment=biaffine data=gum" in err
    made = {"model", "checkpoints", "predictions", "references", "tensorboard"}
    made |= {"metrics.json", "counts.json", "config.yaml"}
    assert {path.name for path in (tmp_path / "run").iterdir()} == made
    assert yaml.safe_load((tmp_path / "run/config.yaml").read_text())["trainer"]["max_epochs"] == 2
    other = hydra_command("train", *arguments, "seed=1")
    assert other.err.endswith("other settings (seed); choose another output_dir\n")


@pytest.mark.parametrize("source", ["model", "checkpoints/best.ckpt"])
def test_evaluate_gives_the_runs_trees(
    run_dir, tmp_path, parser, source, hydra_command, monkeypatch
):
    arguments = f"checkpoint={run_dir / source}", "split=dev", f"output_dir={tmp_path / 'out'}"
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "cache"))
    result = hydra_command("evaluate", *arguments)
    assert result.code == 0, result.err
    signatures = metrics(tmp_path / "out")["signatures"]
    inputs = [signature.split("input:")[1].split("|")[0] for signature in signatures.values()]
    assert inputs == ["edus+sentences+paragraphs", "edus", "text"]
    for gold in map(read, (SAMPLE / "dev").iterdir()):
        found = {
            name: read(tmp_path / f"out/predictions/{name}/{gold.name}.json") for name in signatures
        }
        assert found["dev"] == read(run_dir / f"predictions/dev/{gold.name}.json")
        assert found["dev-edus"] == parser.parse_edus([edu.text for edu in gold.edus])
        assert found["dev-text"] == parser(gold.text)


@pytest.mark.parametrize(
    ("module", "argument", "message"),
    [
        ("train", "+experiment=nothing", "no config experiment/nothing; choose from biaffine"),
        (
            "train",
            "trainer.epochs=1",
            "trainer.epochs; the nearest usual setting is trainer.max_ep",
        ),
        ("train", "epochs=2", "setting epochs; the nearest real one is trainer.max_epochs"),
        ("train", "+epochs=2", "setting epochs; the nearest real one is trainer.max_epochs"),
        ("train", "adaptation=null", "takes a config's name; '~head' leaves it out"),
        ("train", "+optimizer.momentum=0.9", "nothing reads the setting optimizer.momentum"),
        ("train", "+optimizer._target_=torch.optim.No", "cannot import torch.optim.No"),
        ("train", "+trainer.callbacks=[early]", "takes a _target_ that is a Callback"),
        ("train", "data.fold=1", "needs data.folds=K"),
        ("evaluate", "+model=x", "setting model; the nearest real one is checkpoint"),
        ("train", "data=pcc", "data.root is needed"),
        ("train", "data.root=missing", "missing: no such folder"),
        ("train", "data.root=empty", "dev: no files"),
        ("evaluate", "output_dir=trained", "holds a training run"),
        ("evaluate", "checkpoint=broken.ckpt", "broken.ckpt: not a checkpoint"),
    ],
)
def test_errors_are_one_line(tmp_path, hydra_command, module, argument, message):
    shutil.copytree(SAMPLE / "train", tmp_path / "empty/train")
    (tmp_path / "empty/dev").mkdir()
    (tmp_path / "trained/checkpoints").mkdir(parents=True)
    (tmp_path / "broken.ckpt").write_text("broken")
    code, _, err = hydra_command(module, argument)
    assert (code, err.count("\n")) == (1, 1), err
    assert err.startswith("error: ") and message in err


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.scheme=x", "unknown scheme"),
        ("data.batch_size=0", "batch_size"),
        ("head.order=x", "head.order"),
        ("+head.depth=1", "wrong settings for Biaffine"),
        ("trainer.accelerator=x", "trainer settings"),
        ("trainer.max_epochs=0", "max_epochs"),
        ("optimizer.lr=fast", "optimizer.lr"),
        ("encoder.dropout=2", "dropout"),
        ("~head", "a head or a segmenter"),
    ],
)
def test_wrong_settings(tmp_path, override, message):
    with pytest.raises(RSTError, match=message):
        train(tmp_path, override)


def test_the_seed_decides_the_result(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        train(tmp_path / name, f"seed={seed}", epochs=2)
    torch.testing.assert_close(weights(tmp_path / "a"), weights(tmp_path / "b"), rtol=0, atol=0)
    assert not weights(tmp_path / "a")["encoder.project.weight"].equal(
        weights(tmp_path / "c")["encoder.project.weight"]
    )


@pytest.mark.slow
def test_killed_in_the_middle_of_a_write_and_resumed(tmp_path):
    script = """
import os, runpy, signal, torch
save = torch.save
def save_or_die(content, file):
    if content["epoch"] == 2:
        file.write(b"half a checkpoint")
        file.flush()
        os.kill(os.getpid(), signal.SIGKILL)
    save(content, file)
torch.save = save_or_die
runpy.run_module("neural_rst.train", run_name="__main__", alter_sys=True)
"""
    arguments = "+experiment=joint", "segmenter=tagger", *TINY, "trainer.max_epochs=4"
    killed = subprocess.run(
        [sys.executable, "-c", script, *arguments, "output_dir=killed"], cwd=tmp_path
    )
    assert killed.returncode == -9
    (tmp_path / "killed").rename(tmp_path / "broken")
    resumed = run_module("neural_rst.train", *arguments, "output_dir=broken", cwd=tmp_path)
    assert "Resuming" in resumed.stderr and "Warning" not in resumed.stderr
    run_module("neural_rst.train", *arguments, "output_dir=whole", cwd=tmp_path)
    assert metrics(tmp_path / "broken") == metrics(tmp_path / "whole")
    last = [
        torch.load(tmp_path / name / "checkpoints/last.ckpt", weights_only=True)
        for name in ("broken", "whole")
    ]
    torch.testing.assert_close(last[0]["state_dict"], last[1]["state_dict"], rtol=0, atol=0)
    assert {path.name for path in (tmp_path / "broken/checkpoints").iterdir()} == {
        "best.ckpt",
        "last.ckpt",
    }


@pytest.mark.slow
def test_two_processes_score_each_document_once(tmp_path, backbone):
    """Five dev documents make three batches, and the cache is cold."""
    arguments = (
        "+experiment=cky",
        "trainer=ddp_cpu",
        *TINY,
        *on_backbone(backbone),
        "data.batch_size=2",
    )
    result = run_module(
        "neural_rst.train",
        *arguments,
        "trainer.max_epochs=2",
        "trainer.accumulate_grad_batches=2",
        cwd=tmp_path,
        NEURAL_RST_CACHE=str(tmp_path / "cache"),
    )
    assert result.returncode == 0, result.stderr
    (folder,) = (tmp_path / "runs").iterdir()
    assert_logged_equals_written(folder)
    assert result.stdout.count("The results are in") == 1
    assert len(list((tmp_path / "cache").rglob("*.safetensors"))) == 30


def test_a_trainable_backbone_under_mixed_precision(tmp_path, backbone):
    train(
        tmp_path,
        *on_backbone(backbone),
        "encoder.tokens.trainable=true",
        "trainer.precision=bf16-mixed",
    )
    name = "embeddings.word_embeddings.weight"
    assert not weights(tmp_path)[f"tokens.model.{name}"].equal(
        load_file(backbone / "model.safetensors")[name]
    )
    assert Parser.load(tmp_path / "model").parse_edus(["a", "b"]).tree.end == 2


def test_fine_tuning_with_another_relation_set(run_dir, tmp_path, parser):
    table = {label.relation: "other" for label in parser.model.labels.items} | {
        "same-unit": "same-unit"
    }
    (tmp_path / "mine.tsv").write_text("".join(f"{a}\t{b}\n" for a, b in table.items()))
    overrides = f"init_from={run_dir / 'model'}", f"data.relations={tmp_path / 'mine.tsv'}"
    old, new = parser.model, untrained(tmp_path, *overrides)
    assert new.encoder.project.weight.equal(old.encoder.project.weight)
    rows = [
        model.head.labeller.output[-1].weight[model.labels.items.index(("same-unit", "NN"))]
        for model in (old, new)
    ]
    assert rows[0].equal(rows[1])
    train(tmp_path / "run", *overrides)
    (tmp_path / "mine.tsv").unlink()
    tuned = Parser.load(tmp_path / "run/model")
    assert {label.relation for label in tuned.model.labels.items} == {"other", "same-unit"}
    assert (
        f"rel:{tuned.model.labels_of(0).relations.name}"
        in metrics(tmp_path / "run")["signatures"]["dev"]
    )


def test_plain_dependencies_and_an_own_folder(tmp_path, quiet):
    for path in SAMPLE.rglob("*.json"):
        write(read(path), tmp_path / f"mine/{path.stem}.scidtb")
    for head in ("mst", "cky"):
        train(tmp_path / head, f"head={head}", f"data.root={tmp_path / 'mine'}")
        assert list(metrics(tmp_path / head)["test"]) == ["dependency", "segmentation"]


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local", "optuna_grid"])
def test_sweeps(tmp_path, command, launcher):
    sweep = f"+sweep={launcher}", "head=biaffine,cky", "seed=0,1"
    result = run_module(
        "neural_rst.train", *sweep, *TINY, "trainer.max_epochs=1", "output_dir=sweep", cwd=tmp_path
    )
    assert result.returncode == 0, result.stderr
    groups = json.loads(
        command("gather", tmp_path / "sweep", "--json", "--plot", tmp_path / "a.png").out
    )["groups"]
    assert {name: group["runs"] for name, group in groups.items()} == {
        "head=Biaffine": 2,
        "head=CKY": 2,
    }
    values = [
        metrics(config.parent)["dev"]["dependency"]["micro"]["UAS"]
        for config in (tmp_path / "sweep").rglob("config.yaml")
        if "CKY" in config.read_text()
    ]
    assert groups["head=CKY"]["UAS mean"] == pytest.approx(sum(values) / 2)
    assert groups["head=CKY"]["UAS deviation"] == pytest.approx(abs(values[0] - values[1]) / 2**0.5)
    assert (tmp_path / "a.png").stat().st_size > 1000


@pytest.mark.slow
def test_an_optuna_search(tmp_path):
    search = (
        "+sweep=optuna",
        "hydra.sweeper.n_trials=2",
        "trainer.max_epochs=1",
        "output_dir=search",
    )
    settings = [each for each in TINY if not each.startswith("optimizer.lr")]
    assert run_module("neural_rst.train", *search, *settings, cwd=tmp_path).returncode == 0
    best = yaml.safe_load((tmp_path / "search/optimization_results.yaml").read_text())
    trials = [logged(tmp_path / f"search/{trial}")["dev/selection"][0] for trial in range(2)]
    assert best["best_value"] == pytest.approx(max(trials))
    assert set(best["best_params"]) == {"optimizer.lr", "encoder.dropout"}
    assert "test" not in metrics(tmp_path / "search/0")


@pytest.mark.slow
def test_a_failed_job_does_not_lose_the_others(tmp_path, command):
    sweep = (
        "+sweep=joblib",
        "hydra.launcher.n_jobs=1",
        "head.order=wrong,learned",
        "output_dir=sweep",
    )
    result = run_module("neural_rst.train", *sweep, *TINY, "trainer.max_epochs=1", cwd=tmp_path)
    assert result.returncode == 1 and "unknown head.order" in result.stderr
    outcome = command("gather", tmp_path / "sweep")
    assert "sweep/0: left out" in outcome.err and "all runs" in outcome.out


def test_the_configs_for_clusters_compose(hydra_command):
    config = yaml.safe_load(
        hydra_command("train", "+sweep=slurm", "trainer=ddp", "--cfg", "all").out
    )
    assert config["hydra"]["launcher"]["_target_"].endswith("SlurmLauncher")
    assert (config["trainer"]["strategy"], config["trainer"]["precision"]) == ("ddp", "auto")
