"""A path in an override works as the shell gives it."""

import shutil

import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser

from neural_rst.training.settings.paths import with_quoted_paths
from tests.builders import SAMPLE
from tests.tiny import TINY


def parsed(*arguments):
    return OverridesParser.create().parse_override(with_quoted_paths(arguments)[-1])


@pytest.mark.parametrize(
    "path",
    [
        "实验/一",
        "a(1)",
        "lr=0.1/x",
        "my runs",
        "a,b",
        "[x]",
        "2024_01",
        "1e3",
        "it's",
        "C:\\runs\\",
    ],
)
@pytest.mark.parametrize("key", ["output_dir", "data.root", "corpora.pcc.root", "checkpoint"])
def test_hydra_reads_the_path_that_was_given(key, path):
    assert parsed(f"{key}={path}").value() == path


def test_the_users_own_key_takes_a_path():
    assert parsed("+trees=données/été (2)").value() == "données/été (2)"


def test_a_sweep_lists_paths_with_commas():
    assert [each.text for each in parsed("-m", "data.root=甲,乙").value().list] == ["甲", "乙"]


def test_hydras_own_forms_are_left_alone():
    arguments = ["data.root=null", "output_dir='a b'", "seed=0,1", "--config-dir", "配置/x"]
    assert with_quoted_paths(arguments) == arguments


def test_a_run_and_its_evaluation_in_such_folders(tmp_path, hydra_command):
    shutil.copytree(SAMPLE, tmp_path / "树 (a=1)")
    small = *TINY, "trainer.max_epochs=1", "encoder.tokens.buckets=64", "segmenter=tagger"
    run = hydra_command("train", *small, "data.root=树 (a=1)", "output_dir=实验/一")
    assert run.code == 0, run.err
    scored = hydra_command("evaluate", "checkpoint=实验/一", "conditions=[text]", "output_dir=a=b")
    assert scored.code == 0, scored.err
    # A split's bare name stands for gold EDUs, even if they were not asked for.
    assert [path.name for path in (tmp_path / "a=b/predictions").iterdir()] == ["test-text"]
