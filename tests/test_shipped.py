"""Each shipped model keeps to its terms, and its accuracy on the shortest of GUM's dev texts."""

import re

import pytest

from neural_rst import Parser, read, score, shipped_models
from neural_rst.catalogue import SHIPPED
from neural_rst.data.gum import Gum
from neural_rst.models.provenance import Provenance, text_hash
from neural_rst.models.storage import read_model

NAMES = ["GUM_news_homeopathic", "GUM_textbook_labor", "GUM_voyage_coron"]
# F and segmentation F1 from text: about four and two points below what each was shipped with.
FLOORS = {
    "english": (50, 93.5),
    "english-fast": (47, 92),
    "english-large": (44, 92.5),
    "english-open": (47, 92.5),
    "multilingual": (47, 94),
}


@pytest.mark.parametrize("name", ["english-open", "english-fast"])
def test_an_open_model_has_seen_only_what_permits_commercial_use(gum, name):
    allowed = "academic bio conversation court interview news speech textbook vlog voyage"
    record, corpus = Provenance.of(read_model(SHIPPED / name)[0]), Gum(str(gum))
    gold = {
        split: {
            text_hash(corpus.load(files))
            for files in corpus.files()[split]
            if files[0].stem.split("_")[1] in allowed.split()
        }
        for split in ("train", "dev")
    }
    unlabelled = (gum.parent / "unlabelled").glob("*/*.txt")
    lessons = {text_hash(read(path)) for path in unlabelled if path.parent.name != "news"}
    assert record.complete and record.seen("dev") == gold["dev"]
    assert gold["train"] < record.seen("train") <= gold["train"] | lessons


def test_each_models_terms_are_the_same_wherever_they_are_said():
    terms = re.split(r"\n\n", (SHIPPED.parents[1] / "LICENSE").read_text())
    for model in shipped_models():
        (paragraph,) = (each for each in terms if f"`{model.name}`" in each)
        assert model.licence.replace(" ", "-") in paragraph
        assert model.licence in model.card.read_text()


def test_every_model_has_a_floor():
    assert {each.name for each in shipped_models()} == FLOORS.keys()


@pytest.mark.slow
@pytest.mark.usefixtures("bundled", "quiet")
@pytest.mark.parametrize("name", FLOORS)
def test_the_floor(gum, name):
    corpus = Gum(str(gum))
    gold = [corpus.load(files) for files in corpus.files()["dev"] if files[0].stem in NAMES]
    parser = Parser.load(name, device="cpu", precision="fp32")
    trees = [parser(each.text).named(each.name) for each in gold]
    scores = score(gold, trees)
    least_f, least_segmentation = FLOORS[name]
    assert len(gold) == 3 and scores["parseval"]["micro"]["F"] >= least_f
    assert scores["segmentation"]["micro"]["all"] >= least_segmentation

    # Every shipped model has every member of the posterior. This test has the model loaded.
    posterior = parser.posterior("Although it rained, we left. The road was empty.")
    edus = len(posterior.document.edus)
    assert posterior.spans.sum().item() == pytest.approx(2 * edus - 1, abs=1e-3)
    assert posterior.arcs.sum().item() == pytest.approx(edus, abs=1e-3)
    assert posterior.relations[1, 2].sum().item() == pytest.approx(1, abs=1e-3)
    assert posterior.log_probability(posterior.sample(1, seed=0)[0]).isfinite()
