"""The Russian translation of GUM, and the Dutch treebank."""

import shutil

import pytest

from neural_rst import RSTWarning
from neural_rst.data.corpus import SPLITS, read_split_list
from neural_rst.data.module import Treebank
from neural_rst.data.rrg import Rrg
from neural_rst.models.encoders.words import Words
from neural_rst.training.splits import make_corpus
from tests.tiny import job_for


def test_a_translation_is_in_the_split_of_its_original(gum, tmp_path):
    originals = read_split_list(gum / "splits.md")
    (tmp_path / "train").mkdir()
    tree = next((gum.parent / "rrg/dev").iterdir())
    for name in (name for split in SPLITS for name in originals[split]):
        shutil.copy(tree, tmp_path / f"train/{name}_RU.rs3")
    for split, files in Rrg(str(tmp_path)).files().items():
        assert sorted(path.stem.removesuffix("_RU") for (path,) in files) == sorted(
            originals[split]
        )


def treebank(name, root):
    data = job_for(f"data={name}", f"data.root={root}").settings.data
    return Treebank(make_corpus(data), Words())


@pytest.mark.usefixtures("quiet")
def test_the_russian_translation_is_read_whole(shared):
    russian = treebank("rrg", shared / "corpora/rrg")
    assert [len(russian.files[split]) for split in SPLITS] == [150, 22, 0]
    assert len(russian.split("dev")) == 22


def test_the_dutch_treebank_gets_the_edus_that_only_its_relations_mark(shared):
    dutch = treebank("nldt", shared / "corpora/disrpt")
    with pytest.warns(RSTWarning) as caught:
        edus = [edu.text for tree in dutch.split("train").documents for edu in tree.edus]
    assert any("added 3 EDU starts" in str(warning.message) for warning in caught)
    assert "Steun ons" in edus
