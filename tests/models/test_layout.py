"""Parsing gives a model only the kinds of layout that training gave it."""

import json
import shutil

import pytest
import torch

from neural_rst import Document, Parser, read, write
from neural_rst.models.encoders.document import MARKS, SENTENCE
from neural_rst.models.examples import Example
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import untrained

pytestmark = pytest.mark.usefixtures("quiet")
TREES = [read(path) for path in sorted((SAMPLE / "train").iterdir())]
EDUS = ["It rained,", "so we left.", "The road was empty.", "Nobody followed", "when we ran."]
TEXT = "It rained, so we left. The road was empty.\n\nNobody followed when we ran."


def treebank(folder, sentences, paragraphs):
    """The sample, with only these kinds of layout."""
    for tree in TREES:
        bare = Document.from_edus(
            [edu.text for edu in tree.edus],
            tree.sentences if sentences else None,
            tree.paragraphs if paragraphs else None,
        )
        write(bare.with_arcs(tree.arcs), folder / f"{tree.name}.json")
    return folder


def layouts_read(model):
    """A set that gains the layout of each document which the encoder's embeddings are asked for."""
    layouts = set()

    def note(embedding, rows):
        layouts.update((rows[0][:, 0] // MARKS).tolist())

    model.encoder.begins.register_forward_pre_hook(note)
    return layouts


def layouts_in_training(model, folder, corpus=0):
    examples = [Example.of(read(path), model.tokens).in_corpus(corpus) for path in folder.iterdir()]
    layouts = layouts_read(model.train())
    torch.manual_seed(0)
    with torch.no_grad():
        for _ in range(5):
            model.loss(examples)
    return set(layouts)


def layouts_in_parsing(model, **choices):
    parser, layouts = Parser(model), layouts_read(model)
    for sentences in (None, [2, 3]):
        for paragraphs in (None, [3]):
            parser.parse_edus(EDUS, sentences, paragraphs, **choices)
    if model.segmenter:
        list(parser.pipe([TEXT, " ".join(EDUS)], **choices))
    return layouts


@pytest.mark.parametrize("sentences", [False, True])
@pytest.mark.parametrize("paragraphs", [False, True])
@pytest.mark.parametrize("setting", ["segmenter=tagger", "seed=0", "encoder.layout_dropout=0"])
def test_parsing_reads_no_embedding_that_training_did_not(tmp_path, sentences, paragraphs, setting):
    trees = treebank(tmp_path / "trees", sentences, paragraphs)
    model = untrained(tmp_path, f"data.root={trees}", setting)
    trained = layouts_in_training(model, trees)
    assert layouts_in_parsing(model) <= trained
    assert any(layout & SENTENCE for layout in trained)


def test_a_corpus_in_a_mixture_gets_its_own_kinds(tmp_path):
    trees = treebank(tmp_path / "trees", False, False)
    further = "+data@corpora.bare=folder", f"corpora.bare.root={trees}"
    model = untrained(tmp_path, "segmenter=tagger", *further)
    trained = layouts_in_training(model, trees, corpus=1)
    assert layouts_in_parsing(model, inventory="bare") <= trained
    assert layouts_in_parsing(model, inventory="sample") - trained


def test_fine_tuning_decides_anew_what_the_model_is_given(tmp_path, run_dir):
    trees = treebank(tmp_path / "trees", False, False)
    model = untrained(tmp_path, f"init_from={run_dir}", f"data.root={trees}")
    assert layouts_in_parsing(model) <= layouts_in_training(model, trees)


def test_a_segmenter_that_saw_no_paragraphs_is_told_of_none(tmp_path):
    trees = treebank(tmp_path / "trees", False, False)
    parser = Parser(untrained(tmp_path, f"data.root={trees}", "+experiment=segmenter"))
    texts = [Document(TEXT), Document(TEXT.replace("\n\n", " "))]
    examples = parser.model.read([Example.of(text, parser.model.tokens) for text in texts])
    with_break, without = parser.model.segmenter.probabilities(examples)
    torch.testing.assert_close(with_break, without)


@pytest.fixture
def stored_without_layout(tmp_path):
    """As the first format stored a model that was trained on rs3 files."""
    shutil.copytree(FIXTURES / "model-v1-capitals", tmp_path / "model")
    path = tmp_path / "model/model.json"
    content = json.loads(path.read_text())
    content["knows_sentences"], content["provenance"]["corpus"] = False, "my_trees"
    path.write_text(json.dumps(content))
    return Parser.load(tmp_path / "model")


def test_a_stored_model_gets_no_marks_that_it_did_not_see(stored_without_layout):
    assert layouts_in_parsing(stored_without_layout.model) == {0}


def test_a_stored_model_that_saw_no_sentences_takes_them_from_punctuation(stored_without_layout):
    output = stored_without_layout.model.segmenter.output[-1]
    output.bias.data = torch.tensor([0.0, 50.0, 100.0])  # Each token seems to begin a sentence.
    document = stored_without_layout.segment(TEXT)
    assert [document.edus[edu].text for edu in document.sentences] == ["It", "The", "Nobody"]


def test_constraints_hold_for_marks_that_the_weights_are_not_given(stored_without_layout):
    stored_without_layout.model.constrain("paragraphs")
    for tree in TREES:
        parsed = stored_without_layout(tree.without_tree())
        sentences = zip(tree.sentences, [*tree.sentences[1:], len(tree.edus)], strict=True)
        assert set(sentences) <= {(node.start, node.end) for node in parsed.tree.walk()}
