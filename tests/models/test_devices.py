"""What a CPU can show of real devices: the operations that a model calls, and torch's answers."""

import re
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest
import torch
import torchgen
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

from neural_rst import Document, Parser, RSTError, RSTWarning
from neural_rst.decoding import batched, chart, compiled
from neural_rst.models.devices import choose_device, has_fast_bf16, why_unusable
from neural_rst.models.encoders.sequence import BiLSTM
from neural_rst.models.examples import Example
from neural_rst.models.heads import cky
from neural_rst.training.runtime import trainer
from neural_rst.training.runtime.trainer import accelerator_for
from neural_rst.training.settings.schema import Training, typed
from tests.models.test_heads import HEADS, new_model
from tests.tiny import on_backbone, settings_for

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
        self.names, self.types, self.count = set(), set(), 0

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        result = function(*args, **kwargs or {})
        self.count += 1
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


@pytest.fixture
def card(monkeypatch):
    """Torch's answers for a card. `built` is its own table's entry for CUDA 13, which PyPI has."""

    def set_up(capability, built=(75, 80, 86, 90, 100, 120), ptx=()):
        listed = [*(f"sm_{each}" for each in built), *(f"compute_{each}" for each in ptx)]
        monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
        monkeypatch.setattr(torch.cuda, "get_arch_list", lambda: listed)
        monkeypatch.setattr(torch.cuda, "get_device_capability", lambda *_: capability)
        monkeypatch.setattr(torch.cuda, "get_device_name", lambda *_: "card")

    return set_up


def test_no_default_is_a_device_that_has_never_run(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: False)
    assert (accelerator_for("auto"), choose_device(None).type) == ("cpu", "cpu")


def test_a_card_without_kernels_is_left_aside(card):
    card((7, 0))
    with pytest.warns(RSTWarning, match=r"using the CPU.*sm_70.*CUDA 12\.6"):
        assert choose_device(None).type == "cpu"
    for capability, ptx in (((7, 5), ()), ((8, 9), ()), ((13, 0), [120])):
        card(capability, ptx=ptx)
        assert choose_device(None).type == "cuda"
    card((13, 0))
    assert "a later CUDA" in why_unusable(torch.device("cuda"))


@pytest.mark.parametrize(("capability", "precision"), [((7, 5), "32-true"), ((8, 0), "bf16-mixed")])
def test_ddp_takes_bf16_only_where_the_card_has_it(card, monkeypatch, capability, precision):
    card(capability)
    monkeypatch.setattr(trainer, "accelerator_for", lambda name: name)
    settings = typed(Training, settings_for("trainer=ddp", "trainer.accelerator=gpu"))
    with patch.object(trainer.pl, "Trainer") as made:
        trainer.make_trainer(settings, Path(), None, False)
    assert made.call_args.kwargs["precision"] == precision


def test_bf16_is_asked_of_the_card_that_will_compute(monkeypatch):
    capabilities = [(7, 5), (8, 0)]
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda card: capabilities[card.index])
    assert [has_fast_bf16(torch.device("cuda", index)) for index in (0, 1)] == [False, True]


def test_int8_chooses_the_cpu_and_is_not_saved(card, run_dir, tmp_path):
    card((9, 0))
    parser = Parser.load(run_dir, precision="int8")
    assert parser("It rained, so we left.").has_tree
    parser.save(tmp_path / "copy")
    assert Parser.load(tmp_path / "copy", device="cpu").model.tokens.precision == "fp32"
    with pytest.raises(RSTError, match="int8 is for a CPU"):
        Parser.load(run_dir, device="meta", precision="int8")


def test_a_batch_that_does_not_fit_is_halved(parser, monkeypatch):
    texts, sizes, read = [f"Pump {n} failed, so we left." for n in range(8)], [], parser.model.read
    expected = [each.tree for each in parser.pipe(texts)]

    def limited(batch):
        if batch[0].states is None:
            sizes.append(len(batch))
        if len(batch) > 2 or "Huge" in batch[0].document.text:
            raise torch.OutOfMemoryError("CUDA out of memory")
        return read(batch)

    monkeypatch.setattr(parser.model, "read", limited)
    assert [each.tree for each in parser.pipe(texts)] == expected
    assert sorted(sizes) == [2, 2, 2, 2, 4, 4, 8]
    sizes.clear()
    errors = []
    sized = Parser(parser.model, batch_size=2)
    assert len(list(sized.pipe(["Huge text.", *texts], on_error=errors.append))) == 8
    assert max(sizes) == 2 and "text 1: the device has too little free memory" in str(errors[0])


def test_autocast_does_not_reach_the_lstm():
    lstm, states = BiLSTM(8, 1, 0.0), torch.randn(1, 5, 8)
    with torch.autocast("cpu", torch.bfloat16):
        mixed = lstm(states, torch.tensor([5]))
    assert mixed.equal(lstm(states, torch.tensor([5])))


def test_the_operations_of_the_consensus_head_do_not_grow_with_the_document(monkeypatch):
    monkeypatch.setattr(chart, "implementation", lambda scores: compiled)  # One launch on a GPU.
    model, _ = new_model("head=consensus", "segmenter=tagger")

    def operations(edus):
        example = Example.of(Document.from_edus(["we left"] * edus), model.tokens)
        with torch.inference_mode(), Operations() as seen:
            model.eval().parse([example])
        return seen.count

    operations(2)  # Some tables are made once.
    assert operations(70) == operations(7) < 1000
