"""A frozen backbone as a traced graph, which a later process runs without importing transformers.

The graph is recorded from the library's own code, and is used only if it gives that code's states.
"""

import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import torch
from torch import Tensor, nn

from neural_rst.files import replacing, write_text
from neural_rst.models.encoders.hub import quietly


class Layers(nn.Module):
    """From [window, token] ids and their mask to the [window, token, layer, hidden] states."""

    def __init__(self, model: nn.Module, layers: Sequence[int]) -> None:
        super().__init__()
        self.model, self.layers = model, layers

    def forward(self, ids: Tensor, mask: Tensor) -> Tensor:
        output = self.model(input_ids=ids, attention_mask=mask, output_hidden_states=True)
        return torch.stack([output.hidden_states[layer] for layer in self.layers], dim=2)


def cached_graph(path: Path, load: Callable[[], nn.Module], longest: int) -> nn.Module:
    """The graph in `path`; or else the `Layers` that `load` gives, whose graph is then written.

    Args:
        longest: The most tokens in a window.
    """
    # Tracing warns of each branch in the code, and torch of the age of its tracer.
    with warnings.catch_warnings(action="ignore"), suppress(RuntimeError, ValueError, OSError):
        return torch.jit.load(path, map_location="cpu")
    module, tried = load(), path.with_suffix(".untraceable")
    # A model's code can fail in any way under the tracer, and the cache may be read-only or full.
    with warnings.catch_warnings(action="ignore"), suppress(Exception), torch.no_grad():
        if not tried.exists():
            with replacing(path) as scratch:
                try:
                    graph = _traced(module, longest)
                except Exception:
                    write_text(tried, "")
                    raise
                graph.save(str(scratch))
    return module


def _traced(module: nn.Module, longest: int) -> torch.jit.ScriptModule:
    with quietly(progress=False):
        graph = torch.jit.trace(module, _probe(3, min(12, longest)), check_trace=False)
    # A trace holds the branches that it took, which other sizes may not take.
    for inputs in (_probe(2, min(5, longest)), _probe(1, longest)):
        with torch.jit.optimized_execution(False):
            torch.testing.assert_close(graph(*inputs), module(*inputs))
    return graph


def _probe(windows: int, size: int) -> tuple[Tensor, Tensor]:
    """Ids and their mask, with more padding in each further window."""
    mask = torch.arange(size) < size - torch.arange(windows)[:, None]
    return 5 + torch.arange(windows * size).view(windows, size) % 31, mask.long()
