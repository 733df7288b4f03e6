"""Every experiment trains, saves, loads and parses; every head can learn a tree."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import torch

import neural_rst
from neural_rst import Document, Parser, RSTError, read, score
from neural_rst.formats import loads
from neural_rst.models.encoders.words import Words
from neural_rst.models.examples import Example
from neural_rst.models.inventories import Inventory
from neural_rst.models.labels import Labels
from neural_rst.models.layout import Layout
from neural_rst.models.model import DiscourseModel
from neural_rst.models.segmenter import Segmenter
from neural_rst.training.settings.composing import choices
from neural_rst.trees.isomorphism import to_constituents
from neural_rst.trees.relations import FINE
from tests.builders import SAMPLE, document
from tests.tiny import TINY, on_backbone, run_module, settings_for, train

CONF = Path(neural_rst.__file__).parent / "conf"
EXPERIMENTS = sorted(path.stem for path in (CONF / "experiment").glob("*.yaml"))
HEADS = choices("head")
DOCUMENTS = [read(SAMPLE / f"train/{name}.json") for name in ("bridge", "lighthouse", "outage")]
DOCUMENTS += [
    document("1", ["Alone."], sentences=[]),
    document("(r:SN 1 2)", ["If so,", "go."], sentences=[]),
]

pytestmark = pytest.mark.usefixtures("quiet")


def new_model(*overrides):
    settings = settings_for(
        "encoder.dropout=0", "encoder.document.dropout=0", "encoder.layout_dropout=0", *overrides
    )
    labels = Labels.collect(DOCUMENTS, FINE, settings["data"]["scheme"])
    corpus = Inventory.of("sample", DOCUMENTS, labels)
    absent = {"segmenter": None, "signals": None, "calibration": {}, "languages": []}
    described = {"labels": labels.to_json(), "inventories": [corpus.to_json()]}
    torch.manual_seed(0)
    model = DiscourseModel(absent | described | settings)
    return model, [Example(each, model.tokens.tokenize(each.text)) for each in DOCUMENTS]


NEED_THEIR_OWN_DATA = {"multilingual", "multilingual_large", "signals", "open", "open_teacher"}


@pytest.mark.parametrize("experiment", sorted({*EXPERIMENTS} - NEED_THEIR_OWN_DATA))
def test_every_experiment(tmp_path, experiment):
    """Those that need their own data are tested with it, and teaching has its own tests."""
    train(tmp_path, f"+experiment={experiment}", "encoder=words", "~teaching")
    parser, gold = Parser.load(tmp_path / "model"), read(SAMPLE / "dev/key.json")
    if experiment == "segmenter":
        found = parser.segment(gold.text)
    else:
        found = parser.parse_edus([edu.text for edu in gold.edus], gold.sentences, gold.paragraphs)
        assert all(0 <= arc.confidence <= 1 for arc in found.arcs if arc.rank)
    row = "dev-text" if experiment == "segmenter" else "dev"
    assert found == read(tmp_path / f"predictions/{row}/key.json")


@pytest.mark.parametrize("head", HEADS)
@pytest.mark.parametrize("tokens", ["words", "backbone"])
@pytest.mark.parametrize("context", ["bilstm", "transformer"])
def test_every_head_on_every_encoder(backbone, head, tokens, context):
    encoder = on_backbone(backbone) if tokens == "backbone" else []
    model, examples = new_model(f"head={head}", f"encoder/document={context}", *encoder)
    # DDP needs a gradient for every weight, also from a batch that has little to teach.
    for batch in (examples, examples[3:4]):
        model.zero_grad()
        model.loss(batch).backward()
        assert all(w.grad is not None and w.grad.isfinite().all() for w in model.parameters())
    with torch.autocast("cpu", torch.bfloat16):
        assert model.loss(examples).isfinite()
        with torch.inference_mode():
            assert len(model.parse(examples)) == len(examples)
    for weight in model.parameters():
        torch.nn.init.normal_(weight, std=0.3)
    with torch.inference_mode():
        together = model.eval().parse(examples)
        for example, (tree,) in zip(examples, together, strict=True):
            (root,) = to_constituents(tree.arcs)
            assert (root.start, root.end) == (0, len(example.document.edus))
            assert model.parse([example])[0][0].tree == root


@pytest.mark.parametrize(
    "overrides",
    [
        *(f"head={head}" for head in HEADS),
        "head=biaffine data.scheme=tree",
        "head=biaffine head.order=heuristic",
        "head=mst data.scheme=hirao head.single_root=false",
        "head=cky head.objective=margin head.decoder=viterbi",
        "head=shift_reduce head.beam=4",
        "head=codra head.window=true",
    ],
)
def test_heads_can_learn_their_trees(overrides):
    model, examples = new_model(*overrides.split(), "head.dropout=0", "encoder.tokens.dropout=0")
    optimizer = torch.optim.Adam(model.parameters(), 0.02)
    for _ in range(70):
        optimizer.zero_grad()
        model.loss(examples).backward()
        optimizer.step()
    with torch.inference_mode():
        predictions = [trees[0] for trees in model.eval().parse(examples)]
    # One sentence of "lighthouse" is no subtree, which only the sliding window makes up for.
    by_sentence = overrides in ("head=codra", "head=two_stage")
    gold = [each for each in DOCUMENTS if not (by_sentence and each.name == "lighthouse")]
    predictions = [tree for tree in predictions if tree.name in {each.name for each in gold}]
    scores = score(gold, predictions, scheme=model.labels.scoring_scheme)
    assert scores["dependency"]["micro"]["LAS-F"] == 100
    if "parseval" in scores and not re.search("heuristic|two_stage", overrides):
        assert scores["parseval"]["micro"]["F+H"] == 100


@pytest.mark.parametrize("head", ["cky", "consensus", "joint", "shift_reduce"])
def test_k_best_probabilities_sum_to_one(head):
    parser = Parser(new_model(f"head={head}")[0])
    trees = parser.k_best(document("(r:NS 1 (r:NS 2 (r:NS 3 4)))"), 8)
    probabilities = [tree.probability for tree in trees]
    assert (
        len({tuple((node.start, node.end) for node in tree.tree.walk()) for tree in trees})
        == len(trees)
        == 5
    )
    assert sum(probabilities) == pytest.approx(1, abs=1e-5)
    assert probabilities == sorted(probabilities, reverse=True)


def test_a_segmenter_can_learn_from_capitals_that_its_states_lack():
    torch.manual_seed(0)
    segmenter, source = Segmenter(1, 4, [Layout()], 16, 0, capitals=True), Words()
    examples = []
    for edus in (["a b", "C d e"], ["a b c", "D e"]):
        example = Example.of(Document.from_edus(edus), source)
        examples.append(example._replace(states=torch.zeros(5, 1, 4)))
    optimizer = torch.optim.Adam(segmenter.parameters(), 0.02)
    for _ in range(60):
        optimizer.zero_grad()
        segmenter.loss(examples).backward()
        optimizer.step()
    found = segmenter.eval().segment(examples)
    assert [each.document.edus for each in found] == [each.document.edus for each in examples]


def test_a_head_without_k_best_says_so():
    with pytest.raises(RSTError, match="no k-best"):
        Parser(new_model("head=biaffine")[0]).k_best(DOCUMENTS[0], 2)


@pytest.mark.slow
def test_the_documented_new_head(tmp_path):
    page = (Path(__file__).parents[2] / "docs/extending.md").read_text()
    files = re.findall(r"```\w+\n# ([\w/]+\.(?:py|yaml))\n(.*?)```", page, re.DOTALL)
    assert [name for name, _ in files][:2] == ["top_down.py", "my_conf/head/top_down.yaml"]
    for name, content in files:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    arguments = re.search(r"python -m neural_rst.train (--config-dir my_conf head=top_down)", page)[
        1
    ].split()
    result = run_module(
        "neural_rst.train",
        *arguments,
        *TINY,
        "trainer.max_epochs=1",
        "output_dir=run",
        cwd=tmp_path,
    )
    assert result.returncode == 0, result.stderr
    assert read(tmp_path / "run/predictions/dev/key.json").tree.end == 7
    with pytest.raises(RSTError, match=r"needs the module top_down.*--trust-code"):
        Parser.load(tmp_path / "run/model")
    # Unlike `python -m`, the installed command does not have the current folder on its path.
    command = [Path(sys.executable).with_name("neural-rst"), "parse", SAMPLE / "dev/key.json"]
    command += ["--model", "run/model", "--trust-code"]
    parsed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert loads(parsed.stdout).arcs == read(tmp_path / "run/predictions/dev/key.json").arcs
