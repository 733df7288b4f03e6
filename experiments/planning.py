"""Telling which runs a command needs, and how long they will take, before it trains them."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import counted
from neural_rst.render.tables import Cell, Table

# The minutes of a run on GUM, on one or two CPU cores, once the backbone's states are cached.
_MINUTES_ON_GUM = {
    "biaffine": 2.4,
    "mst": 2.5,
    "cky": 2.4,
    "joint": 3.2,
    "shift_reduce": 5.4,
    "segmenter": 1.8,
    "crf_t": 3.8,
    "crf_o": 6.5,
    "bundled": 27.0,
    "adapted-shift-reduce": 27.0,
}
_MINUTES_OF_OTHERS = 5.0
_MINUTES_TO_CACHE = 4.0
_MINUTES_TO_START = 0.2
_GUM_EDUS = 23_013  # In its train split.


class PlannedRun(NamedTuple):
    """
    Attributes:
        edus: In its train split.
        epoch_share: Its epochs, as a share of its experiment's usual number.
    """

    name: str
    folder: Path
    is_finished: bool
    edus: int = 0
    epoch_share: float = 1.0

    @property
    def minutes(self) -> float:
        """Time grows with the EDUs that are read, over all epochs."""
        if self.is_finished:
            return 0.0
        on_gum = _MINUTES_ON_GUM.get(self.name, _MINUTES_OF_OTHERS)
        return _MINUTES_TO_START + on_gum * self.epoch_share * self.edus / _GUM_EDUS

    @property
    def state(self) -> str:
        if self.is_finished:
            return "finished"
        return "begun" if (self.folder / "checkpoints").exists() else "to train"


def plan_table(runs: Sequence[PlannedRun]) -> Table:
    rows: list[list[Cell]] = [
        [run.name, run.state, run.minutes or None, str(run.folder)] for run in runs
    ]
    missing = [run for run in runs if not run.is_finished]
    title = f"This needs {counted(len(runs), 'run')}, and has {len(runs) - len(missing)}."
    note = "Nothing needs training."
    if missing:
        minutes = sum(run.minutes for run in missing)
        if len(missing) == len(runs):  # Any finished run has filled the cache.
            minutes += _MINUTES_TO_CACHE * missing[0].edus / _GUM_EDUS
        note = f"Training takes roughly {_duration(minutes)} with roberta-base on two CPU cores."
    return Table(title, ["run", "state", "minutes", "folder"], rows, note)


def _duration(minutes: float) -> str:
    return (
        counted(max(1, round(minutes)), "minute") if minutes < 90 else f"{minutes / 60:.1f} hours"
    )
