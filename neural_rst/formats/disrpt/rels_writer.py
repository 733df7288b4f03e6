"""Writing `.rels`. Tokens are numbered as in the `.tok` and `.conllu` of the same documents."""

from bisect import bisect_right
from itertools import accumulate

from neural_rst.errors import RSTError
from neural_rst.formats.disrpt.labels import answers_for
from neural_rst.formats.disrpt.rels import GAP
from neural_rst.formats.fields import one_line
from neural_rst.trees import Document, relations_of
from neural_rst.trees.layout import sentence_starts
from neural_rst.trees.relations import is_same_unit

_COLUMNS = (
    "doc unit1_toks unit2_toks unit1_txt unit2_txt u1_raw u2_raw s1_toks s2_toks unit1_sent "
    "unit2_sent dir rel_type orig_label label"
)
HEADER = _COLUMNS.replace(" ", "\t") + "\n"


def write_rows(document: Document) -> str:
    if not document.has_tree:
        raise RSTError("there is no tree, which rels needs")
    return "".join("\t".join(map(one_line, row)) + "\n" for row in _rows(document))


def _rows(document: Document) -> list[list[str]]:
    arcs = relations_of(document.arcs)
    words = [edu.text.split() for edu in document.edus]
    firsts, starts = list(accumulate(map(len, words), initial=1)), sentence_starts(document)
    units = {edu: [edu] for edu in range(len(words))}
    for edu, arc in arcs.items():
        if arc.head < edu and is_same_unit(arc.relation):
            units[edu] = units[arc.head]
            units[edu].append(edu)

    def cells(edus: list[int]) -> tuple[str, str]:
        runs: list[list[int]] = []
        for edu in edus:
            runs.append([*runs.pop(), edu] if runs and runs[-1][-1] == edu - 1 else [edu])
        ranges = (dict.fromkeys([firsts[run[0]], firsts[run[-1] + 1] - 1]) for run in runs)
        texts = (" ".join(word for edu in run for word in words[edu]) for run in runs)
        return ",".join("-".join(map(str, ends)) for ends in ranges), f" {GAP} ".join(texts)

    def sentences(edus: list[int]) -> list[int]:
        first, last = bisect_right(starts, edus[0]) - 1, bisect_right(starts, edus[-1])
        return list(range(starts[first], starts[last] if last < len(starts) else len(words)))

    found = []
    for edu, arc in arcs.items():
        if units[edu] is not units[arc.head]:
            pair = sorted([units[edu], units[arc.head]])
            tokens, texts = zip(*map(cells, pair), strict=True)
            spans, wholes = zip(*(cells(sentences(unit)) for unit in pair), strict=True)
            direction = "1>2" if pair[0] is units[edu] else "1<2"
            row = [document.name or "document", *tokens, *texts, *texts, *spans, *wholes]
            found.append((pair, [*row, direction, "none", *answers_for(arc.relation)]))
    return [row for _, row in sorted(found)]
