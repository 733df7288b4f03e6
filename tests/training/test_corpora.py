"""Several corpora in one model."""

import json

import pytest

from neural_rst import Parser, RSTError, RSTWarning, read, write
from neural_rst.models.examples import Example
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import Labels
from neural_rst.models.spelling import normalise
from neural_rst.training.settings.names import unread_keys
from neural_rst.training.settings.schema import Data, Training, typed
from neural_rst.training.splits import make_corpus
from neural_rst.trees.equivalents import shared_names
from neural_rst.trees.relations import FINE
from tests.builders import SAMPLE, document, heads, plain
from tests.tiny import on_backbone, settings_for, train

GERMAN = ["Obwohl es gestern stark geregnet hat,", "sind wir zu Fuß nach Hause gegangen,"]
SPANISH = ["Aunque ayer llovió mucho en la ciudad,", "volvimos a casa caminando por la calle."]
FRENCH = ["Bien qu'il ait beaucoup plu hier soir,", "nous sommes rentrés à pied à la maison."]


@pytest.fixture(scope="module")
def run(tmp_path_factory, backbone):
    """English trees, German trees, Spanish dependencies and French EDUs, with adaptation."""
    folder, overrides = tmp_path_factory.mktemp("corpora"), []
    for number in range(6):
        german = document(
            "(Concession:SN 1 (Grund:NS 2 3))", [*GERMAN, f"weil {number} Busse fehlten."]
        )
        spanish = document("1 2", [SPANISH[0], f"{SPANISH[1]} {number}"])
        write(german, folder / f"de/{number}.rs3")
        write(
            spanish.with_arcs(plain([2, 0], ["concesión", ""]).arcs), folder / f"es/{number}.json"
        )
        write(
            document("1 2", [FRENCH[0], f"{FRENCH[1]} {number}"]).without_tree(),
            folder / f"fr/{number}.json",
        )
    for key in ("de", "es", "fr"):
        overrides += [f"+data@corpora.{key}=folder", f"corpora.{key}.root={folder / key}"]
    parts = "head=joint", "segmenter=tagger", "adaptation=lora", "adaptation.epochs=1"
    train(folder, *overrides, "corpora.de.weight=2", *parts, *on_backbone(backbone))
    return folder


@pytest.fixture(scope="module")
def model(run):
    return Parser.load(run)


def relations(tree):
    return {arc.relation for arc in tree.arcs} - {"ROOT"}


def test_each_corpus_is_scored_on_what_it_has(run):
    scores = json.loads((run / "metrics.json").read_text())
    assert "parseval" in scores["sample-test"] and "parseval" in scores["de-test"]
    assert scores["es-test"].keys() == {"dependency", "segmentation"}
    assert scores["fr-test-text"].keys() == {"segmentation"} and "fr-test" not in scores


def test_equivalent_relations_share_an_output(model):
    assert model.inventories["de"] == ["Concession", "Grund"]
    names = [label.relation for label in model.model.labels.items]
    assert "adversative-concession" in names and not {"concession", "concesión"} & set(names)
    shared = shared_names(["purpose", "Enablement", "reason", "justify"])
    assert shared["purpose"] == "purpose-goal" and len(set(shared.values())) == 4


def test_the_language_picks_the_relations(model):
    english = [edu.text for edu in read(SAMPLE / "test/glacier.json").edus]
    own = set(model.inventories["sample"])
    assert relations(model.parse_edus(GERMAN * 3)) <= {"Concession", "Grund"}
    assert relations(model.parse_edus(SPANISH)) == {"concesión"}
    assert relations(model.parse_edus(english, language="de")) <= {"Concession", "Grund"}
    assert relations(model.parse_edus(GERMAN, inventory="sample")) <= own
    assert relations(model.parse_edus(FRENCH)) <= own  # Its corpus has no relations.
    with pytest.warns(RSTWarning, match="Italian, which the model was not trained on"):
        italian = model.parse_edus(
            ["Anche se ieri ha piovuto molto,", "siamo tornati a casa a piedi."]
        )
    assert relations(italian) <= own


def test_a_batch_of_several_languages_gives_each_its_own_parse(model):
    texts = [document("1 2", edus).without_tree() for edus in (GERMAN, SPANISH, FRENCH, GERMAN)]
    assert [each.dumps("rs3") for each in model.pipe(texts)] == [
        model(each).dumps("rs3") for each in texts
    ]


def test_wrong_choices_are_refused(run, model, command):
    result = command("parse", "-", "--model", run, "--inventory", "gum", stdin=b"It rained.")
    assert result.code == 1 and "it has sample, de, es" in result.err
    with pytest.raises(RSTError, match="code of two letters"):
        model("It rained.", language="German")
    settings = settings_for("+data@corpora.x=sample", "+corpora.x.wieght=1")
    assert [key for key, _ in unread_keys(settings, Training)] == ["corpora.x.wieght"]


def test_it_can_be_fine_tuned_on_one_corpus(run, tmp_path):
    train(tmp_path, f"init_from={run}", "data=folder", f"data.root={run / 'de'}")
    assert Parser.load(tmp_path).relations == ["Concession", "Grund"]


def test_chinese_is_read_alike_with_and_without_spaces():
    spaced = "2008 年 ， “ 北京 ” 举办 了 New Year 活动 ( 三 天 ) 。"
    bare = spaced.replace(" ", "").replace("NewYear", "New Year")
    assert normalise(spaced, len)[0] == normalise(bare, len)[0] == bare


def test_the_splits_of_the_multilingual_model(shared):
    settings = settings_for("+experiment=multilingual", f"treebanks={shared}/corpora")
    sizes = {
        name: [len(files) for _, files in sorted(make_corpus(typed(Data, data)).files().items())]
        for name, data in settings["corpora"].items()
    }
    assert (sizes["pcc"], sizes["prstc"]) == ([17, 17, 142], [15, 15, 120])
    assert sum(sizes["rrt"]) == 2418 and sizes["ert"] == [1, 1, 1]


def test_the_large_recipe_keeps_ru_rstreebank_as_the_first_russian_corpus(shared):
    """A text gets the relations of the first corpus in its language."""
    settings = settings_for("+experiment=multilingual_large", f"treebanks={shared}/corpora")
    names = list(settings["corpora"])
    assert names.index("rrt") < names.index("rrg")


@pytest.mark.parametrize("shape", [[0, 1, 1, 1], [0, 1, 2, 3]])
def test_plain_dependencies_come_back_in_their_own_shape(shape):
    source = plain(shape, ["list"] * 4)
    inventory = Inventory.of("own", [source], Labels.collect([source.ordered()], FINE, "chain"))
    assert (
        heads(inventory.to_own(inventory.as_learned(Example(source, None)).document.binarized()))
        == shape
    )
