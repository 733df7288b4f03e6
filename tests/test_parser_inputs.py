"""What a parser is given beside a text, and what its parses record of it."""

import hashlib
import json

import numpy as np
import pandas
import pytest

from neural_rst import Document, Parser, RSTError, read
from neural_rst.formats import loads
from neural_rst.trees import Origin
from tests.builders import FIXTURES, SAMPLE
from tests.tiny import train

# The tiny segmenter finds few EDUs, but each paragraph begins one.
TEXT = read(SAMPLE / "dev/key.json").text.replace(". ", ".\n\n")
SPANISH = "El puente se cerró el lunes porque los inspectores encontraron grietas."


@pytest.fixture(scope="module")
def without_segmenter(tmp_path_factory):
    """A run whose model has other tokens than that of `run_dir`."""
    folder = tmp_path_factory.mktemp("edus-only")
    train(folder, "+experiment=biaffine", "encoder=words")
    return folder


@pytest.mark.parametrize(
    "call",
    [
        lambda parser: parser(SPANISH),
        lambda parser: parser.parse_edus([SPANISH]),
        lambda parser: parser.segment(SPANISH),
        lambda parser: parser.k_best(SPANISH, 2),
        lambda parser: parser.posterior(SPANISH),
        lambda parser: parser.complete(SPANISH),
        lambda parser: parser(f"{SPANISH} " * 400),
        lambda parser: parser("It rained.", language="es"),
    ],
)
def test_another_language_is_refused(parser, call):
    message = "in Spanish, but the model is for English; use --model multilingual, .* --language en"
    with pytest.raises(RSTError, match=message):
        call(parser)


def test_the_user_may_know_the_language_better(parser):
    assert parser(SPANISH, language="en-GB").has_tree


def test_the_texts_beside_a_foreign_one_are_parsed(parser):
    errors = []
    documents = parser.pipe([TEXT, SPANISH, "We left."], on_error=errors.append)
    assert [document.text for document in documents] == [TEXT, "We left."]
    assert [error.index for error in errors] == [1]


def test_the_command_fails_on_a_foreign_text_and_goes_on(command, run_dir, tmp_path):
    (tmp_path / "a.txt").write_text(
        "El puente se cerró el lunes porque encontraron grietas.", "utf-8"
    )
    (tmp_path / "b.txt").write_text("It rained, so we left.")
    inputs = tmp_path / "a.txt", tmp_path / "b.txt"
    result = command("parse", *inputs, "--model", run_dir, "-o", tmp_path / "out")
    assert result.code == 1
    assert "a.txt: the text seems to be in Spanish" in result.err
    assert [path.name for path in (tmp_path / "out").glob("[!.]*")] == ["b.json"]


def test_a_parse_records_its_model(parser, run_dir):
    files = (run_dir / "model" / name for name in ("model.json", "model.safetensors"))
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:16]
    written = parser(TEXT).dumps("json")
    expected = {"model": run_dir.name, "digest": digest, "precision": "fp32"}
    assert json.loads(written)["origin"] == expected
    assert loads(written).origin == Origin(**expected)


def test_every_kind_of_result_has_the_record(parser):
    tree = read(SAMPLE / "dev/key.json")
    results = [parser.segment(TEXT), parser.label(tree), parser.complete(tree)]
    results += [*parser.k_best(TEXT, 2), *parser.posterior(TEXT).sample(1), parser(TEXT * 90)]
    assert {document.origin for document in results} == {parser.origin} != {None}
    assert results[-1].without_tree().origin is None


def test_the_record_has_the_precision_that_was_used(run_dir):
    assert Parser.load(run_dir, precision="bf16")(TEXT).origin.precision == "bf16"


def test_the_default_model_is_recorded_by_its_name(bundled):
    assert bundled.origin.model == "english"


def test_a_stored_document_has_its_record_or_none():
    assert read(FIXTURES / "parsed-by-v1.json").origin is None
    origin = read(FIXTURES / "document-v1-origin.json").origin
    assert origin == ("mine", "0123456789abcdef", "bf16", "english", "fedcba9876543210")


def test_a_model_without_a_segmenter_names_the_option(without_segmenter):
    with pytest.raises(RSTError, match=r"no segmenter.*--segmenter english"):
        Parser.load(without_segmenter)(TEXT)


@pytest.mark.parametrize("text", [TEXT, f"{TEXT}\n\n" * 90], ids=["whole", "in parts"])
def test_another_models_segmenter_finds_the_edus(without_segmenter, run_dir, parser, text):
    borrowing = Parser.load(without_segmenter, segmenter=run_dir)
    parsed, segmented = borrowing(text), parser.segment(text)
    assert parsed.edus == segmented.edus == borrowing.segment(text).edus
    assert parsed.tree.span == (0, len(segmented.edus))
    assert parsed.origin.model == without_segmenter.name
    assert parsed.origin[3:] == parser.origin[:2]


def test_a_borrowed_segmenter_gives_the_tree_of_two_steps(without_segmenter, run_dir, parser):
    borrowing = Parser.load(without_segmenter, segmenter=run_dir)
    in_two_steps = borrowing(parser.segment(TEXT))
    assert borrowing(TEXT) == in_two_steps
    assert in_two_steps.origin.segmenter is None


def test_a_borrowed_segmenter_refuses_another_language(without_segmenter, run_dir):
    borrowing = Parser.load(without_segmenter, segmenter=run_dir)
    borrowing.model.settings["languages"] = ["es"]
    with pytest.raises(RSTError, match="segmenter is for English; use --segmenter multilingual"):
        borrowing(SPANISH)


def test_a_segmenter_must_be_one(without_segmenter, run_dir):
    with pytest.raises(RSTError, match=f"{without_segmenter}: this model has no segmenter"):
        Parser.load(run_dir, segmenter=without_segmenter)


@pytest.mark.parametrize("call", ["pipe", "posteriors", "parse_edus"])
@pytest.mark.parametrize(
    ("texts", "advice"),
    [({"a": TEXT}, r"texts\.values\(\)"), (pandas.DataFrame({"text": [TEXT]}), "pass one column")],
)
def test_keys_are_not_parsed(parser, call, texts, advice):
    with pytest.raises(RSTError, match=advice):
        getattr(parser, call)(texts)


@pytest.mark.parametrize("texts", [Document(TEXT), SAMPLE, TEXT.encode()])
def test_one_text_or_a_path_is_no_list_of_texts(parser, texts):
    with pytest.raises(RSTError, match="pipe takes"):
        parser.pipe(texts)


def test_a_column_and_numpy_values_are_taken(parser):
    column = pandas.DataFrame({"text": ["It rained.", "We left."]}, index=[7, 3])["text"]
    batched = Parser(parser.model, batch_size=np.int64(2))
    assert [document.text for document in batched.pipe(column)] == list(column)
    parsed = parser.parse_edus(column.to_numpy(), np.array([0, 1]), np.array([1]))
    assert loads(parsed.dumps("json")) == parsed
    assert len(parser.k_best(TEXT, np.int64(2))) == 2
