"""Model-labelled trees: a teacher parses a folder of text, and a student trains on the result."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import torch
from filelock import FileLock
from safetensors.torch import save

from neural_rst.data.corpus import SPLITS
from neural_rst.data.module import Split, Treebank
from neural_rst.data.noise import draw_copy, noisy_copy
from neural_rst.errors import RSTError, counted, listed, warn
from neural_rst.files import cache_root, digest, write_text
from neural_rst.formats import dumps, folders, read, read_all, registry
from neural_rst.models import labels, locating
from neural_rst.models.examples import Example
from neural_rst.models.provenance import Provenance, hashes, text_hash
from neural_rst.models.storage import read_model
from neural_rst.options import Options
from neural_rst.parser import Parser
from neural_rst.reporting import progress, say
from neural_rst.training.settings.schema import Training
from neural_rst.trees import Document


class Lessons(NamedTuple):
    """The teacher's trees, the hashes of their texts, and the teacher's own record."""

    split: Split
    texts: list[str]
    teacher: Provenance

    def added_to(self, student: Provenance) -> Provenance:
        """What a teacher has seen can pass into its student."""
        earlier = {}
        for use, taught in (("train", self.texts), ("dev", [])):
            earlier[use] = sorted({*taught, *student.earlier.get(use, ()), *self.teacher.seen(use)})
        complete = student.complete and self.teacher.complete
        return replace(student, earlier=earlier, complete=complete)


def lessons_of(settings: Training, treebank: Treebank, device: torch.device) -> Lessons | None:
    options = settings.teaching
    if options.texts is None:
        if options.teacher:
            raise RSTError("a teacher needs text to parse; give teaching.texts=DIR")
        return None
    teacher = locating.locate(options.teacher)
    source = Path(options.texts).expanduser()
    texts = {text_hash(text): text for text in _texts(source)}
    splits = [treebank.split(name) for name in SPLITS if treebank.files.get(name)]
    known = {text for split in splits for text in hashes(split.documents)}
    if repeated := [texts.pop(key).name for key in sorted(known & texts.keys())]:
        warn(f"{source}: left out {listed(repeated, 'text')} that the treebank has too")
    # By hash, so that a larger share holds a smaller one, whose trees are cached.
    share = [text for key, text in texts.items() if int(key, 16) < options.share * 16 ** len(key)]
    trees = _trees(teacher, share, settings, device)
    trees = [_doubting(tree, options.least_confidence) for tree in trees]
    if not trees:
        raise RSTError(f"{source}: no text is left to teach with (teaching.texts, teaching.share)")
    # There is text to spare, so a noisy copy takes the place of its original.
    noise = min(1, treebank.noisy_copies)
    seen = (noisy_copy(tree, 0) if draw_copy(noise, text_hash(tree)) else tree for tree in trees)
    if not any(document.sentences for document in treebank.split("train").documents):
        # The student is given one kind of sentences, and this treebank's are from punctuation.
        seen = (replace(tree, sentences=None) for tree in seen)
    split = Split(Example.of(tree, treebank.source) for tree in seen)
    return Lessons(split, hashes(trees), Provenance.of(read_model(teacher)[0]))


def _trees(
    teacher: Path, texts: list[Document], settings: Training, device: torch.device
) -> list[Document]:
    """A file for each in the cache, so that students and interrupted runs share the work."""
    described, weights = read_model(teacher)
    content = hashlib.sha256(save(weights)).digest()
    precision = settings.teaching.precision
    wants_int8 = (precision or described["encoder"]["tokens"].get("precision")) == "int8"
    if wants_int8 and device.type != "cpu":
        precision = "auto"  # int8 is the quick choice on a CPU, and no other device has it.
    folder = cache_root() / "labelled" / digest(described, content, precision)
    files = {folder / f"{digest(text.text, text.edus, text.blocks)}.json": text for text in texts}
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_suffix(".lock")):
        if missing := {file: text for file, text in files.items() if not file.exists()}:
            say(f"Labelling {counted(len(missing), 'text')}; the trees are kept in {folder}")
            load = partial(Parser.load, max_edus=settings.max_edus, trust_code=settings.trust_code)
            parser = load(teacher, device=device, precision=precision)
            _label(teacher, parser, missing, settings.teaching.cache_states)
    return [read(file).named(text.name) for file, text in files.items() if file.exists()]


def _texts(source: Path) -> Iterator[Document]:
    files = [source] if source.is_file() else folders.find_documents(source, registry.READABLE)
    for file in progress(files, "Reading the texts"):
        try:
            yield from read_all(file, on_error=_pass_over)
        except RSTError as error:
            _pass_over(error)


def _pass_over(error: RSTError) -> None:
    warn(f"left out {error}")


def _with_states(parser: Parser, text: Document) -> Example | Document:
    """Through the cache, where a student with the same backbone and adapter finds them."""
    try:
        example = parser.prepare(text, Options())
    except RSTError:
        return text  # Parsing it reports the error.
    if not isinstance(example, Example):
        return text
    return Split([example]).cache_states(parser.model.tokens)[0]


def _label(teacher: Path, parser: Parser, missing: dict[Path, Document], caches: bool) -> None:
    if parser.model.head is None or parser.model.segmenter is None:
        raise RSTError(f"{teacher}: a teacher needs both a head and a segmenter")
    shown = progress(missing.values(), "Labelling")
    texts = ((text.name, _with_states(parser, text) if caches else text) for text in shown)
    for file, (_, result) in zip(missing, parser.attempts(texts, Options()), strict=True):
        if isinstance(result, RSTError):
            _pass_over(result)
        else:
            write_text(file, dumps(result[0], "json"))


def _doubting(tree: Document, least_confidence: float) -> Document:
    arcs = list(tree.arcs)
    for edu, arc in enumerate(arcs):
        if arc and arc.confidence is not None and arc.confidence < least_confidence:
            arcs[edu] = arc._replace(confidence=labels.DOUBTFUL)
    return tree.with_arcs(arcs)
