"""A setting that nothing reads is an error."""

import warnings
from pathlib import Path

import pytest
import yaml

import neural_rst
from neural_rst import RSTWarning
from neural_rst.training.settings.names import nearest, unread_keys
from neural_rst.training.settings.schema import Training, typed
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import TINY, on_backbone, settings_for, untrained

CONF = Path(neural_rst.__file__).parent / "conf"


@pytest.mark.parametrize(
    ("override", "meant"),
    [
        ("+lr=1e-5", "optimizer.lr"),
        ("+optimizer.learning_rate=0.1", "optimizer.lr"),
        ("+batch_size=2", "data.batch_size"),
        ("+data.batchsize=2", "data.batch_size"),
        ("+encoder.hiden=2", "encoder.hidden"),
        ("+encoder.tokens.widht=2", "encoder.tokens.width"),
        ("+encoder.document.layer=2", "encoder.document.layers"),
        ("+data.corpus.sub_folder=x", "data.corpus.subfolder"),
        ("+head.drop_out=0", "head.dropout"),
        ("+adaptation.epoch=1", "adaptation.epochs"),
        ("+scheduler.intervall=step", "scheduler.interval"),
        ("+trainer.max_step=1", "trainer.max_steps"),
    ],
)
def test_the_nearest_setting_is_named(override, meant):
    ((key, others),) = unread_keys(settings_for("head=mst", "adaptation=lora", override), Training)
    assert (key, nearest(key, others)) == (override[1:].partition("=")[0], meant)


def test_all_packaged_settings_are_read():
    choices = [f"+experiment={path.stem}" for path in (CONF / "experiment").glob("*.yaml")]
    choices += [f"{g}={p.stem}" for g in ("data", "encoder") for p in (CONF / g).glob("*.yaml")]
    for choice in set(choices) - {"encoder=base"}:
        needed = ["data.root=x", f"init_from={FIXTURES / 'model-v1'}", "++treebanks=x"]
        needed += ["teaching.texts=x", "teaching.teacher=x"]
        settings = settings_for(choice, *needed, "+trainer.max_steps=1")
        del settings["treebanks"]  # Only the config that has it refers to it.
        assert list(unread_keys(settings, Training)) == [], choice
        typed(Training, settings)


def test_a_key_that_the_users_config_refers_to_is_read(tmp_path, hydra_command):
    (tmp_path / "mine/experiment").mkdir(parents=True)
    (tmp_path / "mine/experiment/own.yaml").write_text(
        "# @package _global_\nrounds: 1\ntag: x\noutput_dir: ${oc.select:tag,y}\n"
        "trainer:\n  max_epochs: ${rounds}\noptimizer:\n  base: 0.5\n  warmup: ${.base}\n"
        f"trees: {SAMPLE}\ndata:\n  root: ${{trees}}\n"
    )
    arguments = "--config-dir", "mine", "+experiment=own", *TINY
    assert hydra_command("train", *arguments).code == 0
    stored = yaml.safe_load((tmp_path / "x/config.yaml").read_text())
    assert (stored["trainer"]["max_epochs"], stored["optimizer"]["warmup"]) == (1, 0.5)
    wrong = hydra_command("evaluate", "+rounds=1")
    assert wrong.code == 1 and "nothing reads the setting rounds" in wrong.err


def test_a_folder_is_told_first_what_its_model_will_lack(tmp_path, backbone):
    def advice(*overrides):
        with warnings.catch_warnings(record=True, action="always") as caught:
            untrained(tmp_path, f"data.root={SAMPLE}", *overrides)
        return " ".join(str(each.message) for each in caught if each.category is RSTWarning)

    assert "segmenter=tagger" in advice() and "encoder=roberta" in advice("segmenter=tagger")
    assert advice("segmenter=tagger", *on_backbone(backbone)) == ""


@pytest.mark.slow
def test_the_shipped_model_is_fine_tuned_by_name(tmp_path, bundled):
    overrides = "init_from=english", "data=folder", f"data.root={tmp_path / 'mine'}"
    for name in ("key", "cafe", "third"):
        bundled(f"The {name} was lost, so we left.").write(tmp_path / f"mine/{name}.rs3")
    model = untrained(tmp_path, *overrides, "encoder.hidden=384", "encoder.document.layers=2")
    assert model.encoder.project.weight.equal(bundled.model.encoder.project.weight)
    assert len(model.settings["provenance"]["earlier"]["train"]) == 177 + 436  # GUM, and taught.
