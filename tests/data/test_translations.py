"""The Russian translation of GUM, and the Dutch treebank."""

import shutil

import pytest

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


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    ("name", "folder", "documents"), [("rrg", "rrg", 22), ("nldt", "disrpt", 12)]
)
def test_the_dev_split_is_read(shared, name, folder, documents):
    data = job_for(f"data={name}", f"data.root={shared}/corpora/{folder}").settings.data
    trees = Treebank(make_corpus(data), Words()).split("dev").documents
    assert len(trees) == documents and all(tree.has_tree for tree in trees)
