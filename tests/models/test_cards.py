"""Model cards, and a user's own code in a model's folder."""

import json

import pytest
from huggingface_hub import ModelCard

from experiments.cards import files_of
from neural_rst import shipped_models
from neural_rst.models.record import Record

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
