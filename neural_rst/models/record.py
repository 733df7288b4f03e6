"""Where a model came from and how it scored: the facts from which its card is made.

They are kept in `model.json`, so a model that is tuned from this one, or saved again, has them too.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from neural_rst.catalogue import shipped_names
from neural_rst.models.credits import strictest

# A card's columns, each with its protocol and metric.
FIGURES = {
    **{name: ("parseval", name) for name in "SNRF"},
    **{name: ("dependency", name) for name in ("UAS", "LAS-R", "LAS-F")},
    "Segmentation": ("segmentation", "all"),
}


@dataclass(frozen=True)
class TrainingCorpus:
    """`documents` counts its training trees. The `licence` of a user's own corpus is unknown."""

    name: str
    release: str = ""
    documents: int | None = None
    licence: str | None = None


@dataclass(frozen=True)
class Ancestor:
    """A model whose weights or trees went into this one. `role` says how."""

    name: str
    role: str
    licence: str | None = None
    corpora: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Score:
    """Micro F1 under one condition, by the names in `FIGURES`."""

    name: str
    figures: dict[str, float]
    signature: str


@dataclass(frozen=True)
class Record:
    """The default stands for a model that was saved without a record."""

    command: str | None = None
    corpora: list[TrainingCorpus] = field(default_factory=list)
    ancestors: list[Ancestor] = field(default_factory=list)
    scores: list[Score] = field(default_factory=list)

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Record":
        content = settings.get("record", {})
        return cls(
            content.get("command"),
            [TrainingCorpus(**corpus) for corpus in content.get("corpora", ())],
            [Ancestor(**ancestor) for ancestor in content.get("ancestors", ())],
            [Score(**score) for score in content.get("scores", ())],
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def licence(self) -> str | None:
        """The strictest of the known terms of its corpora and ancestors."""
        sources: list[TrainingCorpus | Ancestor] = [*self.corpora, *self.ancestors]
        return strictest(source.licence for source in sources)

    def descended_from(self, path: str, role: str, settings: Mapping[str, Any]) -> "Record":
        """With the model at `path`, which has these `settings`, and all that it came from."""
        parent, name = Record.of(settings), _public_name(path)
        ancestors = [Ancestor(name, role, parent.licence, [c.name for c in parent.corpora])]
        for earlier in parent.ancestors:
            ancestors.append(replace(earlier, role=f"behind {name}"))
        added = [ancestor for ancestor in ancestors if ancestor not in self.ancestors]
        return replace(self, ancestors=[*self.ancestors, *added])

    def with_scores(self, results: Mapping[str, Any]) -> "Record":
        """From the `Scores` under each name."""
        scores = []
        for name, result in results.items():
            figures = {}
            for column, (protocol, metric) in FIGURES.items():
                value = result[protocol]["micro"].get(metric) if protocol in result else None
                is_given = protocol == "segmentation" and result.same_edus and len(result) > 1
                if value is not None and not is_given:
                    figures[column] = round(value, 1)
            if figures:
                scores.append(Score(name, figures, result.signature))
        return replace(self, scores=scores)


def _public_name(path: str) -> str:
    """A shipped model's name or a hub id. Of a local path only the end, as a card is published."""
    local = Path(path).expanduser()
    if not local.exists():
        return path
    folder = local.resolve()
    while folder.name in ("model", "checkpoints") or folder.suffix == ".ckpt":
        folder = folder.parent
    # The dot keeps a folder of the user's apart from a shipped model of that name.
    return f"./{folder.name}" if folder.name in shipped_names() else folder.name
