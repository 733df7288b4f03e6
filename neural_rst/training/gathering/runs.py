"""Finding finished runs, and grouping those that differ only in their seed."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from neural_rst.errors import RSTError, first_line, warn
from neural_rst.training.evaluation import folds
from neural_rst.training.settings.stored import CONFIG_FILE, decisive, stored_settings

METRICS_FILE = "metrics.json"


@dataclass
class Run:
    """The scores of a training or an evaluation under one name of its `metrics.json`.

    Attributes:
        folders: One, or that of each fold of a cross-validation.
        settings: The dotted keys that decide the result; none for an evaluation.
    """

    folders: list[Path]
    settings: dict[str, Any]
    split: str
    scores: dict[str, Any]
    signature: str


def _run_folders(folder: Path) -> list[Path]:
    """Other parsers also write files of these names beside their trees, so the content decides."""
    marks = {CONFIG_FILE: b"\noutput_dir:", METRICS_FILE: b'"signatures":'}
    files = (file for name in marks for file in folder.rglob(name))
    return sorted({file.parent for file in files if marks[file.name] in b"\n" + file.read_bytes()})


def has_runs(folder: Path) -> bool:
    return bool(_run_folders(folder))


def finished_runs(folders: Sequence[Path], split: str) -> list[Run]:
    """In the order of `folders`. A run that is left out gets a warning."""
    runs = []
    for folder in folders:
        if not has_runs(folder):
            advice = "to score a folder of trees, name it, as in Theirs=DIR"
            raise RSTError(f"no finished run in {folder}; {advice}")
    distinct = {path.resolve(): path for folder in folders for path in _run_folders(folder)}
    for path in distinct.values():
        try:
            results = json.loads((path / METRICS_FILE).read_bytes())
            signatures = results["signatures"]
            if split not in signatures:
                names = ", ".join(signatures)
                warn(f"{path}: left out, as it has no scores for {split}, only {names}")
                continue
            settings = decisive(stored_settings(path)) if (path / CONFIG_FILE).exists() else {}
            runs.append(Run([path], settings, split, results[split], signatures[split]))
        except FileNotFoundError:
            warn(f"{path}: left out, as it failed or has not finished")
        except (ValueError, KeyError, AttributeError, TypeError, yaml.YAMLError) as error:
            warn(f"{path}: left out, as its files are damaged: {first_line(error)}")
    if not runs:
        raise RSTError(f"no finished run with scores for {split} in {', '.join(map(str, folders))}")
    return _with_folds_pooled(runs)


def _with_folds_pooled(runs: list[Run]) -> list[Run]:
    """One run in place of those that differ only in `data.fold`."""
    studies: dict[object, list[Run]] = {}
    for run in runs:
        others = {key: value for key, value in run.settings.items() if key != "data.fold"}
        study = repr(sorted(others.items())) if run.settings.get("data.folds") else run.folders[0]
        studies.setdefault(study, []).append(run)
    return [
        _pooled(runs) if runs[0].settings.get("data.folds") else runs[0]
        for runs in studies.values()
    ]


def _pooled(runs: list[Run]) -> Run:
    first, numbers = runs[0], sorted(run.settings["data.fold"] for run in runs)
    if len(set(numbers)) < len(numbers):
        raise RSTError(f"{first.folders[0]}: a fold of these settings is there twice")
    if len(numbers) < first.settings["data.folds"]:
        warn(
            f"{first.folders[0]}: only the folds {numbers} of {first.settings['data.folds']} "
            "have finished, so their pooled scores cover a part of the corpus"
        )
    folders = [run.folders[0] for run in runs]
    scores = folds.pooled_scores(folders, first.split)
    signature = folds.pooled_signature([run.signature for run in runs], first.split)
    return Run(folders, first.settings | {"data.fold": numbers}, first.split, scores, signature)


def by_settings(runs: list[Run]) -> dict[str, list[Run]]:
    """Groups are named by the settings in which they differ; an evaluation, by its folder."""
    trainings = [run.settings for run in runs if run.settings]
    groups: dict[str, list[Run]] = {}
    for run in runs:
        name = _differences(run.settings, trainings) if run.settings else str(run.folders[0])
        groups.setdefault(name, []).append(run)
    for group in groups.values():
        _warn_of_repeated_seeds(group)
    unnamed = "all runs" if len(groups) == 1 else "without these settings"
    return {name or unnamed: group for name, group in groups.items()}


def _differences(settings: dict[str, Any], everyone: list[dict[str, Any]]) -> str:
    """The settings in which some other run differs, as a row's name."""
    parts = []
    for key, value in settings.items():
        # Where a section has another class, that names the difference, and its arguments do not.
        classes = [
            target
            for target in settings
            if target.endswith("._target_")
            and target != key
            and key.startswith(target.removesuffix("_target_"))
        ]
        rivals = [other for other in everyone if all(other.get(c) == settings[c] for c in classes)]
        if key != "seed" and any(other.get(key) != value for other in rivals):
            shown = str(value).rpartition(".")[2] if key.endswith("._target_") else value
            parts.append(f"{key.removesuffix('._target_')}={shown}")
    return " ".join(parts)


def _warn_of_repeated_seeds(runs: list[Run]) -> None:
    first_with_seed: dict[object, Run] = {}
    for run in runs:
        first = first_with_seed.setdefault(run.settings.get("seed"), run)
        if first is not run:
            twins = f"{first.folders[0]} and {run.folders[0]}"
            warn(f"{twins} have the same settings and seed, so their deviation is too small")
