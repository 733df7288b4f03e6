"""The compiled chart of one document. See `grammar` for the recurrence.

A chart is laid out [rule, width, start], so the innermost loops run over all starts of one width:
contiguous, independent of each other, and so vectorized. Their counts are rounded up to whole
vectors; the surplus lands in spare columns that no real cell reads.
"""

import math
from typing import Any

import numpy as np
from numba import njit, types, uint64
from numba.extending import overload

from neural_rst.decoding.grammar import BY_END, BY_START, FORBIDDEN

Array = np.ndarray
LANES = 16
LEFT, RIGHT, LEFT_SHIFT, RIGHT_SHIFT, WEIGHT, WHOLE_FROM_ZERO, REPEATS = range(7)

# No "reassoc": the backward pass must round each sum exactly as the forward pass did.
_FLAGS = {"nnan", "ninf", "nsz", "contract"}
kernel = njit(cache=True, nogil=True, fastmath=_FLAGS, error_model="numpy")


def _exp(x: Any) -> Any:
    """exp(x) for x <= 0."""
    return math.exp(min(x, 0.0))


@overload(_exp, jit_options={"fastmath": _FLAGS})
def _exp_by_type(x: Any) -> Any:
    if x == types.float64:
        return _exp
    f = np.float32

    def polynomial(x: Any) -> Any:
        # A call to libm would not vectorize. exp(x) = 2^n exp(r), with |r| <= ln(2) / 2.
        clipped = min(max(x, f(-30)), f(0))
        n = np.floor(clipped * f(1.442695041) + f(0.5))
        r = clipped - n * f(0.6931471806)
        series = f(1 / 24) + r * (f(1 / 120) + r * f(1 / 720))
        series = f(1) + r * (f(1) + r * (f(1 / 2) + r * (f(1 / 6) + r * series)))
        power = np.int32((np.int32(n) + np.int32(127)) << np.int32(23)).view(np.float32)
        return series * power if x > f(-30) else f(0)  # Zero, as denormals are slow.

    return polynomial


@njit(cache=True, nogil=True)
def is_usable(scores: Array, size: int, upper_only: bool) -> bool:
    """Whether no score in use is NaN or +inf."""
    bad = 0
    for i in range(size):
        for j in range(uint64(i if upper_only else 0), uint64(size)):
            bad += not scores[i, j] < np.inf
    return bad == 0


@njit(cache=True, nogil=True)
def _add_weights(row: Array, scores: Array, rule: Array, width: int, size: int) -> None:
    if rule[WEIGHT] == BY_START:
        for i in range(size - width):
            row[i] += max(scores[i, i + width], FORBIDDEN)
    elif rule[WEIGHT] == BY_END:
        for i in range(size - width):
            row[i] += max(scores[i + width, i], FORBIDDEN)
    if rule[WHOLE_FROM_ZERO] and 0 < width < size - 1:
        row[0] = FORBIDDEN
    row[size - width : size - width + LANES] = 0


@kernel
def _operands(rule: Array, width: int, split: int, size: int) -> tuple[Any, Any]:
    """Where the two children of the cell that starts at 0 lie in the flat chart."""
    pitch = size + LANES
    left = (rule[LEFT] * size + split + rule[LEFT_SHIFT]) * pitch
    right_start = split + rule[RIGHT_SHIFT]
    right = (rule[RIGHT] * size + width - right_start) * pitch + right_start
    return uint64(left), uint64(right)


@kernel
def _whole_vectors(count: int) -> Any:
    return uint64((count + LANES - 1) // LANES * LANES)


@kernel
def _maxima(flat: Array, rule: Array, width: int, size: int, peak: Array) -> None:
    count = _whole_vectors(size - width)
    peak[:count] = np.finfo(peak.dtype).min
    last = width - 1
    for split in range(0, width, 4):  # Four splits a pass; repeating the last does no harm.
        a, b = _operands(rule, width, split, size)
        c, d = _operands(rule, width, min(split + 1, last), size)
        e, f = _operands(rule, width, min(split + 2, last), size)
        g, h = _operands(rule, width, min(split + 3, last), size)
        for i in range(count):
            first = max(flat[a + i] + flat[b + i], flat[c + i] + flat[d + i])
            second = max(flat[e + i] + flat[f + i], flat[g + i] + flat[h + i])
            peak[i] = max(peak[i], max(first, second))


@kernel
def _sums(flat: Array, rule: Array, width: int, size: int, peak: Array, total: Array) -> None:
    count = _whole_vectors(size - width)
    total[:count] = 0
    for split in range(width):
        a, b = _operands(rule, width, split, size)
        for i in range(count):
            total[i] += _exp(flat[a + i] + flat[b + i] - peak[i])


@kernel
def inside(scores: Array, size: int, rules: Array, soft: bool) -> tuple[Array, Array, Array]:
    """The chart under max, or under log-sum-exp with each cell's largest term and sum beside it."""
    chart = np.empty((len(rules), size, size + LANES), scores.dtype)
    peaks = np.empty((len(rules), size if soft else 1, size + LANES), scores.dtype)
    totals = np.empty_like(peaks)
    flat = chart.reshape(-1)
    inner = np.zeros(size + LANES, scores.dtype)
    for width in range(size):
        for index in range(len(rules)):
            rule = rules[index]
            if width and not rule[REPEATS]:
                if soft:
                    peak, total = peaks[index, width], totals[index, width]
                    _maxima(flat, rule, width, size, peak)
                    _sums(flat, rule, width, size, peak, total)
                    for i in range(size - width):
                        inner[i] = peak[i] + np.log(total[i])
                else:
                    _maxima(flat, rule, width, size, inner)
            row = chart[index, width]
            for i in range(size - width):
                row[i] = inner[i]
            _add_weights(row, scores, rule, width, size)
    return chart, peaks, totals


@kernel
def outside(chart: Array, peaks: Array, totals: Array, rules: Array, marginals: Array) -> None:
    """Add each score's marginal to `marginals`, by passing each cell's share to its children."""
    size = chart.shape[1]
    shares = np.zeros_like(chart)
    shares[-1, size - 1, 0] = 1
    flat, flat_shares = chart.reshape(-1), shares.reshape(-1)
    scale, passed = np.zeros(size + LANES, chart.dtype), np.zeros(size + LANES, chart.dtype)
    for width in range(size - 1, -1, -1):
        for index in range(len(rules) - 1, -1, -1):
            rule, share = rules[index], shares[index, width]
            for i in range(size - width):
                scale[i] += share[i]
            if rule[WEIGHT] == BY_START:
                for i in range(size - width):
                    marginals[i, i + width] += share[i]
            elif rule[WEIGHT] == BY_END:
                for i in range(size - width):
                    marginals[i + width, i] += share[i]
            if rule[REPEATS] or not width:
                continue
            peak, total = peaks[index, width], totals[index, width]
            for i in range(size - width):
                scale[i] = scale[i] / total[i] if scale[i] > 1e-20 else 0
            count = _whole_vectors(size - width)
            for split in range(width):
                a, b = _operands(rule, width, split, size)
                for i in range(count):
                    passed[i] = scale[i] * _exp(flat[a + i] + flat[b + i] - peak[i])
                    flat_shares[a + i] += passed[i]
                for i in range(count):
                    flat_shares[b + i] += passed[i]
            scale[:] = 0


@kernel
def split_values(chart: Array, rule: Array, start: int, end: int) -> Array:
    """The best score of a cell's children, for each split."""
    flat, values = chart.reshape(-1), np.empty(end - start, chart.dtype)
    for split in range(end - start):
        a, b = _operands(rule, end - start, split, chart.shape[1])
        values[split] = flat[a + uint64(start)] + flat[b + uint64(start)]
    return values


@kernel
def children(rule: Array, start: int, end: int, split: Any) -> Any:
    left = rule[LEFT], start, start + split + rule[LEFT_SHIFT]
    return left, (rule[RIGHT], start + split + rule[RIGHT_SHIFT], end)


@kernel
def backtrace(chart: Array, rules: Array, cells: Array) -> None:
    """Write the (rule, start, end) of the best derivation's cells into `cells`."""
    size = chart.shape[1]
    if size == 1:
        return
    cells[0, 0], cells[0, 1], cells[0, 2] = len(rules) - 1, 0, size - 1
    done, found = 0, 1
    while done < found:
        rule, start, end = rules[cells[done, 0]], cells[done, 1], cells[done, 2]
        done += 1
        for child in children(rule, start, end, split_values(chart, rule, start, end).argmax()):
            if child[1] < child[2]:
                cells[found, 0], cells[found, 1], cells[found, 2] = child
                found += 1
