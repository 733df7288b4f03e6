"""Comparing the settings of runs, and gathering those that differ only in their seed."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import yaml

from neural_rst.errors import RSTError, first_line, warn
from neural_rst.render.tables import Cell, Table

_METRICS = {
    "Parseval S": ("parseval", "S"),
    "Parseval F": ("parseval", "F"),
    "UAS": ("dependency", "UAS"),
    "LAS-F": ("dependency", "LAS-F"),
}
# What has no effect on a model, and may change when a run is resumed.
_FREE = ("output_dir", "test", "max_edus", "trainer.enable_progress_bar")


@dataclass
class Group:
    runs: int = 0
    values: dict[str, list[float]] = field(default_factory=dict)
    signatures: dict[str, None] = field(default_factory=dict)


def flatten(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def changed_settings(run: Path, settings: Mapping[str, Any]) -> list[str]:
    """The keys in which a run's stored config differs from `settings`, of those that matter.

    A key that the stored config lacks is from a later release, and no difference.
    """
    now = dict(flatten(settings))
    stored = flatten(yaml.safe_load((run / "config.yaml").read_bytes()))
    return [key for key, value in stored if key not in _FREE and now.get(key, ...) != value]


def gather_runs(folders: Sequence[Path], split: str) -> dict[str, Group]:
    """Groups are named by the settings in which they differ. A failed run gets a warning."""
    runs = []
    for config in sorted({path for folder in folders for path in folder.rglob("config.yaml")}):
        try:
            settings = dict(flatten(yaml.safe_load(config.read_bytes())))
            results = json.loads((config.parent / "metrics.json").read_bytes())
            runs.append((settings, results[split], results["signatures"][split]))
        except FileNotFoundError:
            warn(f"{config.parent}: left out, as it failed or has not finished")
        except KeyError:
            warn(f"{config.parent}: left out, as it has no scores for {split}")
        except (ValueError, AttributeError, TypeError, yaml.YAMLError) as error:
            warn(f"{config.parent}: left out, as its files are damaged: {first_line(error)}")
    if not runs:
        raise RSTError(f"no finished run with scores for {split} in {', '.join(map(str, folders))}")
    groups: dict[str, Group] = {}
    for settings, scores, signature in runs:
        group = groups.setdefault(_name(settings, [run[0] for run in runs]), Group())
        group.runs += 1
        group.signatures[signature] = None
        from_text = (
            {"Segmentation": ("segmentation", "all")} if "edus:gold" not in signature else {}
        )
        for metric, (protocol, key) in (_METRICS | from_text).items():
            if protocol in scores and scores[protocol]["micro"][key] is not None:
                group.values.setdefault(metric, []).append(scores[protocol]["micro"][key])
    return groups


def _name(settings: dict[str, Any], everyone: list[dict[str, Any]]) -> str:
    """A key that only some heads have is named only where it differs among those."""
    parts = []
    for key, value in settings.items():
        is_class = key.endswith("._target_")
        others = [other.get(key) for other in everyone if is_class or key in other]
        if key not in ("seed", *_FREE) and any(other != value for other in others):
            shown = str(value).rpartition(".")[2] if is_class else value
            parts.append(f"{key.removesuffix('._target_')}={shown}")
    return " ".join(parts) or "all runs"


def sweep_table(groups: Mapping[str, Group], split: str, joined: bool) -> Table:
    """With `joined`, a cell reads `mean ± deviation`; else each has a column."""
    metrics = list(dict.fromkeys(metric for group in groups.values() for metric in group.values))

    def cells(values: list[float]) -> list[Cell]:
        mean, spread = fmean(values) if values else None, stdev(values) if len(values) > 1 else None
        return (
            [mean, spread]
            if not joined
            else [mean if spread is None else f"{mean:.1f} ± {spread:.1f}"]
        )

    rows = [
        [
            name,
            group.runs,
            *(cell for metric in metrics for cell in cells(group.values.get(metric, []))),
        ]
        for name, group in groups.items()
    ]
    columns = (
        metrics if joined else [f"{m} {part}" for m in metrics for part in ("mean", "deviation")]
    )
    signatures = dict.fromkeys(each for group in groups.values() for each in group.signatures)
    title = f"Micro F1 on {split}: mean and standard deviation over seeds"
    return Table(title, ["settings", "runs", *columns], rows, "\n".join(signatures))
