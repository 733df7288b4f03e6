"""What makes a start quick must not change a result."""

import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch

from neural_rst import Parser, RSTError
from neural_rst.formats import loads
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.models.encoders.hub import Pretrained

TEXT = "Although it rained, we left. The road was empty, so we drove fast."


def in_new_process(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.slow
def test_a_short_text_is_parsed_without_numba(bundled):
    expected = bundled(TEXT)
    script = """
import sys
from neural_rst import Parser
print(Parser.load(device="cpu", precision="fp32")(sys.argv[1]).dumps("json"))
assert "numba" not in sys.modules
"""
    assert loads(in_new_process(script, TEXT)).tree == expected.tree


@pytest.fixture
def states(backbone, tmp_path, monkeypatch):
    """Of a newly loaded backbone, with a cache of its own."""
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path))

    def compute(precision="fp32"):
        made = Backbone(str(backbone), precision=precision)
        return made([made.tokenize(TEXT).ids])[0]

    return compute


def test_a_damaged_outline_in_the_cache_is_made_anew(states, tmp_path):
    expected, (path,) = states(), (tmp_path / "backbones").iterdir()
    path.write_bytes(path.read_bytes()[:999])
    torch.testing.assert_close(states(), expected)


def test_first_calls_from_several_threads_load_the_backbone_once(run_dir, parser, monkeypatch):
    expected, loads_begun, load = parser(TEXT), [], Pretrained.load

    def slow_load(*arguments):
        loads_begun.append(arguments)
        time.sleep(0.2)  # The other threads arrive meanwhile.
        return load(*arguments)

    monkeypatch.setattr(Pretrained, "load", slow_load)
    fresh = Parser.load(run_dir, device="cpu")
    with ThreadPoolExecutor(4) as threads:
        documents = list(threads.map(fresh, [TEXT] * 4))
    assert len(loads_begun) == 1
    assert [document.tree for document in documents] == [expected.tree] * 4


def test_backbones_of_different_precisions_load_side_by_side(states):
    precisions = ["fp32", "bf16"] * 3
    with ThreadPoolExecutor(len(precisions)) as threads:
        together = list(threads.map(states, precisions))
    torch.testing.assert_close(together, [states(precision) for precision in precisions])
    assert torch.get_default_dtype() == torch.float32


def test_int8_finds_an_engine_where_torch_has_chosen_none(states, monkeypatch):
    """As on Apple Silicon. Torch cannot be set back to none, so its first answer is replaced."""
    answers, engine = [0], torch.backends.quantized.engine
    real = torch._C._get_qengine
    monkeypatch.setattr(torch._C, "_get_qengine", lambda: answers.pop() if answers else real())
    try:
        found = states("int8")
        assert torch.backends.quantized.engine == "qnnpack"
    finally:
        torch.backends.quantized.engine = engine
    assert 0 < (found - states()).abs().max() < 0.05


def test_a_backbone_that_does_not_arrive_is_one_error(run_dir, monkeypatch, tmp_path):
    import transformers

    def broken(*arguments, **options):
        raise Exception("peer closed connection")  # The HTTP client's errors are no OSErrors.

    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path))
    monkeypatch.setattr(transformers.AutoModel, "from_pretrained", broken)
    monkeypatch.setattr("huggingface_hub.hf_hub_download", broken)
    with pytest.raises(RSTError, match=r"^cannot load the backbone .*peer closed"):
        list(Parser.load(run_dir).pipe([TEXT, TEXT], on_error=pytest.fail))
    with pytest.raises(RSTError, match=r"^someone/parser: .*peer closed"):
        Parser.load("someone/parser")


def test_a_cache_that_cannot_be_written_is_no_obstacle(run_dir, parser, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NEURAL_RST_CACHE", str(tmp_path / "file/cache"))
    assert Parser.load(run_dir / "model")(TEXT).tree == parser(TEXT).tree


def test_a_parser_is_sent_to_another_process_without_its_backbone(bundled):
    expected, sent = bundled(f"{TEXT} <s>"), pickle.dumps(bundled)
    assert len(sent) < 50_000_000
    assert pickle.loads(sent)(expected.text) == expected


@pytest.mark.slow
def test_datasets_map_with_two_workers(run_dir, parser):
    script = """
import sys, datasets, torch
from neural_rst import Parser
torch.set_num_threads(2)
torch.ones(999, 999).exp()  # Starts the threads that a forked worker lacks.
parser = Parser.load(sys.argv[1], device="cpu")

def parse(batch):
    assert torch.get_num_threads() == 2  # A child that uses no model is left alone.
    trees = [each.dumps("rs3") for each in parser.pipe(batch["text"])]
    torch.ones(999, 999).exp()
    return {"tree": trees}

data = datasets.Dataset.from_dict({"text": sys.argv[2:]}).map(parse, batched=True, num_proc=2)
print("".join(data["tree"]), end="")
"""
    texts = [TEXT, "It rained.", "If it rains, we stay.", "Go."]
    found = in_new_process(script, run_dir / "model", *texts)
    assert found == "".join(parser(text).dumps("rs3") for text in texts)


def test_int8_is_near_fp32(run_dir):
    def states(precision):
        tokens = Parser.load(run_dir, device="cpu", precision=precision).model.tokens
        with torch.inference_mode():
            return tokens([tokens.tokenize("Although it rained, we left.").ids])[0]

    exact, rounded = states("fp32"), states("int8")
    assert 0 < (exact - rounded).abs().max() < 0.02
