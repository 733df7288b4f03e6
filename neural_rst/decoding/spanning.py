"""The maximum spanning tree (Chu, Liu and Edmonds), in O(n^2) time and space."""

import numpy as np
import torch
from torch import Tensor

from neural_rst.decoding import chart
from neural_rst.decoding.grammar import IMPOSSIBLE


def mst(arc_scores: Tensor, lengths: chart.Lengths = None, *, single_root: bool = True) -> Tensor:
    """As `eisner`, but arcs may cross. It runs on the host, whatever the device of the scores."""
    scores, lengths = chart.prepare(arc_scores, lengths)
    heads, totals = np.zeros(scores.shape[:2], dtype=np.int64), np.full(len(scores), np.nan)
    for index, length in enumerate(lengths.tolist()):
        own = scores[index, : length + 1, : length + 1].detach().cpu().numpy().astype(np.float64)
        if (own < np.inf).all():
            own[own < IMPOSSIBLE] = -np.inf
            heads[index, : length + 1], totals[index] = _arborescence(own, single_root)
    chart.check(torch.from_numpy(totals.astype(np.float32)))
    return torch.from_numpy(heads).to(scores.device)


def _arborescence(scores: np.ndarray, single_root: bool) -> tuple[np.ndarray, float]:
    """Heads and their total. Overwrites the [dependent, head] `scores`.

    For a single root, root arcs are left aside while any other arc enters a component, which makes
    their number as small as it can be.
    """
    size = len(scores)
    np.fill_diagonal(scores, -np.inf)
    # A component has the row of one of its members: for each head, the best gain in entering it.
    entry = np.repeat(np.arange(size, dtype=np.int32)[:, None], size, axis=1)
    row_of, component = list(range(size)), np.arange(size)
    parent: dict[int, int] = {}
    chosen: dict[int, tuple[int, int]] = {}  # Each component's best (dependent, head).
    rooted, total = {0}, 0.0
    for first in range(1, size):
        path = [] if component[first] in rooted else [int(component[first])]
        while path:
            row = row_of[path[-1]]
            head = int(scores[row, single_root:].argmax()) + single_root
            head = head if scores[row, head] > -np.inf else 0
            if (gain := scores[row, head]) == -np.inf:
                return np.zeros(size, dtype=np.int64), -np.inf
            total += gain
            scores[row] -= gain
            chosen[path[-1]] = int(entry[row, head]), head
            source = int(component[head])
            if source in rooted:
                rooted.update(path)
                break
            if source not in path:
                path.append(source)
                continue
            cycle, merged = path[path.index(source) :], len(row_of)
            for member in cycle[:-1]:
                better = scores[row_of[member]] > scores[row]
                scores[row, better] = scores[row_of[member], better]
                entry[row, better] = entry[row_of[member], better]
            inside = np.isin(component, cycle)
            component[inside], scores[row, inside] = merged, -np.inf
            parent.update(dict.fromkeys(cycle, merged))
            row_of.append(row)
            path[-len(cycle) :] = [merged]

    # An arc into a component displaces those chosen by the smaller components that it enters.
    heads, displaced = np.zeros(size, dtype=np.int64), set()
    for outer in reversed(range(1, len(row_of))):
        if outer not in displaced:
            inner, head = chosen[outer]
            heads[inner] = head
            while inner != outer:
                displaced.add(inner)
                inner = parent[inner]
    return heads, -np.inf if single_root and (heads[1:] == 0).sum() > 1 else total
