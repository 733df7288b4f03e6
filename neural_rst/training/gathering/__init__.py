"""From finished runs, and other parsers' trees, to one table."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

from neural_rst.errors import RSTError, warn
from neural_rst.render.results import ResultTable, Row
from neural_rst.scoring import results
from neural_rst.scoring.results import Result
from neural_rst.training.gathering.runs import Run, by_settings, finished_runs, has_runs
from neural_rst.training.gathering.scoring import result_of, score_trees

Folder = str | PathLike[str]
# A folder with the name of its system, or with None if its runs are named by their settings.
Source = tuple[str | None, Path]


def gather(
    systems: Mapping[str, Folder | Sequence[Folder]] | Folder | Iterable[Folder],
    *,
    split: str = "dev",
    metrics: str | Sequence[str] | None = None,
    significance: bool = False,
    lenient: bool = False,
) -> ResultTable:
    """A table with a row for each system, and the mean and deviation over its seeds.

    Args:
        systems: Each system's name and folder, or several folders. A folder has runs, or another
            parser's trees, which are scored against the runs' references. Or folders without
            names, whose runs are grouped by their settings.
        split: The row of each run's `metrics.json`, such as `test` or `test-text`.
        metrics: The columns, such as `S,N,R,F`.
        significance: Test each system against the first.
        lenient: The folders of trees hold a language model's answers, as for `score`.
    """
    sources: list[Source] = []
    if isinstance(systems, Mapping):
        for name, folders in systems.items():
            sources += [(name, folder) for folder in _paths(folders)]
    else:
        sources += [(None, folder) for folder in _paths(systems)]
    return gather_sources(sources, split, metrics, significance, lenient)


def _paths(folders: Folder | Iterable[Folder]) -> list[Path]:
    return [Path(folders)] if isinstance(folders, str | PathLike) else list(map(Path, folders))


def gather_sources(
    sources: Sequence[Source],
    split: str,
    metrics: str | Sequence[str] | None,
    significance: bool,
    lenient: bool,
) -> ResultTable:
    names = metrics.split(",") if isinstance(metrics, str) else metrics or []
    names = list(dict.fromkeys(name.strip() for name in names))
    for name in names:
        results.metric_named(name)  # A wrong name is refused before any file is read.
    systems = _results_by_system(sources, split, lenient)
    if significance and len(systems) < 2:
        raise RSTError("--significance needs two systems or more; name each, as in A=DIR B=DIR")

    differences = results.differing_conditions(systems)
    # A sweep may well vary the corpus or the relation set, and then its rows' names say so.
    is_sweep = not significance and all(name is None for name, _ in sources)
    if differences and not is_sweep:
        advice = "one table compares only systems that were scored alike; --split chooses the input"
        raise RSTError("\n".join([*differences, advice]))
    if differences:
        warn(f"these rows cannot be compared, so none is marked best: {differences[0]}")

    names = names or results.default_metrics(systems)
    columns = {name: results.column(systems, name, not differences, significance) for name in names}
    rows = {
        system: Row({name: columns[name][system] for name in names}, [r.signature for r in runs])
        for system, runs in systems.items()
    }
    return ResultTable(rows, names, split, significance)


def _results_by_system(
    sources: Sequence[Source], split: str, lenient: bool
) -> dict[str, list[Result]]:
    folders: dict[str | None, list[Path]] = {}
    for name, folder in sources:
        if not folder.exists():
            raise RSTError(f"{folder}: no such folder")
        folders.setdefault(name, []).append(folder)

    systems: dict[str, list[Run] | list[Path]] = {}
    for name, paths in folders.items():
        if name is None:
            groups = by_settings(finished_runs(paths, split))
            if repeated := groups.keys() & folders.keys():
                raise RSTError(f"two systems have the name {min(repeated)!r}")
            systems |= groups
        elif any(map(has_runs, paths)):
            systems[name] = _one_system(name, finished_runs(paths, split))
        else:
            systems[name] = paths

    runs = [member for members in systems.values() for member in members if isinstance(member, Run)]
    if not runs:
        advice = "`neural-rst score GOLD DIR...` compares folders of trees"
        raise RSTError(f"no finished run gives the references to score against; {advice}")
    return {
        name: [
            result_of(member) if isinstance(member, Run) else score_trees(member, runs[0], lenient)
            for member in members
        ]
        for name, members in systems.items()
    }


def _one_system(name: str, runs: list[Run]) -> list[Run]:
    groups = by_settings(runs)
    if len(groups) > 1:
        settings = "; ".join(list(groups)[:3])
        advice = "give each its own NAME=DIR, or leave out the name to get a row for each"
        raise RSTError(f"the runs of {name} differ in more than the seed ({settings}); {advice}")
    return runs
