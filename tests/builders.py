"""Small documents for tests."""

import re
from dataclasses import replace
from pathlib import Path

from hypothesis import strategies as st

import neural_rst
from neural_rst import ROOT, Arc, Document, Node
from neural_rst.trees.annotations import Annotations, SecondaryEdge, Signal
from neural_rst.trees.words import Words

SAMPLE = Path(neural_rst.__file__).parent / "data/sample"
FIXTURES = Path(__file__).parent / "fixtures"


def document(notation, texts=None, **layout):
    """From `(cause:NS 1 (list:NNN 2 3 4))`, with EDUs from 1. Those not named are unattached."""
    stack = [[]]
    for token in re.findall(r"\([^\s()]+|\)|\d+", notation):
        if token[0] == "(":
            stack.append([token[1:]])
        elif token == ")":
            label, *children = stack.pop()
            relation, roles = label.split(":")
            for child, role in zip(children, roles, strict=True):
                child.set_role(role == "N", relation)
            stack[-1].append(Node.join(children))
        else:
            stack[-1].append(Node.leaf(int(token) - 1))
    texts = texts or [f"word{n}" for n in range(1, stack[0][-1].end + 1)]
    return Document.from_edus(texts, **layout).with_trees(stack[0])


def notation(source):
    def show(node, below):
        if node.is_leaf:
            return str(node.end)
        names = dict.fromkeys(c.relation for c in node.children if c.relation != "span")
        roles = "".join("N" if child.nuclear else "S" for child in node.children)
        return f"({','.join(names)}:{roles} {' '.join(below)})"

    return " ".join(tree.fold(show) for tree in source.trees)


def plain(heads, relations=None, **layout):
    """Plain dependencies from heads that count from 1, with 0 for the root."""
    relations = relations or ["r"] * len(heads)
    arcs = [
        Arc(head - 1, relation, relation in ("list", "same-unit")) if head else Arc(ROOT)
        for head, relation in zip(heads, relations, strict=True)
    ]
    return Document.from_edus([f"word{n + 1}" for n in range(len(heads))], **layout).with_arcs(arcs)


def heads(source):
    return [arc and arc.head + 1 for arc in source.arcs]


def chain(length):
    arcs = [Arc(ROOT), *(Arc(edu, "next", False, 1) for edu in range(length - 1))]
    return Document.from_edus(f"word{n}" for n in range(length)).with_arcs(arcs)


def rs3(body, rst="cause reason both", multinuc="list joint both"):
    """From rows of `ID KIND [PARENT RELATION]`; a KIND other than span or multinuc is text."""
    lines = ["<rst><header><relations>"]
    for kind, names in (("rst", rst), ("multinuc", multinuc)):
        lines += [f'<rel name="{name}" type="{kind}"/>' for name in names.split()]
    lines = ["".join(lines) + "</relations></header><body>"]
    for row in body.split("; "):
        key, kind, *link = row.split()
        names = ("parent", "relname")
        fields = "".join(f' {k}="{v}"' for k, v in zip(names, link, strict=False) if v != "-")
        if kind in ("span", "multinuc"):
            lines.append(f'<group id="{key}" type="{kind}"{fields}/>')
        else:
            lines.append(f'<segment id="{key}"{fields}>{kind.strip("_")}</segment>')
    return "\n".join([*lines, "</body></rst>"])


_AWKWARD = [
    "_!",
    "_!)",
    ") )",
    "(",
    "<P>",
    "<S>",
    "<\\P>",
    "_\\!",
    "]]>",
    "&amp;",
    "<b>",
    "#",
    "|",
    "=1",
]
_AWKWARD += [
    "//TT_ERR",
    "( Nucleus (leaf 2)",
    '"',
    "\\",
    "_",
    "!",
    "Discourse=x",
    "é",
    "字",
    "🙂",
    "שלום",
]
words = st.one_of(st.sampled_from(_AWKWARD), st.text("abcXY1.,", min_size=1, max_size=4))
edu_texts = st.lists(words, min_size=1, max_size=4).map(" ".join) | st.lists(
    words, min_size=1, max_size=3
).map("".join)


@st.composite
def documents(draw, mixed=False, forests=False, max_edus=12):
    """Random n-ary trees. With `mixed`, a node may have several nuclei and satellites at once."""
    texts = draw(st.lists(edu_texts, min_size=1, max_size=max_edus))
    loose = draw(st.sets(st.integers(1, len(texts)), max_size=2)) if forests else set()
    nodes = [Node.leaf(edu) for edu in range(len(texts)) if edu not in loose]
    trees = draw(st.integers(1, 3)) if forests else 1
    while len(nodes) > trees:
        size = draw(st.integers(2, min(4, len(nodes))))
        at = draw(st.integers(0, len(nodes) - size))
        nuclei = draw(st.sets(st.integers(0, size - 1), min_size=1))
        if not mixed and len(nuclei) > 1:
            nuclei = set(range(size))
        shared = draw(st.sampled_from(["list", "both", "Same-Unit"]))
        for index, child in enumerate(nodes[at : at + size]):
            own = draw(st.sampled_from(["cause", "both", "reason-N", "größe_m"]))
            child.set_role(index in nuclei, shared if index in nuclei else own)
        nodes[at : at + size] = [Node.join(nodes[at : at + size])]
    sentences = draw(st.sets(st.integers(0, len(texts) - 1)))
    paragraphs = [start for start in sentences if start % 2]
    return Document.from_edus(texts, sentences, paragraphs).with_trees(nodes)


@st.composite
def dependency_heads(draw, max_edus=8):
    """The heads of any single-rooted tree, projective or not."""
    order = draw(st.permutations(range(1, draw(st.integers(1, max_edus)) + 1)))
    head = {order[0]: 0}
    for index, edu in enumerate(order[1:], 1):
        head[edu] = draw(st.sampled_from(order[:index]))
    return [head[edu] for edu in sorted(head)]


_RSTDT_NAMES = {
    "joint": "List",
    "same": "Same-Unit",
    "causal": "consequence-n-e",
    "adversative": "Contrast",
}


def make_rstdt(folder):
    """The sample in the layout and with the habits of RST-DT."""
    main = folder / "data/RSTtrees-WSJ-main-1.0"
    for number, path in enumerate(sorted(SAMPLE.rglob("*.json"))):
        source, is_test = neural_rst.read(path), path.parent.name == "test"
        ends = {start - 1 for start in source.paragraphs}
        texts = [edu.text + "@" * (index in ends) for index, edu in enumerate(source.edus)]
        arcs = [
            arc._replace(
                relation=_RSTDT_NAMES.get(arc.relation.split("-")[0], "elaboration-additional")
            )
            if arc.rank
            else arc
            for arc in source.arcs
        ]
        tree = Document.from_edus(texts).with_arcs(arcs).dumps("dis").replace("@", "<P>")
        lines = "".join(
            "\n" * (n in source.sentences) + "\n" * (n in source.paragraphs) + f"{edu.text} "
            for n, edu in enumerate(source.edus)
        )
        places = (
            [main / "TEST", folder / "data/RSTtrees-WSJ-double-1.0"]
            if is_test
            else [main / "TRAINING"]
        )
        for place in places:
            name = f"wsj_{number:04}.out" if number else "file1"
            place.mkdir(parents=True, exist_ok=True)
            (place / name).write_text(lines)
            (place / f"{name}.edus").write_text(source.dumps("edus"))
            (place / f"{name}.dis").write_text(tree.replace("\n)", "\n)//TT_ERR"))
    return folder


def signalled(source, *signals, edges=()):
    """With a marker for each (words, node, [target]); nodes are half-open ranges of EDUs."""
    made = []
    for words, node, *target in signals:
        kind = "orphan" if target else "dm"
        signal = Signal(node, *target or [None], {"type": kind, "subtype": kind})
        starts = [(source.text.index(word), len(word)) for word in words.split()]
        made.append(Words(source.edus).placed(signal, [(at, at + size) for at, size in starts]))
    notes = Annotations((), (("dm", "dm"),), tuple(made), tuple(SecondaryEdge(*e) for e in edges))
    return replace(source, annotations=notes)
