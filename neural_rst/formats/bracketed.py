"""Trees as bracketed text, the form that a language model is shown and asked to write.

    (SN:adversative-concession "Although it rained," "we left.")

A label has a letter for each child, N or S, and then the relations. A leaf is its text as a JSON
string, or the number of its EDU.
"""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from neural_rst.errors import RSTError, counted, warn
from neural_rst.formats.fields import one_line
from neural_rst.formats.parsers import numbered_edus
from neural_rst.trees import Document, Node
from neural_rst.trees.assembly import assemble
from neural_rst.trees.constituency import ROOT_RELATION

STRING = r'"(?:[^"\\\n]|\\.)*+"'
_PLAIN_NAME = r'[^\s(),"]+'
_NAME = rf"(?:{STRING}|{_PLAIN_NAME})"
OPENING = r'\(\s*(?:[NS]{2,}:|EDU\s+")'
_TOKEN = re.compile(
    rf"""\s*+(?:
      \(\s*(?P<roles>[NS]{{2,}}):\s*(?P<relations>{_NAME}(?:,\s*{_NAME})*+)
    | (?P<wrapper>\(\s*EDU\b)
    | (?P<text>{STRING})
    | (?P<number>[0-9]{{1,9}})\b
    | (?P<close>\))
    )""",
    re.VERBOSE,
)


@dataclass
class _OpenNode:
    """A node whose closing bracket is yet to come. `(EDU ...)` has no roles."""

    line: int
    roles: str = ""
    relations: list[str] = field(default_factory=list)
    children: list[Node] = field(default_factory=list)


def read(text: str, companion: Callable[[], Document]) -> Document:
    """`companion` gives the EDUs of a tree that only numbers them."""
    text, position, line = text.rstrip(), 0, 1
    leaves: list[str | int] = []
    trees: list[Node] = []
    stack: list[_OpenNode] = []
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or not (stack or token["roles"] or token["wrapper"]):
            rest = text[position:].lstrip()
            line = text.count("\n", 0, len(text) - len(rest)) + 1
            raise RSTError(f"line {line}: unexpected {rest[:30]!r} in the tree")
        position, line = token.end(), line + token[0].count("\n")
        if token["roles"]:
            names = [_unquoted(name, line) for name in re.findall(_NAME, token["relations"])]
            stack.append(_OpenNode(line, token["roles"], names))
        elif token["wrapper"]:
            stack.append(_OpenNode(line))
        elif token["close"]:
            node = _close(stack.pop())
            (stack[-1].children if stack else trees).append(node)
        else:
            stack[-1].children.append(Node.leaf(len(leaves)))
            leaves.append(_unquoted(token["text"], line) if token["text"] else int(token["number"]))
    if stack or not trees:
        raise RSTError("the tree is never closed; is the file cut short?")
    texts = [leaf for leaf in leaves if isinstance(leaf, str)]
    has_text = len(texts) == len(leaves)
    document = Document.from_edus(texts) if has_text else numbered_edus(leaves, companion)
    return document.with_trees([tree.set_role(True, ROOT_RELATION) for tree in trees])


def _unquoted(token: str, line: int) -> str:
    if not token.startswith('"'):
        return token
    try:
        text: str = json.loads(token, strict=False)
        text.encode()  # Half a surrogate pair could not be written again.
    except ValueError:
        raise RSTError(f"line {line}: the text {token[:30]} has a broken escape") from None
    return text


def _close(node: _OpenNode) -> Node:
    place, roles, children = f"line {node.line}: the node", node.roles, node.children
    if not roles:
        if len(children) != 1 or not children[0].is_leaf:
            raise RSTError(f"{place} EDU must hold one text or one number")
        return children[0]
    if roles == "NN":  # This stands for any number of nuclei.
        roles = roles.ljust(len(children), "N")
    if len(children) != len(roles):
        raise RSTError(f"{place} {node.roles} needs {len(roles)} children, and has {len(children)}")
    if "N" not in roles:
        raise RSTError(f"{place} {roles} has no nucleus")
    for child, role in zip(children, roles, strict=True):
        child.nuclear = role == "N"
    related = _related(children)
    names = node.relations * len(related) if len(node.relations) == 1 else node.relations
    if len(names) != len(related):
        wanted = counted(len(related), "relation")
        raise RSTError(f"{place} {node.roles} needs {wanted}, and has {len(names)}")
    for child, name in zip(related, names, strict=True):
        child.relation = name
    parent = assemble(children, place)
    assert parent is not None
    return parent


def _related(children: list[Node]) -> list[Node]:
    """The children that have a relation of their own, which a sole nucleus does not."""
    satellites = [child for child in children if not child.nuclear]
    return satellites if len(children) - len(satellites) == 1 else children


def write(document: Document) -> str:
    """One line for each tree."""
    if not document.has_tree:
        raise RSTError("there is no tree to write; --to edus writes bare segments")
    if loose := document.arcs.count(None):
        warn(f"left out {counted(loose, 'unattached segment')}, which tree cannot hold")
    document = document.without_unattached()
    return "".join(_line(tree, document) + "\n" for tree in document.trees)


def _line(tree: Node, document: Document) -> str:
    pieces: list[str] = []
    pending: list[Node | None] = [tree]  # None closes a bracket.
    while pending:
        node = pending.pop()
        if node is None:
            pieces.append(")")
        elif node.is_leaf:
            pieces.append(" " + _quoted(one_line(document.edus[node.start].text)))
        else:
            pieces.append(f" ({_label(node)}")
            pending += [None, *reversed(node.children)]
    line = "".join(pieces).lstrip()
    return f"(EDU {line})" if tree.is_leaf else line


def _label(node: Node) -> str:
    roles = "".join("N" if child.nuclear else "S" for child in node.children)
    names = [child.relation for child in _related(list(node.children))]
    if len(set(names)) == 1:
        names = names[:1]
    spellings = (name if re.fullmatch(_PLAIN_NAME, name) else _quoted(name) for name in names)
    return f"{roles if 'S' in roles else 'NN'}:{','.join(spellings)}"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
