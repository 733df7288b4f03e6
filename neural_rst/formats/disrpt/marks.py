"""`.tok` and `.conllu`, with a mark on the first token of each EDU. `conllu` reads them."""

from bisect import bisect_left
from collections.abc import Callable

from neural_rst.errors import RSTError, about
from neural_rst.formats import conllu
from neural_rst.formats.fields import one_line, unix_lines
from neural_rst.reporting import progress
from neural_rst.trees import Document
from neural_rst.trees.layout import sentence_starts

# For a token that begins an EDU and for any other: in the task's earlier spelling, and today's.
OLD, NEW = ("BeginSeg=Yes", ""), ("Seg=B-seg", "Seg=O")
_STALE = ("BeginSeg=", "Seg=", "Discourse=")


def write(document: Document, spelling: tuple[str, str], with_sentences: bool) -> str:
    """Tokens are the words between white space."""
    if not document.edus:
        raise RSTError("there are no EDUs to mark; segment the text first")
    key = "newdoc id" if spelling == OLD else "newdoc_id"
    lines = [f"# {key} = {one_line(document.name) or 'document'}"]
    breaks, number = set(sentence_starts(document)[1:] if with_sentences else ()), 0
    for index, edu in enumerate(document.edus):
        if index in breaks:
            lines.append("")
            number = 0
        for at, word in enumerate(edu.text.split()):
            number += 1
            lines.append("\t".join([str(number), word, *"_" * 7, spelling[at > 0] or "_"]))
    return "\n".join([*lines, "", ""])


def fill(text: str, segment: Callable[[Document], Document]) -> str:
    """The content of a `.tok` or `.conllu` file, line for line, with the EDUs that `segment` finds.

    Each of the file's sentences begins an EDU. The marks are spelled as those that it had.
    """
    text = unix_lines(text.removeprefix("\ufeff"))
    lines, spelling = text.split("\n"), OLD if OLD[0] in text else NEW
    scanned = [(name, *conllu.scan(part, line)) for name, line, part in conllu.split(text)]
    if not any(tokens for _, _, tokens in scanned):
        raise RSTError("the file has no tokens")
    for name, bare, tokens in progress([each for each in scanned if each[2]], "Segmenting"):
        with about(name):
            starts = [edu.start for edu in segment(Document(bare.text, name=name)).edus]
        starts += [token.start for token in tokens if token.begins_sentence]
        words = [token for token in tokens if token.is_word]
        offsets = [word.start for word in words]
        first = {_nearest(offsets, start) for start in starts}
        for index, word in enumerate(words):
            kept = [each for each in word.misc.split("|") if not each.startswith(_STALE)]
            misc = [each for each in (*kept, spelling[index not in first]) if each not in ("", "_")]
            cells = lines[word.line - 1].strip().split("\t")
            lines[word.line - 1] = "\t".join([*cells[:-1], "|".join(misc) or "_"])
    return "\n".join(lines)


def _nearest(offsets: list[int], start: int) -> int:
    """A model knows nothing of the file's tokens, and may begin an EDU inside one."""
    after = bisect_left(offsets, start)
    around = [at for at in (after, after - 1) if 0 <= at < len(offsets)]
    return min(around, key=lambda at: abs(offsets[at] - start))
