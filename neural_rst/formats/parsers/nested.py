"""Nested brackets, as Feng and Hirst's parser, HILDA, StageDP, DPLP and rstfinder write them."""

import ast
import re
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from neural_rst.errors import RSTError
from neural_rst.formats import bracketed
from neural_rst.formats.fields import typed
from neural_rst.formats.parsers import numbered_edus, over, unescaped
from neural_rst.trees import Document, Node
from neural_rst.trees.assembly import assemble

OPENING = (
    r"ParseTree\(u?['\"]|\([\w -]+\[[NS]\]\[[NS]\]|\(\s*[NS]{2}-[\w-]+\s*\(|\(EDU\s+(_!|\d+\))"
    rf"|\(ROOT\s+\((nucleus|satellite):|{bracketed.OPENING}"
)
_TOKEN = re.compile(
    r"""[\s,]*(?:
      \(\s*(?:EDU|text)\s+(?P<number>\d{1,9})\s*\)
    | \(\s*EDU\s+_!(?P<joined>.*?)!_\s*\)(?=\s*(?:[()]|\Z))
    | _!(?P<text>.*?)!_(?=\s*(?:[()]|_!))
    | ParseTree\(u?['"](?P<call>[^'"]*)['"],\s*\[
    | (?P<string>u?'(?:[^'\\]|\\.)*'|u?"(?:[^"\\]|\\.)*")
    | \(\s*(?P<label>[\w -]+\[[NS]\]\[[NS]\]|[^\s()]+)
    | (?P<close>\]?\s*\))
    )""",
    re.VERBOSE | re.DOTALL,
)
_MARK = re.compile(r"<([PSs])>")


def read(text: str, companion: Callable[[], Document]) -> Document:
    if re.match(bracketed.OPENING, text.lstrip()):
        return bracketed.read(text, companion)
    text, position, line = text.rstrip(), 0, 1
    leaves: list[str | int] = []
    stack: list[tuple[str, list[Node]]] = [("", [])]
    while position < len(text):
        match = _TOKEN.match(text, position)
        line += match[0].count("\n") if match else 0
        place = f"line {line}"
        if match is None or (len(stack) == 1 and (stack[0][1] or match["close"])):
            raise RSTError(f"{place}: unexpected {text[position:].lstrip()[:30]!r} in the tree")
        kind, position = str(match.lastgroup), match.end()
        if kind in ("call", "label"):
            stack.append((match[kind], []))
        elif kind == "close":
            label, children = stack.pop()
            stack[-1][1].append(_close(label, children, f"{place}: the node"))
        else:
            stack[-1][1].append(Node.leaf(len(leaves)))
            leaves.append(_leaf(kind, match[kind]))
    if len(stack) > 1 or not leaves:
        raise RSTError("the tree is never closed; is the file cut short?")
    if all(isinstance(leaf, str) for leaf in leaves):
        return over(_from_marked(list(map(str, leaves))), stack[0][1][0])
    return over(numbered_edus(leaves, companion), stack[0][1][0])


def _leaf(kind: str, value: str) -> str | int:
    if kind == "number":
        return int(value)
    if kind == "string":
        try:
            with warnings.catch_warnings(action="ignore"):
                value = ast.literal_eval(value.replace("\n", " "))
        except (SyntaxError, ValueError):
            raise RSTError(f"the text {value[:30]} has a broken escape") from None
        with suppress(UnicodeError):  # Python 2 shows the bytes of UTF-8.
            value = value.encode("latin-1").decode()
        value = re.sub(r"^_!(.*)!_$", r"\1", value)
    is_joined = kind == "joined" or (kind == "text" and len(value.split()) == 1)
    return unescaped(re.sub(r"_(?:(_)_)?", r" \1 ", value) if is_joined else value)


def _close(label: str, children: list[Node], place: str) -> Node:
    """A label gives the roles of the children, or else the node's own role."""
    name_first = re.fullmatch(r"(?P<name>.+)\[(?P<a>[NS])\]\[(?P<b>[NS])\]", label)
    if match := name_first or re.fullmatch(r"(?P<a>[NS])(?P<b>[NS])-(?P<name>.+)", label):
        roles = match["a"] + match["b"]
        if len(children) != 2 and not (roles == "NN" and len(children) > 2):
            raise RSTError(f"{place} {label} has {len(children)} children, not two")
        for child, role in zip(children, roles.ljust(len(children), "N"), strict=True):
            child.set_role(role == "N", match["name"].strip().lower())
    own = re.fullmatch(r"(nucleus|satellite):(.*)", label)
    if not (match or own or label == "ROOT" or len(children) == 1):
        raise RSTError(f"{place} has the label {label[:30]!r}, which gives no nuclearity")
    node = assemble(children, place)
    if node is None:
        raise RSTError(f"{place} is empty")
    return node.set_role(own[1] == "nucleus", own[2].lower()) if own else node


def _from_marked(texts: list[str]) -> Document:
    """<P> and <S> mark a paragraph and a sentence: its start before the words, its end after."""
    starts: dict[str, set[int]] = {"P": set(), "S": set()}
    for edu, text in enumerate(texts):
        for mark in _MARK.finditer(text):
            is_end = bool(_MARK.sub("", text[: mark.start()]).strip())
            starts[mark[1].upper()].add((edu + is_end) % len(texts))
    words = [" ".join(_MARK.sub(" ", text).split()) for text in texts]
    sentences = starts["S"] | starts["P"] if starts["S"] else None
    return Document.from_edus(words, sentences, starts["P"] or None)


def is_json_tree(content: dict[str, Any]) -> bool:
    return "scored_rst_trees" in content or "rst_tree" in content


def from_json(content: dict[str, Any]) -> Document:
    """The best tree of rstfinder, or a document of NTT's parsers."""
    place = "the document"
    if "rst_tree" in content:
        tree = typed(content, "rst_tree", str, place)
        edus = typed(content, "edu_strings", list, place)
    else:
        best = next(iter(typed(content, "scored_rst_trees", list, place)), None)
        tree = typed(best, "tree", str, "its best tree")
        edus = typed(content, "edu_tokens", list, place)
    texts = [" ".join(map(str, edu)) if isinstance(edu, list) else str(edu) for edu in edus]
    return read(tree, lambda: Document.from_edus(map(unescaped, texts)))
