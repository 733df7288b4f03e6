"""The pointer network's order of steps, its oracle and its loss."""

import pytest
import torch

from neural_rst.models.examples import Example
from neural_rst.models.heads.top_down import oracle, split_depth_first
from neural_rst.models.labels import Gold
from tests.builders import document
from tests.models.test_heads import new_model

pytestmark = pytest.mark.usefixtures("quiet")
TREES = [document("(r:NS (r:NS 1 (r:NS 2 3)) (r:NS (r:NS 4 5) 6))"), document("(r:NS 1 2)")]


def encoded_with_gold(*overrides):
    model = new_model("head=pointer", *overrides)[0].eval()
    encoded = model.encoder(model.read([Example.of(tree, model.tokens) for tree in TREES]))
    return model.head, encoded, Gold(TREES, model.labels, model.device)


def test_the_oracle_gives_the_gold_tree_depth_first():
    _, encoded, gold = encoded_with_gold()
    steps = torch.stack(split_depth_first(encoded, oracle(encoded, gold))[:3], dim=2).tolist()
    assert steps[0] == [[0, 3, 6], [0, 1, 3], [1, 2, 3], [3, 5, 6], [3, 4, 5]]
    assert steps[1] == [[0, 1, 2], *[[0, 0, 0]] * 4]


def test_off_the_gold_tree_the_oracle_takes_its_highest_split():
    _, encoded, gold = encoded_with_gold()
    start, end = torch.tensor([[0, 1, 2, 4], [0] * 4]), torch.tensor([[2, 5, 6, 6], [2] * 4])
    assert oracle(encoded, gold)(start, end).argmax(2)[0].tolist() == [1, 3, 3, 5]


@pytest.mark.parametrize("explore", [0, 1])
def test_the_loss_in_one_call_is_that_of_the_steps(explore):
    head, encoded, gold = encoded_with_gold(f"head.explore={explore}")
    own, right, losses = head.pointer(encoded), oracle(encoded, gold), []

    def point(start, end):
        scores, target = own(start, end), right(start, end).argmax(2, keepdim=True)
        losses.append(-scores.log_softmax(2).gather(2, target)[end > 0].sum())
        return scores if explore else right(start, end)

    split_depth_first(encoded, point)
    torch.testing.assert_close(
        head.loss(encoded, gold), {"splits": sum(losses), "labels": head.label_loss(encoded, gold)}
    )
