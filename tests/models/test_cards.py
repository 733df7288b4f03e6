"""Model cards, and a user's own code in a model's folder."""

import json
import shutil
import sys
from contextlib import chdir
from importlib import import_module
from types import SimpleNamespace

import pytest
from huggingface_hub import ModelCard

from experiments.cards import files_of
from neural_rst import Parser, RSTError, RSTWarning, shipped_models
from neural_rst.catalogue import SHIPPED
from neural_rst.data.gum import Gum
from neural_rst.models import code
from neural_rst.models.record import Record
from neural_rst.models.storage import read_model
from neural_rst.training.recording import new_record
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import TINY, train

pytestmark = pytest.mark.usefixtures("quiet")


@pytest.mark.parametrize("model", shipped_models(), ids=lambda model: model.name)
def test_a_shipped_models_card_is_made_from_its_record(model):
    for path, text in files_of(model.name).items():
        assert path.read_text() == text, "run python -m experiments.cards"
    record = Record.of(json.loads((model.card.parent / "model.json").read_text()))
    assert record.licence == model.licence
    matter = ModelCard.load(model.card).data
    assert (matter.language, matter.base_model) == (model.languages, model.backbone)
    assert matter.license == model.licence.lower().replace(" ", "-")
    from_text = {
        result.dataset_type: result.metric_value
        for result in matter.eval_results
        if result.dataset_name.endswith("raw text") and result.metric_name == "Parseval F"
    }
    assert from_text == model.accuracy


def card_of(run):
    return ModelCard.load(run / "model/README.md")


def test_a_runs_card_has_its_scores_and_its_command_but_no_path(tmp_path, hydra_command):
    corpus = shutil.copytree(SAMPLE, tmp_path / "secret/mine")
    settings = "data=folder", f"data.root={corpus}", "segmenter=tagger", "trainer.max_epochs=1"
    assert hydra_command("train", *settings, *TINY, "output_dir=secret/run").code == 0
    run = tmp_path / "secret/run"
    card, results = card_of(run), json.loads((run / "metrics.json").read_text())
    assert (card.data.language, card.data.datasets, card.data.license) == (["en"], ["mine"], None)
    assert {r.dataset_name: (r.metric_value, r.metric_config) for r in card.data.eval_results} == {
        name: (round(results[name]["parseval"]["micro"]["F"], 1), signature)
        for name, signature in results["signatures"].items()
    }
    assert "python -m neural_rst.train data=folder data.root=PATH segmenter=tagger" in card.text
    assert all(b"secret" not in file.read_bytes() for file in (run / "model").iterdir())
    Parser.load(run / "checkpoints/best.ckpt").save(tmp_path / "again")
    assert (tmp_path / "again/README.md").read_text() == (run / "model/README.md").read_text()


def test_terms_pass_through_fine_tuning_and_teaching(tmp_path):
    train(tmp_path / "first", "data.name=pcc", "segmenter=tagger", "test=false")
    train(tmp_path / "second", f"init_from={tmp_path / 'first/model'}", "test=false")
    (tmp_path / "a.txt").write_text("The pump failed, so we left.")
    teaching = f"teaching.teacher={tmp_path / 'second'}", f"teaching.texts={tmp_path / 'a.txt'}"
    train(tmp_path / "third", *teaching, "test=false")
    assert "first: its starting weights (CC BY-NC-SA 4.0)" in card_of(tmp_path / "second").text
    card = card_of(tmp_path / "third")
    assert card.data.license == "cc-by-nc-sa-4.0" and "not for commercial use" in card.text
    for words in ("second: its teacher", "first: behind second", "Bourgonje and Stede"):
        assert words in card.text


@pytest.mark.parametrize(
    ("genres", "licence"), [("open", "CC BY-SA 4.0"), ("news,whow", "CC BY-NC-SA 4.0")]
)
def test_gums_terms_go_by_its_genres(gum, genres, licence):
    treebank = SimpleNamespace(corpus=Gum(str(gum), genres=genres), title="gum", split=lambda _: [])
    assert new_record([treebank], None).licence == licence


def test_a_model_tuned_from_english_is_not_for_commercial_use():
    settings = read_model(SHIPPED / "english")[0]
    record = Record().descended_from("english", "its starting weights", settings)
    assert [ancestor.name for ancestor in record.ancestors] == ["english", "english-large"]
    assert record.licence == "CC BY-NC-SA 4.0"


def test_a_model_without_a_record_gets_a_card_that_says_so(tmp_path):
    Parser.load(FIXTURES / "model-v1").save(tmp_path / "model")
    assert "without a record" in card_of(tmp_path).text and not card_of(tmp_path).data.license


def test_an_edited_card_is_never_replaced(tmp_path):
    parser, card = Parser.load(FIXTURES / "model-v1"), tmp_path / "README.md"
    parser.save(tmp_path)
    parser.save(tmp_path)
    card.write_text(card.read_text().replace("## Use", "## How to use my model"))
    with pytest.raises(RSTError, match=r"edited ones \(README.md\)"):
        parser.save(tmp_path)
    assert "my model" in card.read_text()


HEAD = "from neural_rst.models.heads.cky import CKY\nclass Mine(CKY):\n    mark = 1\n"


@pytest.fixture(scope="module")
def carrying(tmp_path_factory):
    """A run with a head whose own file is gone."""
    folder = tmp_path_factory.mktemp("carrying")
    (folder / "my_head.py").write_text(HEAD)
    with chdir(folder):
        train(folder / "run", "head=cky", "head._target_=my_head.Mine", "test=false")
    (folder / "my_head.py").unlink()
    del sys.modules["my_head"]
    return folder / "run"


@pytest.fixture
def model(carrying, tmp_path):
    yield shutil.copytree(carrying / "model", tmp_path / "model")
    sys.modules.pop("my_head", None)


def test_a_carried_head_runs_only_when_trusted(model, tmp_path):
    trace = tmp_path / "ran"
    (model / "my_head.py").write_text(f"{HEAD}open({str(trace)!r}, 'w').close()\n")
    with pytest.raises(RSTError, match=r"carries as my_head\.py.*--trust-code"):
        Parser.load(model)
    assert not trace.exists() and "--trust-code" in (model / "README.md").read_text()
    assert Parser.load(model, trust_code=True).parse_edus(["It rained,", "so we left."]).has_tree
    assert trace.exists()
    with pytest.raises(RSTError, match="--trust-code"):  # Trust holds for one call.
        Parser.load(model)


def test_a_checkpoint_carries_the_head_too(carrying, model, tmp_path):
    Parser.load(carrying / "checkpoints/best.ckpt", trust_code=True).save(tmp_path / "again")
    assert (tmp_path / "again/my_head.py").read_text() == HEAD


def test_two_models_may_carry_modules_of_one_name(carrying, model):
    (model / "my_head.py").write_text(HEAD.replace("mark = 1", "mark = 2"))
    first, second = (Parser.load(path, trust_code=True) for path in (carrying, model))
    assert (first.model.head.mark, second.model.head.mark) == (1, 2)
    with pytest.raises(RSTError, match=r"edited ones \(my_head.py\)"):
        first.save(model)


@pytest.mark.parametrize("trainer", ["default", pytest.param("ddp_cpu", marks=pytest.mark.slow)])
def test_fine_tuning_carries_the_head_on(model, tmp_path, trainer):
    train(
        tmp_path / "tuned",
        f"init_from={model}",
        "trust_code=true",
        f"trainer={trainer}",
        "test=false",
    )
    assert (tmp_path / "tuned/model/my_head.py").read_text() == HEAD


def test_a_modules_name_cannot_lead_out_of_the_folder(model):
    settings = json.loads((model / "model.json").read_text())
    (model / "model.json").write_text(json.dumps(settings | {"code": {"../other": ""}}))
    with pytest.raises(RSTError, match="not the name of a module"):
        Parser.load(model, trust_code=True)


def test_a_helper_that_is_left_behind_is_named(tmp_path, monkeypatch):
    (tmp_path / "my_helper.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    import_module("my_helper")
    with pytest.warns(RSTWarning, match="not its imports .'my_helper'"):
        code.write_files({"my_head": "import torch\nimport my_helper\n"}, tmp_path)
    del sys.modules["my_helper"]


def test_the_hub_gives_the_carried_file_too(model, tmp_path, monkeypatch):
    def download(repository, name, revision):
        (tmp_path / "commit").mkdir(exist_ok=True)
        return shutil.copy(model / name, tmp_path / "commit")

    monkeypatch.setattr("huggingface_hub.hf_hub_download", download)
    assert Parser.load("someone/parser", trust_code=True).model.head.mark == 1
