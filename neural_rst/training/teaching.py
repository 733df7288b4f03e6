"""Model-labelled trees: a teacher parses a folder of text, and a student trains on the result."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from safetensors.torch import save

from neural_rst.data.corpus import SPLITS
from neural_rst.data.examples import Example
from neural_rst.data.module import Split, Treebank
from neural_rst.data.noise import draw_copy, noisy_copy
from neural_rst.errors import RSTError, counted, listed, warn
from neural_rst.files import cache_root, digest, write_text
from neural_rst.formats import dumps, read, read_all
from neural_rst.formats.folders import find_documents
from neural_rst.formats.names import READABLE
from neural_rst.models.labels import DOUBTFUL
from neural_rst.models.locating import locate
from neural_rst.models.model import Settings
from neural_rst.models.provenance import Provenance, hashes, text_hash
from neural_rst.models.storage import read_model
from neural_rst.parser import Parser
from neural_rst.reporting import progress, say
from neural_rst.trees import Document


class Lessons(NamedTuple):
    """The teachers' trees; the hashes of their texts; and the teachers' own records."""

    split: Split
    texts: list[str]
    teachers: list[Provenance]

    def added_to(self, student: Provenance) -> Provenance:
        """What a teacher has seen can pass into its student."""
        earlier = {
            use: sorted(set(taught).union(student.earlier.get(use, ()), *seen))
            for use, taught in (("train", self.texts), ("dev", []))
            for seen in [[teacher.seen(use) for teacher in self.teachers]]
        }
        complete = all(model.complete for model in (student, *self.teachers))
        return replace(student, earlier=earlier, complete=complete)


def lessons_of(settings: Settings, treebank: Treebank) -> Lessons | None:
    options = settings.get("teaching") or {}
    if options.get("texts") is None:
        if options.get("teacher") or options.get("assistant"):
            raise RSTError("a teacher needs text to parse; give teaching.texts=DIR")
        return None
    teachers = [locate(options["teacher"])]
    if options.get("assistant"):
        teachers.append(locate(options["assistant"]))
    source = Path(str(options["texts"])).expanduser()
    texts = {text_hash(text): text for text in _texts(source)}
    splits = [treebank.split(name) for name in SPLITS if treebank.files.get(name)]
    known = {text for split in splits for text in hashes(split.documents)}
    if repeated := [texts.pop(key).name for key in sorted(known & texts.keys())]:
        warn(f"{source}: left out {listed(repeated, 'text')} that the treebank has too")
    # By hash, so that a larger share holds a smaller one, whose trees are cached.
    share = {key for key in texts if int(key, 16) < options["share"] * 16 ** len(key)}
    parts = [[texts[key] for key in texts if (key in share) == inside] for inside in (True, False)]
    trees = [
        _doubting(tree, options["least_confidence"])
        for teacher, part in zip(teachers, parts, strict=False)
        for tree in _trees(teacher, part, settings)
    ]
    if not trees:
        raise RSTError(f"{source}: no text is left to teach with (teaching.texts, teaching.share)")
    # There is text to spare, so a noisy copy takes the place of its original.
    noise = min(1, treebank.noisy_copies)
    seen = (noisy_copy(tree, 0) if draw_copy(noise, text_hash(tree)) else tree for tree in trees)
    split = Split(Example.of(tree, treebank.source) for tree in seen)
    return Lessons(split, hashes(trees), [Provenance.of(read_model(each)[0]) for each in teachers])


def _trees(teacher: Path, texts: list[Document], settings: Settings) -> list[Document]:
    """A file for each in the cache, so that students and interrupted runs share the work."""
    described, weights = read_model(teacher)
    content = hashlib.sha256(save(weights)).digest()
    folder = (
        cache_root()
        / "labelled"
        / digest(described, content, settings["teaching"].get("precision"))
    )
    files = {folder / f"{digest(text.text, text.edus, text.blocks)}.json": text for text in texts}
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if missing := {file: text for file, text in files.items() if not file.exists()}:
            say(f"Labelling {counted(len(missing), 'text')}; the trees are kept in {folder}")
            _label(teacher, missing, settings)
    return [read(file).named(text.name) for file, text in files.items() if file.exists()]


def _texts(source: Path) -> Iterator[Document]:
    files = [source] if source.is_file() else find_documents(source, READABLE)
    for file in progress(files, "Reading the texts"):
        try:
            yield from read_all(file, on_error=_pass_over)
        except RSTError as error:
            _pass_over(error)


def _pass_over(error: RSTError) -> None:
    warn(f"left out {error}")


def _label(teacher: Path, missing: dict[Path, Document], settings: Settings) -> None:
    device = {"gpu": "cuda"}.get(name := settings["trainer"].get("accelerator", "auto"), name)
    precision = settings["teaching"].get("precision")
    parser = Parser.load(teacher, device=device, precision=precision, max_edus=settings["max_edus"])
    if parser.model.head is None or parser.model.segmenter is None:
        raise RSTError(f"{teacher}: a teacher needs both a head and a segmenter")
    texts = ((text.name, text) for text in progress(missing.values(), "Labelling"))
    for file, (_, result) in zip(missing, parser.attempts(texts, "edus"), strict=True):
        if isinstance(result, RSTError):
            _pass_over(result)
        else:
            write_text(file, dumps(result[0], "json"))


def _doubting(tree: Document, least_confidence: float) -> Document:
    return tree.with_arcs(
        arc._replace(confidence=DOUBTFUL)
        if arc and arc.confidence is not None and arc.confidence < least_confidence
        else arc
        for arc in tree.arcs
    )
