"""ONNX Runtime and int8 beside torch's fp32. Takes GUM's folder; needs the extra `benchmark`."""

import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path

import onnxruntime
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import Tensor

from experiments.common import publish
from neural_rst import Parser, score
from neural_rst.data.gum import Gum
from neural_rst.data.module import Treebank
from neural_rst.models.encoders import int8
from neural_rst.models.encoders.backbone import Backbone
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress

Engine = Callable[[Tensor, Tensor], Tensor]
SMALL = "sentence-transformers/all-MiniLM-L6-v2"
WORTHWHILE = 1.3
ROUNDS = 5


def in_onnx_runtime(path: Path) -> Engine:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = torch.get_num_threads()
    # Its idle threads would take the cores from torch's.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    session = onnxruntime.InferenceSession(path, options, ["CPUExecutionProvider"])
    return lambda ids, mask: torch.from_numpy(
        session.run(None, {"ids": ids.numpy(), "mask": mask.numpy()})[0]
    )


def engines(backbone: Backbone, folder: Path) -> dict[str, Engine]:
    module, ids = backbone.pretrained().eval(), torch.full((2, 9), 7)
    free = {name: {0: "window", 1: "token"} for name in ("ids", "mask")}
    inputs, whole, narrow = (ids, ids.triu().clamp(max=1)), folder / "32.onnx", folder / "8.onnx"
    torch.onnx.export(module, inputs, whole, input_names=[*free], dynamic_axes=free, dynamo=False)
    quantize_dynamic(whole, narrow, ["MatMul"], per_channel=True, reduce_range=True)
    int8.quantize(ours := deepcopy(module))
    by_channel = {torch.nn.Linear: torch.ao.quantization.per_channel_dynamic_qconfig}
    return {
        "torch fp32": module,
        "--precision int8": ours,
        "torch's own int8": torch.ao.quantization.quantize_dynamic(module, by_channel),
        "ONNX Runtime fp32": in_onnx_runtime(whole),
        "ONNX Runtime int8": in_onnx_runtime(narrow),
    }


def speeds(backbone: Backbone, choices: dict[str, Engine], text: str) -> dict[str, float]:
    """Tokens a second. Taking turns spreads the machine's ups and downs over all."""
    ids, seconds = backbone.tokenize(text).ids[:500], {name: [] for name in choices}
    for _ in progress(range(ROUNDS), "Timing"):
        for name, engine in choices.items():
            backbone.pretrained = lambda chosen=engine: chosen
            start = time.perf_counter()
            with torch.inference_mode():
                backbone([ids])
            seconds[name].append(time.perf_counter() - start)
    return {name: len(ids) / min(own) for name, own in seconds.items()}


def main(gum: str) -> None:
    warnings.simplefilter("ignore")
    parser, rows = Parser.load(device="cpu", precision="fp32"), []
    gold = Treebank(Gum(gum), parser.model.tokens).split("dev").documents

    def accuracy(engine: Engine) -> Cell:
        parser.model.tokens.pretrained = lambda: engine
        trees = parser.pipe(progress([document.text for document in gold], "Parsing dev"))
        named = [tree.named(each.name) for tree, each in zip(trees, gold, strict=True)]
        return score(gold, named)["parseval"]["micro"]["F"]

    for backbone in (parser.model.tokens, Backbone(SMALL, window=256, precision="fp32")):
        with tempfile.TemporaryDirectory() as folder:
            choices = engines(backbone, Path(folder))
            found = speeds(backbone, choices, gold[0].text)
        gains = {name: speed / found["torch fp32"] for name, speed in found.items()}
        scored = [name for name, gain in gains.items() if gain >= WORTHWHILE]
        scored = ["torch fp32", *scored] if scored and backbone is parser.model.tokens else []
        for name, engine in choices.items():
            figures = round(found[name]), gains[name], accuracy(engine) if name in scored else None
            rows.append([backbone.source.name, name, *figures])
    header = ["backbone", "arithmetic", "tokens a second", "ratio", "dev F from text"]
    note = (
        f"F is the default model's, and is measured where there is a gain of {WORTHWHILE} or more."
    )
    publish("arithmetic", [Table("The backbone alone", header, rows, note, 2)], timed=True)


if __name__ == "__main__":
    main(sys.argv[1])
