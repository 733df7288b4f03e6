"""Discourse parsing in Rhetorical Structure Theory."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from neural_rst.catalogue import shipped_models
from neural_rst.errors import RSTError, RSTWarning
from neural_rst.formats import read, read_all, write
from neural_rst.pipeline.collection import find, stats
from neural_rst.pipeline.datasets import parse_dataset
from neural_rst.pipeline.parsing import parse_files
from neural_rst.scoring import score
from neural_rst.scoring.annotators import compare
from neural_rst.scoring.systems import score_systems, significance
from neural_rst.trees import EDU, ROOT, Arc, Document, Node, Origin
from neural_rst.version import __version__

if TYPE_CHECKING:
    from neural_rst.models.posterior import Posterior
    from neural_rst.parser import Parser
    from neural_rst.training.gathering import gather

__all__ = [
    "EDU",
    "ROOT",
    "Arc",
    "Document",
    "Node",
    "Origin",
    "Parser",
    "Posterior",
    "RSTError",
    "RSTWarning",
    "__version__",
    "compare",
    "find",
    "gather",
    "parse_dataset",
    "parse_files",
    "read",
    "read_all",
    "score",
    "score_systems",
    "shipped_models",
    "significance",
    "stats",
    "write",
]

# These take seconds to import, which readers and scorers should not pay.
_LAZY = {
    "Parser": "neural_rst.parser",
    "Posterior": "neural_rst.models.posterior",
    "gather": "neural_rst.training.gathering",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
