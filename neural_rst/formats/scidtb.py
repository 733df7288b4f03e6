"""SciDTB's JSON: plain dependencies, with `<S>` at the end of each sentence."""

import re

from neural_rst.errors import warn_in_general
from neural_rst.formats.fields import json_lines, parse_json, typed
from neural_rst.formats.links import Link, link_up, without_empty
from neural_rst.trees import Document

# In text, `<S>` is written with one more backslash after the `<`.
_TO_ESCAPE = re.compile(r"<(?=\\*S>)")
_ESCAPED = re.compile(r"<\\(?=\\*S>)")


def read(text: str) -> Document:
    return from_content(parse_json(text))


def from_content(file: object) -> Document:
    links, texts, sentence_ends = [], [], set()
    for number, entry in enumerate(typed(file, "root", list, "the file"), 1):
        place = f"entry {number}"
        edu, parent = typed(entry, "id", int, place), typed(entry, "parent", int, place)
        if edu == 0 and parent < 0:
            continue
        content = typed(entry, "text", str, place).strip()
        if content.endswith("<S>"):
            sentence_ends.add(str(edu))
        relation = typed(entry, "relation", str, place, "").strip()
        links.append(Link(place, str(edu), str(parent) if parent >= 0 else None, relation))
        texts.append(_ESCAPED.sub("<", content.removesuffix("<S>")))
    links, texts = without_empty(links, texts)
    starts = [edu for edu, link in enumerate(links[:-1], 1) if link.id in sentence_ends]
    return link_up(Document.from_edus(texts, starts if sentence_ends else None), links)


def write(document: Document) -> str:
    if any(arc and arc.rank for arc in document.arcs):
        warn_in_general("scidtb cannot hold nuclearity or the order of attachment")
    ends = {*document.sentences[1:], len(document.edus)} if document.sentences else set()
    entries = [{"id": 0, "parent": -1, "text": "ROOT", "relation": "null"}]
    for number, (edu, arc) in enumerate(zip(document.edus, document.arcs, strict=True), 1):
        text = _TO_ESCAPE.sub(r"<\\", edu.text) + (" <S>" if number in ends else "")
        parent, relation = (arc.head + 1, arc.relation) if arc else (-1, "null")
        entries.append({"id": number, "parent": parent, "text": text, "relation": relation})
    return json_lines({"root": entries})
