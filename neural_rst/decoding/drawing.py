"""Trees drawn from a chart's distribution. Like `mst`, this runs on the host for any device."""

import numpy as np
import torch
from torch import Tensor

from neural_rst.decoding import chart
from neural_rst.decoding.grammar import Grammar
from neural_rst.errors import RSTError

Cell = tuple[int, int, int]  # A rule, and the first and last position that it covers.


def draw(
    grammar: Grammar, scores: Tensor, sizes: Tensor, k: int, generator: torch.Generator | None
) -> Tensor:
    """[batch, k, cell, 3]: derivations as `chart.k_best` gives them, each drawn independently."""
    if k < 1:
        raise RSTError(f"k must be at least 1, not {k}")
    chart.log_partition(grammar, scores.detach(), sizes)  # Refuses unusable scores.
    shape = len(scores), k, grammar.cells_per_step * (scores.shape[1] - 1)
    uniforms = torch.rand(shape, generator=generator, dtype=torch.float64, device="cpu").numpy()
    cells = np.zeros((*shape, 3), np.int64)
    for document, size in enumerate(sizes.tolist()):
        if size > 1:
            array = np.ascontiguousarray(scores[document].detach().cpu().numpy())
            _draw_from_one(grammar, array, size, uniforms[document], cells[document])
    return torch.from_numpy(cells).to(scores.device)


def _draw_from_one(
    grammar: Grammar, scores: np.ndarray, size: int, uniforms: np.ndarray, cells: np.ndarray
) -> None:
    """From the top down, split each cell in proportion to the inside scores of its children."""
    from neural_rst.decoding import kernels  # Importing numba takes a second.

    rules = np.array(grammar.table(), np.int64)
    inside = kernels.inside(scores, size, rules, True)[0]
    for sample, numbers in enumerate(uniforms):
        derivation: list[Cell] = [(len(rules) - 1, 0, size - 1)]
        # The list grows while it is read, until every cell's children are single positions.
        for (rule, start, end), number in zip(derivation, numbers, strict=False):
            values = kernels.split_values(inside, rules[rule], start, end).astype(np.float64)
            cumulative = np.exp(values - values.max()).cumsum()
            split = int(cumulative.searchsorted(number * cumulative[-1], side="right"))
            children = kernels.children(rules[rule], start, end, split)
            derivation += [child for child in children if child[1] < child[2]]
        cells[sample, : len(derivation)] = derivation
