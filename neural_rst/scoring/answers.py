"""Finding the tree in a language model's answer, for `score --lenient`."""

import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from neural_rst.errors import RSTError, about, collecting, first_line, warn
from neural_rst.formats import bracketed, dis, folders, read
from neural_rst.formats.fields import unix_lines
from neural_rst.formats.folders import Documents, Side
from neural_rst.formats.parsers import nested
from neural_rst.formats.registry import REGISTRY, format_of, holding
from neural_rst.scoring.pairing import align
from neural_rst.sources.encoding import read_text
from neural_rst.sources.streams import plain_name
from neural_rst.trees import Document

MISSING, CUT_OFF, UNREADABLE, OTHER_TEXT = "missing", "cut off", "unreadable", "other text"
FAULTS = (MISSING, CUT_OFF, UNREADABLE, OTHER_TEXT)
_DIS = REGISTRY["dis"].opening
_OPENING = re.compile(f"{nested.OPENING}|{_DIS}")
# A bracket counts unless it is in the text of an EDU, however that is quoted.
_BRACKET_OR_TEXT = re.compile(
    rf"[()]|{bracketed.STRING}|_!.{{0,5000}}?(?:_!|!_)(?=\s*(?:[()]|_!))"
    r"|(?<=[\[ ])u?'(?:[^'\\\n]|\\.)*+'(?=[,\]])"
)


class Failure(NamedTuple):
    """Why an answer counts as wrong: one of `FAULTS`, and what was seen."""

    fault: str
    cause: str


def answers_by_name(source: Documents, encoding: str | None) -> list[tuple[str, Side]]:
    """Answers are saved under any extension, or as the records of one file."""
    if not isinstance(source, str | PathLike):
        return folders.documents_by_name(source)
    path = Path(source)
    if path.is_file() and format_of(path) in holding("records"):
        records = folders.read_all(path, encoding=encoding, on_error=lambda error: warn(str(error)))
        return [(record.name, record) for record in records]
    if path.is_file():
        return folders.documents_by_name(path, encoding=encoding)
    files = folders.visible_files(path)
    # Where files share a name, a tree or an answer goes before the EDUs that accompany it.
    files.sort(key=lambda file: (format_of(file) in ("edus", "merge"), _is_prose(file)))
    named: dict[str, Path] = {}
    for file in files:
        rival = named.setdefault(unicodedata.normalize("NFC", plain_name(file).stem), file)
        are_two_answers = rival != file and _is_prose(rival) and _is_prose(file)
        if are_two_answers or rival.parent != file.parent:
            raise RSTError(f"{file} and {rival} have the same name; keep one of them")
    return list(named.items())


def _is_prose(file: Path) -> bool:
    return format_of(file) not in folders.SEGMENTED


def read_answer(
    answer: Side | None, reference: Document, ignore_text: bool, encoding: str | None = None
) -> Document | Failure:
    """The tree that `answer` gives for the text of `reference`, or why there is none."""
    if answer is None:
        return Failure(MISSING, "there is no answer")
    if isinstance(answer, Path) and not _is_prose(answer):
        with suppress(RSTError):
            document = read(answer, encoding=encoding)
            if isinstance(document, Document) and document.has_tree:
                answer = document
    if isinstance(answer, Document) and answer.has_tree:
        return _if_same_text(answer, reference, ignore_text)
    try:
        text = answer.text if isinstance(answer, Document) else read_text(answer, encoding)
    except RSTError as error:
        return Failure(UNREADABLE, first_line(error))
    except OSError:
        with about(answer):  # A file that cannot be opened is no fault of the model's.
            raise
    return find_tree(unix_lines(text), reference, ignore_text)


def find_tree(text: str, reference: Document, ignore_text: bool = False) -> Document | Failure:
    """The last complete tree in `text` that covers the reference's text.

    The last, because a model may first repeat the prompt's example or write a draft.
    """
    if not text.strip():
        return Failure(MISSING, "the answer is empty")
    extents, is_cut_off = _bracketed_extents(text)
    size = max(1, len(reference.trees))
    failures = []
    for first in reversed(range(len(extents) - size + 1)):
        candidate = "\n".join(text[start:end] for start, end in extents[first : first + size])
        repairs: list[str] = []
        try:
            with collecting(repairs):
                result = _if_same_text(_read_tree(candidate, reference), reference, ignore_text)
        except RSTError as error:
            result = Failure(UNREADABLE, first_line(error))
        if isinstance(result, Document):
            for repair in repairs:
                warn(repair)
            return result
        failures.append((len(candidate), result))
    if is_cut_off:
        return Failure(CUT_OFF, "a tree begins and is never closed")
    # The longest candidate is the likeliest to be the one that the model meant.
    return max(failures)[1] if failures else Failure(UNREADABLE, "no tree was found in the answer")


def _bracketed_extents(text: str) -> tuple[list[tuple[int, int]], bool]:
    """Where the outermost closed brackets of trees are, and whether a tree stays open."""
    extents: list[tuple[int, int]] = []
    position = 0
    while opening := _OPENING.search(text, position):
        open_brackets: list[int] = []
        for start, end in _brackets(text, opening.start()):
            position = end
            if text[start] != ")":
                open_brackets.append(start)
                continue
            start = open_brackets.pop()
            while extents and extents[-1][0] > start:
                extents.pop()
            if _OPENING.match(text, start):
                extents.append((start, end))
            if not open_brackets:
                break
        else:
            return extents, True
    return extents, False


def _brackets(text: str, position: int) -> Iterator[tuple[int, int]]:
    """The brackets from `position` on. An opening one includes the `ParseTree` before it."""
    for token in _BRACKET_OR_TEXT.finditer(text, position):
        if token[0] in ("(", ")"):
            is_call = token[0] == "(" and text.endswith("ParseTree", 0, token.start())
            yield token.start() - len("ParseTree") * is_call, token.end()


def _read_tree(text: str, reference: Document) -> Document:
    if re.match(_DIS, text):
        return dis.read(text)
    return nested.read(text, lambda: reference.without_unattached().without_tree())


def _if_same_text(tree: Document, reference: Document, ignore_text: bool) -> Document | Failure:
    try:
        align(reference, tree, ignore_text)
    except RSTError as error:
        return Failure(OTHER_TEXT, first_line(error))
    return tree
