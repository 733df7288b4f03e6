"""What a CPU can show of other devices, from the operations that a model calls."""

import re
from functools import cache
from pathlib import Path

import pytest
import torch
import torchgen
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from neural_rst import Document
from neural_rst.data.examples import Example
from neural_rst.decoding import batched, chart
from neural_rst.models.encoders.sequence import BiLSTM
from neural_rst.models.heads import cky
from neural_rst.parser import choose_device
from neural_rst.training.fitting import accelerator_for
from tests.models.test_heads import HEADS, new_model
from tests.tiny import on_backbone

pytestmark = pytest.mark.usefixtures("quiet")
# These wait for the device: for a value, or for the size of their result.
READS = {"tolist", "cpu", "item", "__bool__", "__int__", "__float__", "__index__"}
READS |= {"nonzero", "unique", "unique_consecutive", "masked_select", "equal"}


@pytest.fixture(autouse=True)
def as_on_another_device(monkeypatch):
    monkeypatch.setattr(chart, "implementation", lambda scores: batched)
    monkeypatch.setattr(cky, "has_float64", lambda device: False)


@cache
def lacking_on_mps():
    """From torch's own table: the operations that have a CPU kernel and none that MPS can use."""
    table = Path(torchgen.__file__).parent / "packaged/ATen/native/native_functions.yaml"
    entries = {
        re.match(r"[\w.]+", entry)[0]: entry for entry in table.read_text().split("\n- func: ")[1:]
    }

    def lacks(entry):
        keys = " ".join(re.findall(r"^    ([A-Z][\w, ]+):", entry, re.MULTILINE))
        if re.search(r"\bMPS\b|Composite", keys):
            return False
        delegate = re.search(r"structured_delegate: (\S+)", entry)
        return lacks(entries[delegate[1]]) if delegate else bool(re.search(r"\bCPU\b", keys))

    return {name for name, entry in entries.items() if lacks(entry)}


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.names, self.types = set(), set()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **kwargs or {})
        self.names.add(function.name().removeprefix("aten::"))
        self.types |= {leaf.dtype for leaf in tree_leaves(result) if torch.is_tensor(leaf)}
        return result


class Reads(TorchFunctionMode):
    count = 0

    def __torch_function__(self, function, types, args=(), kwargs=None):
        name = getattr(function, "__name__", "")
        masks = [x for x in tree_leaves(args[1:2]) if getattr(x, "dtype", None) == torch.bool]
        self.count += name in READS or (name == "__getitem__" and bool(masks))
        return function(*args, **kwargs or {})


@pytest.mark.skipif(torch.__version__ < "2.10", reason="MPS needs torch 2.10, for embedding_bag")
@pytest.mark.parametrize("head", HEADS)
def test_mps_has_every_operation(head, backbone):
    more = {
        "consensus": [*on_backbone(backbone), "segmenter=tagger"],
        "cky": ["encoder/document=transformer"],
    }
    model, examples = new_model(f"head={head}", *more.get(head, ()))
    with Operations() as seen, torch.backends.mkldnn.flags(enabled=False):
        model.loss(examples[:2]).backward()
        with torch.no_grad():
            model.eval().parse(examples[:2])
            if head in ("shift_reduce", "cky", "joint", "consensus", "codra"):
                model.parse(examples[:1], 2)
    assert "mkldnn_rnn_layer" in lacking_on_mps() and "gather" not in lacking_on_mps()
    # torch itself chooses these for a CPU, and others for MPS.
    chosen = {name for name in seen.names if re.search("for_cpu|encoder_layer_fwd", name)}
    assert seen.names & lacking_on_mps() <= chosen
    assert torch.float64 not in seen.types


@pytest.mark.parametrize("head", HEADS)
def test_reads_from_the_device_do_not_grow_with_the_document(head):
    model, _ = new_model(f"head={head}")

    def reads(edus):
        document = Document.from_edus(["we left"] * edus, sentences=range(0, edus, 3))
        with torch.inference_mode():
            example = Example.of(document, model.tokens)
            encoded = model.eval().encoder(model.read([example]))
            with Reads() as seen:
                model.head.decode(encoded)
        return seen.count

    assert 0 < reads(36) <= reads(9)


def test_no_default_is_a_device_that_has_never_run(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert (accelerator_for("auto"), choose_device(None).type) == ("cpu", "cpu")


def test_autocast_does_not_reach_the_lstm():
    lstm, states = BiLSTM(8, 1, 0.0), torch.randn(1, 5, 8)
    with torch.autocast("cpu", torch.bfloat16):
        mixed = lstm(states, torch.tensor([5]))
    assert mixed.equal(lstm(states, torch.tensor([5])))
