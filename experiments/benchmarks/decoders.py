"""Time Eisner and CKY beside torch-struct and SuPar: `python -m experiments.benchmarks.decoders`.

Needs the extra `benchmark`. Each rival's result is checked against ours before it is timed.
"""

import warnings
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import torch
import torch_struct
from supar import structs
from torch import Tensor

from experiments.common import fastest, publish
from neural_rst import decoding
from neural_rst.decoding import batched, chart
from neural_rst.render.tables import Cell, Table

SIZES = ((16, 128), (8, 256))
ROUNDS, REPEATS = 4, (1, 1, 10, 1)


def torch_struct_input(algorithm: str, scores: Tensor) -> Tensor:
    """It has arcs as [head, dependent] with the root's on the diagonal, and spans by last EDU."""
    if algorithm == "cky":
        return scores[:, :-1, 1:, None].clone()
    return scores[:, 1:, 1:].mT.diagonal_scatter(scores[:, 1:, 0], 0, 1, 2).contiguous()


def rivals(algorithm: str, task: str, scores: Tensor) -> dict[str, Callable[[], object]]:
    converted = torch_struct_input(algorithm, scores)
    if algorithm == "eisner":
        first, second = partial(torch_struct.DependencyCRF, multiroot=False), structs.DependencyCRF
    else:
        first, second = torch_struct.TreeCRF, structs.ConstituencyCRF
    return {
        "torch-struct": lambda: getattr(
            first(converted.requires_grad_().clone()), task.removeprefix("log_")
        ),
        "SuPar": lambda: getattr(second(scores.clone()), task),
    }


def on_torch(call: Callable[[], object]) -> object:
    with patch.object(chart, "implementation", lambda _: batched):
        return call()


def check(algorithm: str, scores: Tensor) -> None:
    ours = getattr(decoding, f"{algorithm}_log_partition")(scores)
    for run in rivals(algorithm, "log_partition", scores).values():
        torch.testing.assert_close(run(), ours, rtol=1e-4, atol=0)


def main() -> None:
    warnings.simplefilter("ignore")
    torch.manual_seed(0)
    rows: list[list[Cell]] = []
    for algorithm in ("eisner", "cky"):
        check(algorithm, torch.randn(2, 20, 20))
        for task, suffix in (("argmax", ""), ("marginals", "_marginals")):
            for batch, edus in SIZES:
                scores = torch.randn(batch, edus + 1, edus + 1)
                ours = partial(getattr(decoding, algorithm + suffix), scores)
                contenders = [
                    *rivals(algorithm, task, scores).values(),
                    ours,
                    partial(on_torch, ours),
                ]
                # Rounds spread the machine's ups and downs over all four.
                rounds = [list(map(fastest, contenders, REPEATS)) for _ in range(ROUNDS)]
                *others, compiled, in_torch = map(min, zip(*rounds, strict=True))
                times = [1000 * seconds for seconds in (*others, compiled, in_torch)]
                ratios = min(others) / compiled, min(others) / in_torch
                rows.append([algorithm + suffix, f"{batch} × {edus}", *times, *ratios])
    header = ["call", "batch × EDUs", "torch-struct", "SuPar", "compiled", "torch"]
    title = "Milliseconds for a batch, and the speed-up over the faster rival"
    publish("decoders", [Table(title, [*header, "compiled ×", "torch ×"], rows)], timed=True)


if __name__ == "__main__":
    main()
