"""Training from a program, with its own Trainer."""

import subprocess
import sys
from functools import partial

import pytest
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader

from neural_rst import Parser, RSTError, read, score, training
from neural_rst.models.heads.cky import CKY
from neural_rst.models.provenance import Provenance
from neural_rst.training import ParsingModule, TreebankDataModule
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import TINY
from tests.training.test_runs import metrics

pytestmark = [pytest.mark.usefixtures("quiet"), pytest.mark.filterwarnings("ignore::UserWarning")]
SMALL = {
    "encoder.hidden": 16,
    "encoder.tokens.width": 8,
    "encoder.tokens.buckets": 64,
    "head.size": 8,
}


def trainer_in(folder, **options):
    quiet = {"logger": False, "enable_progress_bar": False, "enable_model_summary": False}
    return pl.Trainer(default_root_dir=folder, accelerator="cpu", max_epochs=1, **quiet, **options)


def test_fit_validate_test_predict_and_load(tmp_path):
    data = TreebankDataModule(batch_size=7, relations="gum-coarse")
    adam = partial(torch.optim.Adam, eps=1e-6)
    module = ParsingModule(
        data, head=CKY, segmenter="tagger", overrides=SMALL, lr=0.01, optimizer=adam
    )
    trainer = trainer_in(tmp_path)
    trainer.fit(module, data)
    assert trainer.optimizers[0].defaults["eps"] == 1e-6
    trees = [tree for batch in trainer.predict(module, data) for tree in batch]
    expected = score(SAMPLE / "test", trees, relations="gum-coarse")["parseval"]["micro"]["N"]
    assert trainer.test(module, data)[0]["test/parseval/micro/N"] == pytest.approx(expected)

    path = trainer.checkpoint_callback.best_model_path
    loaded = ParsingModule.load_from_checkpoint(path)
    assert loaded.hparams.lr == 0.01
    (again,), (first,) = (
        trainer.validate(loaded, TreebankDataModule()),
        trainer.validate(module, data),
    )
    assert again == pytest.approx(first)
    text = read(SAMPLE / "dev/key.json").text
    ((predicted,),) = trainer.predict(loaded, DataLoader([text]))
    assert module.parser()(text) == Parser.load(path)(text) == predicted
    calibrated = module.parser(calibrate_on=data)
    assert calibrated.model.settings["calibration"].keys() == {
        *("edus", "text", "heads/edus", "heads/text")
    }
    assert module.training and not module.model.settings["calibration"]


def test_a_released_checkpoint_loads_and_trains_on(tmp_path):
    module = ParsingModule.load_from_checkpoint(FIXTURES / "checkpoint-v1.ckpt")
    stored = read(FIXTURES / "parsed-by-v1.json")
    assert module.parser()(stored.text).tree == stored.tree
    trainer_in(tmp_path).fit(module, TreebankDataModule(root=SAMPLE / "train"))
    assert len(Provenance.of(module.model.settings).seen("train")) == 16


def test_a_frozen_backbone_is_measured_and_a_model_is_fine_tuned(
    tmp_path, backbone, run_dir, parser
):
    data = TreebankDataModule()
    overrides = {"encoder.tokens.name": str(backbone), "encoder.hidden": 8, "head.size": 8}
    module = ParsingModule(data, encoder="roberta", overrides=overrides)
    trainer_in(tmp_path, limit_train_batches=1).fit(module, data.train_dataloader())
    assert module.model.encoder.mix.mean.any()
    tuned = ParsingModule(data, init_from=run_dir)
    assert tuned.model.encoder.project.weight.equal(parser.model.encoder.project.weight)


def test_wrong_arguments():
    for call, message in (
        (lambda: TreebankDataModule("gumm"), "choose from .*gum"),
        (lambda: TreebankDataModule("pcc"), "needs root"),
        (lambda: TreebankDataModule(batchsize=2), "no setting batchsize"),
        (lambda: TreebankDataModule(batch_size=0), "batch_size must be"),
        (lambda: ParsingModule(TreebankDataModule(), head="cyk"), "choose from biaffine"),
        (lambda: ParsingModule(TreebankDataModule(), overrides={"lr": 1}), "no setting lr"),
        (lambda: training.train("epochs=1"), "nearest real one is trainer.max_epochs"),
    ):
        with pytest.raises(RSTError, match=message):
            call()


def test_one_call_is_the_commands_run(tmp_path, hydra_command):
    arguments = *TINY, "trainer.max_epochs=1", "encoder.tokens.buckets=64", "head.size=8"
    assert hydra_command("train", *arguments, "output_dir=command").code == 0
    assert training.train(*arguments, "output_dir=call") == metrics(tmp_path / "command")


@pytest.mark.slow
def test_two_processes_of_a_users_trainer_count_each_document_once(tmp_path):
    (tmp_path / "own.py").write_text("""
import sys, pytorch_lightning as pl
from neural_rst import score
from neural_rst.metrics import Parseval
from neural_rst.training import ParsingModule, TreebankDataModule

data = TreebankDataModule(batch_size=2)
module = ParsingModule.load_from_checkpoint(sys.argv[1])
trainer = pl.Trainer(accelerator="cpu", devices=2, strategy="ddp", logger=False)
(logged,) = trainer.validate(module, data)
gold = data.treebanks[0].split("dev").documents
trees = list(module.parser().pipe(each.without_tree() for each in gold))
metric = Parseval()
metric.update(trees[trainer.global_rank :: 2], gold[trainer.global_rank :: 2])
expected = score(gold, trees)["parseval"]["micro"]["S"]
assert abs(metric.compute()["S"] - expected) < 1e-4
assert abs(logged["dev/parseval/micro/S"] - expected) < 1e-4
""")
    command = [sys.executable, "own.py", FIXTURES / "checkpoint-v1.ckpt"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400)
    assert result.returncode == 0, result.stderr
