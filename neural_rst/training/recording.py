"""What a run writes down for its model's card."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from neural_rst.data.gum import OPEN_GENRES, Gum
from neural_rst.data.module import Treebank
from neural_rst.models.credits import CORPORA, SHARE_ALIKE
from neural_rst.models.record import Record, TrainingCorpus
from neural_rst.training.transfer import Source

# These say where a run's results go, not what it does. A logger's settings may hold a key.
_PRIVATE = re.compile(r"[+~]*(output_dir|logger|hydra|sweep)\b")


def new_record(treebanks: Sequence[Treebank], source: Source | None) -> Record:
    record = Record(corpora=list(map(_described, treebanks)))
    if source:
        record = record.descended_from(source.name, "its starting weights", source.manifest)
    return record


def _described(treebank: Treebank) -> TrainingCorpus:
    corpus, credit = treebank.corpus, CORPORA.get(treebank.title)
    licence = credit.licence if credit else None
    if isinstance(corpus, Gum):
        is_open = corpus.genres and set(corpus.genres) <= set(OPEN_GENRES)
        licence = SHARE_ALIKE if is_open else CORPORA["gum"].licence
    return TrainingCorpus(treebank.title, corpus.release(), len(treebank.split("train")), licence)


def command_of(overrides: Sequence[str]) -> str:
    """The run's command, without the paths of this machine, since a card is published."""
    arguments = [_without_path(override) for override in overrides if not _PRIVATE.match(override)]
    return shlex.join(["python", "-m", "neural_rst.train", *arguments])


def _without_path(override: str) -> str:
    key, equals, value = override.partition("=")
    value = value.strip("'\"")
    is_absolute = re.search(r"(?:^|[\[,:'\"])(?:[/~]|[A-Za-z]:\\)", value)
    # A hub id has a slash too, and stays.
    is_local = re.search(r"[/\\]", value) and Path(value).exists()
    return f"{key}=PATH" if is_absolute or is_local else key + equals + value
