"""The posterior, against enumeration on small documents."""

from collections import Counter

import pytest
import torch

from neural_rst import Document, Parser, RSTError, RSTWarning, read
from neural_rst.errors import TooLong
from neural_rst.options import Options
from tests.builders import SAMPLE, document, heads, notation
from tests.decoding.enumeration import dependency_trees, tree_scores
from tests.models.random_parsers import LABELS, edus, labelled_trees, random_parser, spans_of

TREES = [document(tree) for tree in labelled_trees(0, 4)]
TEXTS = [read(path) for path in sorted(SAMPLE.glob("dev/*.json"))] + ["It rained.\n\nWe left."]


def probabilities_of(posterior, trees, **options):
    return torch.stack([posterior.log_probability(tree, **options) for tree in trees]).exp()


def dependency_key(tree):
    return tuple(arc[:3] for arc in tree.arcs)


@pytest.mark.parametrize("head", ["cky", "joint", "consensus"])
def test_spans_are_the_marginals_of_the_trees(head):
    posterior = random_parser(f"head={head}").posterior(edus(4))
    probabilities = probabilities_of(posterior, TREES)
    assert probabilities.sum().item() == pytest.approx(1, abs=1e-4)
    expected = torch.zeros(5, 5)
    for tree, probability in zip(TREES, probabilities, strict=True):
        for span in spans_of(tree.tree):
            expected[span] += probability
    torch.testing.assert_close(posterior.spans, expected, atol=1e-4, rtol=0)


def test_a_structure_has_the_probability_of_all_its_labellings_and_that_of_k_best():
    parser = random_parser("head=consensus")
    posterior = parser.posterior(edus(4))
    for ranked in parser.k_best(edus(4), 5):
        alike = [tree for tree in TREES if spans_of(tree.tree) == spans_of(ranked.tree)]
        structure = posterior.log_probability(ranked, labelled=False).exp().item()
        assert structure == pytest.approx(probabilities_of(posterior, alike).sum().item(), abs=1e-5)
        assert structure == pytest.approx(ranked.probability, abs=1e-5)


@pytest.mark.parametrize("head", ["joint", "consensus", "biaffine"])
def test_arcs_are_the_marginals_of_the_projective_trees(head):
    parser = random_parser(f"head={head}")
    posterior = parser.posterior(edus(5))
    _, encoded = parser.model.encode([parser.prepare(edus(5), Options())])
    trees = dependency_trees(5)
    weights = tree_scores(trees, parser.model.head.arcs(encoded)[0].detach()).softmax(0)
    expected = (weights[:, None, None] * trees).sum(0).float()
    torch.testing.assert_close(posterior.arcs, expected, atol=1e-5, rtol=0)


def test_a_biaffine_head_has_a_distribution_over_labelled_dependencies():
    posterior = random_parser("head=biaffine").posterior(edus(4))
    trees = list({dependency_key(tree): tree for tree in TREES}.values())
    probabilities = probabilities_of(posterior, trees)
    assert probabilities.sum().item() == pytest.approx(1, abs=1e-4)
    expected = torch.zeros(5, 5, len(LABELS))
    for tree, probability in zip(trees, probabilities, strict=True):
        for edu, arc in enumerate(tree.arcs):
            if arc.rank:
                nuclearity = "SN" if edu < arc.head else "NN" if arc.nuclear else "NS"
                label = posterior.labels.index((arc.relation, nuclearity))
                expected[edu + 1, arc.head + 1, label] += probability
    found = posterior.arcs[:, :, None] * posterior.relations[:, :]
    torch.testing.assert_close(found, expected, atol=1e-4, rtol=0)


@pytest.mark.parametrize(("head", "key"), [("consensus", notation), ("biaffine", dependency_key)])
def test_trees_are_sampled_as_often_as_they_are_likely(head, key):
    posterior = random_parser(f"head={head}").posterior(edus(3))
    trees = {key(tree): tree for tree in map(document, labelled_trees(0, 3))}
    counts = Counter(map(key, posterior.sample(1500, seed=0)))
    assert counts.keys() <= trees.keys()
    shares = torch.tensor([counts[name] / 1500 for name in trees])
    expected = probabilities_of(posterior, trees.values())
    torch.testing.assert_close(shares, expected, atol=0.035, rtol=0)


def test_a_seed_decides_the_samples():
    posterior = random_parser("head=cky").posterior(edus(8))
    assert posterior.sample(4, seed=1) == posterior.sample(4, seed=1) != posterior.sample(4, seed=2)


def test_relations_are_indexed_as_a_tensor_is():
    posterior = random_parser("head=joint").posterior(edus(4))
    whole = posterior.relations[:, :]
    assert whole.shape == posterior.relations.shape == (5, 5, 3)
    has_relation = 1 - torch.eye(5)
    has_relation[0] = has_relation[:, 0] = 0
    torch.testing.assert_close(whole.sum(2), has_relation)
    for index in (2, (3, 1), (3, 1, 2), (slice(1, None), -1), ([1, 4], torch.tensor([2, 2]))):
        torch.testing.assert_close(posterior.relations[index], whole[index])


def test_relations_are_those_from_which_the_head_confidences_come():
    parser = random_parser("head=joint")
    posterior = parser.posterior(edus(6))
    _, encoded = parser.model.encode([parser.prepare(edus(6), Options())])
    of_heads = parser.model.head.arcs(encoded)[0].softmax(1)
    for edu, arc in enumerate(posterior.document.arcs):
        if arc.rank:
            nuclearity = "SN" if edu < arc.head else "NN" if arc.nuclear else "NS"
            label = posterior.labels.index((arc.relation, nuclearity))
            link = edu + 1, arc.head + 1
            product = of_heads[link] * posterior.relations[link][label]
            assert product.item() == pytest.approx(
                posterior.document.head_confidences[edu], abs=1e-4
            )


def test_hard_constraints_are_part_of_the_distribution():
    parser = random_parser("head=cky")
    parser.model.constrain("sentences")
    posterior = parser.posterior(edus(4, sentences=[2]))
    assert (posterior.spans[0, 2].item(), posterior.spans[1, 3].item()) == pytest.approx((1, 0))
    assert posterior.log_probability(document("(cause:NS 1 (list:NNN 2 3 4))")) == -torch.inf


def test_a_document_of_one_edu():
    posterior = random_parser("head=consensus").posterior(edus(1))
    assert posterior.spans.tolist() == [[0, 1], [0, 0]]
    assert posterior.arcs.tolist() == [[0, 0], [1, 0]]
    assert posterior.log_probability(posterior.document) == 0
    assert [heads(tree) for tree in posterior.sample(2)] == [[0], [0]]


def test_a_batch_gives_what_single_texts_give(parser):
    for together, text in zip(parser.posteriors(TEXTS), TEXTS, strict=True):
        alone = parser.posterior(text)
        assert alone.document == parser(text)
        assert together.document.tree == alone.document.tree
        for member in ("edu_vectors", "spans", "arcs"):
            found, expected = getattr(together, member), getattr(alone, member)
            torch.testing.assert_close(found, expected, atol=1e-4, rtol=0)


def test_a_bad_text_among_many_is_passed_over(parser):
    errors = []
    posteriors = list(parser.posteriors(["It rained.", " ", "We left."], on_error=errors.append))
    assert [each.document.text for each in posteriors] == ["It rained.", "We left."]
    assert [error.index for error in errors] == [1]


def test_a_users_module_trains_on_the_tensors_and_leaves_the_parser_alone():
    parser = random_parser("head=consensus")
    with torch.inference_mode():
        posterior = parser.posterior(edus(4))
        tensors = posterior.edu_vectors, posterior.spans, posterior.arcs, posterior.relations[1]
    for tensor in tensors:
        layer = torch.nn.Linear(tensor.shape[1], 1)
        layer(tensor).sum().backward()
        torch.testing.assert_close(layer.weight.grad[0], tensor.sum(0))
    assert all(weight.grad is None for weight in parser.model.parameters())


@pytest.mark.parametrize(
    "value_of",
    [
        lambda posterior: posterior.edu_vectors[1, 2],
        lambda posterior: posterior.spans[1, 3],
        lambda posterior: posterior.arcs[2, 1],
        lambda posterior: posterior.relations[2, 1, 0],
        lambda posterior: posterior.log_probability(TREES[7]),
    ],
)
def test_gradients_are_those_of_finite_differences(value_of):
    parser = random_parser("head=consensus")
    value_of(parser.posterior(edus(4), gradients=True)).backward()
    bias = parser.model.encoder.norm.bias
    direction = bias.grad / bias.grad.norm()
    values = []
    for step in (0.01, -0.02):
        bias.data += step * direction
        values.append(value_of(parser.posterior(edus(4))).item())
    assert (values[0] - values[1]) / 0.02 == pytest.approx(bias.grad.norm().item(), rel=0.05)


def test_gradients_pass_a_frozen_backbone_by_and_end_the_record_of_the_files(run_dir):
    parser = Parser.load(run_dir)
    posterior = parser.posterior(TEXTS[0], gradients=True)
    posterior.log_probability(posterior.document).backward()
    assert parser.model.encoder.project.weight.grad.any()
    assert parser(TEXTS[0]).origin is None


@pytest.mark.parametrize(
    ("overrides", "use", "message"),
    [
        ("head=cky", lambda posterior: posterior.arcs, "CKY.* no probabilities of arcs"),
        ("head=cky", lambda posterior: posterior.relations, "no relations of arcs"),
        ("head=cky head.objective=margin", lambda posterior: posterior.spans, "as a CRF"),
        ("head=biaffine", lambda posterior: posterior.spans, "no probabilities of spans"),
        ("head=mst", lambda posterior: posterior.sample(1), "no samples"),
        ("head=two_stage", lambda posterior: posterior.arcs, "no probabilities of arcs"),
        ("head=pointer", lambda posterior: posterior.log_probability(TREES[0]), "of a tree"),
    ],
)
def test_a_head_says_which_members_it_lacks(overrides, use, message, quiet):
    posterior = random_parser(*overrides.split()).posterior(edus(4))
    assert posterior.edu_vectors.shape == (4, 24)
    with pytest.raises(RSTError, match=message):
        use(posterior)


@pytest.mark.parametrize(
    ("tree", "message"),
    [
        (document("(cause:NS 1 2)"), "the tree has 2 EDUs, and the posterior has 4"),
        (document("(cause:NS 1 2) (cause:NS 3 4)"), "no single tree"),
        (document("(list:NNNN 1 2 3 4)", ["word1", "other", "c", "d"]), "EDU 2 is 'other'"),
        (TREES[0].tree.children[1], "must cover all 4 EDUs"),
    ],
)
def test_a_tree_over_other_edus_is_refused(tree, message):
    with pytest.raises(RSTError, match=message):
        random_parser("head=cky").posterior(edus(4)).log_probability(tree)


def test_an_nary_tree_or_a_node_counts_as_its_binary_tree():
    posterior = random_parser("head=cky").posterior(edus(3))
    flat, binary = document("(list:NNN 1 2 3)"), document("(list:NN 1 (list:NN 2 3))")
    expected = posterior.log_probability(binary)
    assert posterior.log_probability(flat) == posterior.log_probability(flat.tree) == expected


def test_a_relation_that_the_model_lacks_is_impossible_and_named():
    posterior = random_parser("head=cky").posterior(edus(2))
    with pytest.warns(RSTWarning, match="purpose NS"):
        assert posterior.log_probability(document("(purpose:NS 1 2)")) == -torch.inf
    assert posterior.log_probability(document("(purpose:NS 1 2)"), labelled=False) == 0


@pytest.mark.parametrize("text", ["Some words. " * 1500, Document.from_edus(["a b c d"] * 1000)])
def test_a_long_document_is_refused_before_the_model_runs(parser, text, monkeypatch):
    monkeypatch.setattr(parser.model, "read", None)
    with pytest.raises(TooLong, match="the limit is 3,500 words"):
        parser.posterior(text)
