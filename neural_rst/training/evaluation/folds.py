"""A run's counts by document, and pooling the folds of a cross-validation with them.

The items of all folds are counted together; their scores are not averaged.
"""

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from neural_rst.errors import RSTError, about
from neural_rst.files import write_text
from neural_rst.formats.fields import parse_json, typed
from neural_rst.scoring.scores import Count, Scores, averages, signature_fields

COUNTS_FILE = "counts.json"


def write_counts(results: Mapping[str, Scores], output_dir: Path) -> None:
    content = {name: scores.by_document() for name, scores in results.items()}
    write_text(output_dir / COUNTS_FILE, json.dumps(content) + "\n")


def read_counts(folder: Path, split: str) -> dict[str, Any]:
    with about(folder / COUNTS_FILE):
        content = parse_json((folder / COUNTS_FILE).read_text(encoding="utf-8"))
        return typed(content, split, dict, "the file")


def pooled_counts(folders: Sequence[Path], split: str) -> dict[str, Any]:
    """The documents of all these runs, with their counts in the metrics that all have."""
    folds = [read_counts(folder, split) for folder in folders]
    names = [name for fold in folds for name in fold["documents"]]
    if split.startswith("test") and len(set(names)) < len(names):
        raise RSTError("a document is in two folds, so the corpus changed between their runs")
    counts: dict[str, dict[str, list[Count]]] = {}
    for protocol, metrics in folds[0]["counts"].items():
        for metric in metrics:
            parts = [fold["counts"].get(protocol, {}).get(metric) for fold in folds]
            if None not in parts:
                rows = [Count(*row) for part in parts for row in part]
                counts.setdefault(protocol, {})[metric] = rows
    return {"documents": names, "counts": counts}


def pooled_scores(folders: Sequence[Path], split: str) -> dict[str, Any]:
    """As `metrics.json` has them."""
    counts = pooled_counts(folders, split)["counts"]
    return {protocol: averages(metrics) for protocol, metrics in counts.items()}


def pooled_signature(signatures: Sequence[str], split: str) -> str:
    """That of the folds, with their documents and overlaps summed."""
    each = list(map(signature_fields, signatures))
    overlaps = "+".join(fields.get("overlap", "") for fields in each)
    overlap = []
    for verb in ("trained", "selected"):
        if total := sum(map(int, re.findall(rf"{verb}=(\d+)", overlaps))):
            overlap.append(f"{verb}={total}")
    if "unknown" in overlaps:
        overlap.append("unknown")
    fields = {key: ",".join(dict.fromkeys(f.get(key, "") for f in each)) for key in each[0]} | {
        "split": f"{split.partition('-')[0]}-of-{len(each)}-folds",
        "overlap": "+".join(overlap),
        "docs": str(sum(int(fields["docs"]) for fields in each)),
    }
    return "|".join(f"{key}:{value}" for key, value in fields.items() if value)
