"""The options of a parse, which Python, the commands and the server share. This needs no torch."""

from dataclasses import dataclass

from neural_rst.errors import RSTError
from neural_rst.sources.plain import check_lines
from neural_rst.trees import Span
from neural_rst.trees.partial import as_spans


@dataclass(frozen=True)
class Options:
    """
    Attributes:
        units: What raw text is divided into: `edus` or `sentences`.
        lines: What a line break in raw text ends: nothing if `wrapped`, or one of `paragraphs`.
        language: The text's code, such as `de`, in place of the one that is detected.
        inventory: The corpus whose relations it gets, in place of its language's.
        signals: Add signals and secondary edges. A document's own tree is then kept.
        k_best: Give this many trees, the likeliest first.
        segment_only: Find the EDUs anew, and no tree.
        label: Keep a tree's structure, and predict only its relations.
        complete: Keep the nodes of a partly built tree, and parse the rest around them.
        spans: For `complete`, further half-open ranges of EDUs that must be constituents.
    """

    units: str = "edus"
    lines: str = "auto"
    language: str | None = None
    inventory: str | None = None
    signals: bool = False
    k_best: int | None = None
    segment_only: bool = False
    label: bool = False
    complete: bool = False
    spans: tuple[Span, ...] = ()

    def __post_init__(self) -> None:
        if self.units not in ("edus", "sentences"):
            raise RSTError(f"unknown units {self.units!r}: choose edus or sentences")
        check_lines(self.lines)
        # Options are compared and hashed, so a caller's lists and arrays become tuples.
        object.__setattr__(self, "spans", as_spans(self.spans))
        if self.spans and not self.complete:
            raise RSTError("spans are for completing a tree; call complete, or give complete=True")
        if self.complete and (self.k_best is not None or self.label or self.segment_only):
            raise RSTError("complete cannot be combined with k_best, label or segment_only")
