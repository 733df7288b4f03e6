"""Runs that begin from another model."""

import json
import shutil

import pytest
import torch
import yaml

from neural_rst import Parser, RSTError, read, write
from neural_rst.models.examples import Example
from neural_rst.training import ParsingModule, TreebankDataModule
from neural_rst.training.settings.stored import stored_settings
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import on_backbone, settings_for, train, untrained
from tests.training.test_runs import logged, weights

pytestmark = pytest.mark.usefixtures("quiet")
PARTS = ("encoder", "head", "segmenter", "signals")


def class_name(spec):
    return spec["_target_"].rpartition(".")[2]


@pytest.mark.parametrize(
    ("override", "head"),
    [
        ("seed=0", "Joint"),
        ("head=biaffine", "Biaffine"),
        ("+experiment=biaffine", "Biaffine"),
        ("+experiment=cky", "CKY"),
        ("+experiment=segmenter", "Joint"),
    ],
)
def test_a_named_head_replaces_the_sources(run_dir, parser, override, head):
    settings = settings_for(f"init_from={run_dir}", override)
    assert class_name(settings["head"]) == head
    assert settings["encoder"] == parser.model.settings["encoder"]


def test_a_named_value_changes_only_itself(run_dir, parser):
    changes = "head.dropout=0.3", "+head.beam=2", "encoder/document=transformer"
    settings, source = settings_for(f"init_from={run_dir}", *changes), parser.model.settings
    assert settings["head"] == source["head"] | {"dropout": 0.3, "beam": 2}
    assert class_name(settings["encoder"]["document"]) == "Transformer"
    assert settings["encoder"]["tokens"] == source["encoder"]["tokens"]


def test_a_shipped_adapter_stays_only_with_its_own_backbone():
    def tokens(*overrides):
        return settings_for("init_from=english", *overrides)["encoder"]["tokens"]

    assert tokens("encoder=roberta") == tokens()
    assert tokens()["adapter_rank"] == 8
    other = tokens("encoder=xlm_roberta")
    assert (other["adapter_rank"], other["revision"], other["layers"]) == (0, None, None)


@pytest.mark.parametrize("frozen", [False, True])
def test_a_new_head_is_trained_on_the_sources_encoder(run_dir, tmp_path, frozen):
    train(tmp_path, f"init_from={run_dir}", "head=biaffine", f"only_new_parts={frozen}")
    config = yaml.safe_load((tmp_path / "config.yaml").read_text())
    made = json.loads((tmp_path / "model/model.json").read_text())
    assert {part: config.get(part) for part in PARTS} == {part: made[part] for part in PARTS}
    assert class_name(made["head"]) == "Biaffine"
    before, after = (weights(run)["encoder.project.weight"] for run in (run_dir, tmp_path))
    assert torch.allclose(before, after) == frozen
    assert torch.cosine_similarity(before.flatten(), after.flatten(), 0) > 0.9
    assert "losses/head/arcs" in logged(tmp_path)


def test_another_token_encoder_takes_no_weights_that_read_the_old_one(run_dir, tmp_path, parser):
    model = untrained(tmp_path, f"init_from={run_dir}", "encoder=words")
    assert not model.encoder.mix.has_statistics and not model.segmenter.mix.has_statistics
    old = parser.model.head.state_dict()
    assert all(weight.equal(old[name]) for name, weight in model.head.state_dict().items())


def test_a_part_named_in_python_replaces_the_sources(run_dir, parser):
    model = ParsingModule(TreebankDataModule(), init_from=run_dir, head="biaffine").model
    assert type(model.head).__name__ == "Biaffine"
    assert model.encoder.project.weight.equal(parser.model.encoder.project.weight)


def test_the_start_is_kept_if_training_does_harm(run_dir, tmp_path, parser, capsys):
    best = train(tmp_path, f"init_from={run_dir}", "optimizer.lr=30", "weight_averaging=0")
    start, trained = logged(tmp_path)["dev/selection"]
    assert best == pytest.approx(start) == max(logged(run_dir)["dev/selection"]) > trained
    printed = capsys.readouterr().out
    assert "Epoch 0: F" in printed and f"{start:.2f} at epoch 0, and {trained:.2f}" in printed
    text = read(SAMPLE / "test/glacier.json").text
    for saved in ("model", "checkpoints/best.ckpt"):
        assert Parser.load(tmp_path / saved)(text).tree == parser(text).tree
    assert ParsingModule.load_from_checkpoint(tmp_path / "checkpoints/best.ckpt").model.head


def test_an_epoch_that_beats_the_start_is_saved(tmp_path, capsys):
    Parser(untrained(tmp_path / "random")).save(tmp_path / "random")
    train(tmp_path / "run", f"init_from={tmp_path / 'random'}", epochs=4)
    start, *later = logged(tmp_path / "run")["dev/selection"]
    assert max(later) > start and "the fine-tuned model is saved" in capsys.readouterr().out
    name = "encoder.project.weight"
    assert not weights(tmp_path / "run")[name].equal(
        Parser.load(tmp_path / "random").model.state_dict()[name]
    )


def test_a_few_corrected_trees_keep_the_sources_relations(run_dir, tmp_path, parser):
    for path in sorted((SAMPLE / "train").iterdir())[:4]:
        tree = read(path)
        arcs = [arc._replace(relation="mine") if arc.rank == 1 else arc for arc in tree.arcs[:2]]
        write(tree.with_arcs([*arcs, *tree.arcs[2:]]), tmp_path / f"trees/{path.stem}.json")
    model = untrained(tmp_path, f"init_from={run_dir}", f"data.root={tmp_path / 'trees'}")
    assert set(Parser(model).relations) == {*parser.relations, "mine"}
    rows = [model.labels.index(label) for label in parser.model.labels.items]
    old, new = (each.head.labeller.output[-1].weight for each in (parser.model, model))
    assert new[rows].equal(old)


def test_one_corpus_of_a_mixture_starts_as_it_was(tmp_path):
    shutil.copytree(SAMPLE, tmp_path / "second")
    further = "+data@corpora.second=folder", f"corpora.second.root={tmp_path / 'second'}"
    mixture = untrained(tmp_path, "segmenter=tagger", *further).eval()
    Parser(mixture).save(tmp_path / "mixture")
    overrides = f"init_from={tmp_path / 'mixture'}", f"data.root={tmp_path / 'second'}"
    alone = untrained(tmp_path, *overrides).eval()
    example = Example.of(read(SAMPLE / "dev/key.json"), alone.tokens)
    before, after = mixture.read([example.in_corpus(1)]), alone.read([example])
    torch.testing.assert_close(alone.encode(after)[1].edus, mixture.encode(before)[1].edus)
    torch.testing.assert_close(
        alone.segmenter.probabilities(after), mixture.segmenter.probabilities(before)
    )


def test_named_adaptation_trains_the_sources_adapter_further(tmp_path, backbone):
    adapting = "adaptation=lora", "adaptation.epochs=1"
    train(tmp_path / "first", *on_backbone(backbone), *adapting, "adaptation.rank=2")
    source = f"init_from={tmp_path / 'first'}"
    assert settings_for(source, *adapting)["adaptation"]["rank"] == 2
    first, further, kept = (
        torch.cat([weight.flatten() for weight in model.tokens.adapter.parameters()])
        for model in (
            Parser.load(tmp_path / "first").model,
            untrained(tmp_path, source, *adapting),
            untrained(tmp_path, source),
        )
    )
    assert kept.equal(first) and 0.9 < torch.cosine_similarity(first, further, 0) < 1
    with pytest.raises(RSTError, match=r"has adaptation\.rank=2"):
        settings_for(source, *adapting, "adaptation.rank=4")


def test_a_models_settings_cannot_read_the_environment(tmp_path):
    shutil.copytree(FIXTURES / "model-v1", tmp_path / "model")
    path = tmp_path / "model/model.json"
    content = json.loads(path.read_text())
    content["head"]["size"] = "${oc.env:HOME}"
    path.write_text(json.dumps(content))
    with pytest.raises(RSTError, match=r"head\.size has an interpolation"):
        settings_for(f"init_from={tmp_path / 'model'}")


def test_a_stored_config_is_credited_with_the_head_that_was_trained(tmp_path):
    config = yaml.safe_load((FIXTURES / "run-v1/config.yaml").read_text())
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | {"init_from": "english"}))
    shutil.copytree(FIXTURES / "model-v1-capitals", tmp_path / "model")
    assert class_name(config["head"]) == "CKY"
    assert class_name(stored_settings(tmp_path)["head"]) == "Consensus"
