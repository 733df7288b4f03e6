"""Tree decoders: score tensors in, index tensors out.

Charts are filled by numba on a CPU, by Triton on a GPU, and by batched torch on any other device.
"""

from neural_rst.decoding.constituents import (
    cky,
    cky_k_best,
    cky_log_partition,
    cky_marginals,
    cky_sample,
)
from neural_rst.decoding.projective import (
    eisner,
    eisner_k_best,
    eisner_log_partition,
    eisner_marginals,
    eisner_sample,
)
from neural_rst.decoding.spanning import mst

__all__ = [
    "cky",
    "cky_k_best",
    "cky_log_partition",
    "cky_marginals",
    "cky_sample",
    "eisner",
    "eisner_k_best",
    "eisner_log_partition",
    "eisner_marginals",
    "eisner_sample",
    "mst",
]
