"""GUM's dependency table: id, text, attachment height, three unused columns, head, relation."""

import re

from neural_rst.errors import RSTError, warn_in_general
from neural_rst.formats.fields import numbered_lines, one_line, safe_name
from neural_rst.formats.links import (
    NO_RELATION,
    Link,
    height_field,
    link_up,
    parse_height,
    split_suffix,
    without_empty,
)
from neural_rst.trees import ROOT, Document

_BLANKS = {"", "_", NO_RELATION}


def read(text: str) -> Document:
    links, texts, layers = [], [], False
    for number, line in numbered_lines(text):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        cells = [cell.strip() for cell in line.split("\t")]
        if len(cells) < 8 or not re.fullmatch(r"\d+", cells[0]):
            raise RSTError(f"line {number}: expected an id and at least 7 more cells between tabs")
        if len(line.rstrip().split("\t")) > 10 or (cells[6] == "_" and set(cells[7:]) - _BLANKS):
            raise RSTError(
                f"line {number}: the head is not in column 7; is there a tab in the text?"
            )
        relation, nuclear = split_suffix(cells[7])
        loose = cells[6] == "_" or (cells[6], cells[7]) == ("0", NO_RELATION)
        head = None if loose else cells[6]
        place = f"line {number}: the EDU"
        links.append(Link(place, cells[0], head, relation, nuclear, parse_height(cells[2])))
        texts.append(cells[1])
        layers |= any(cell not in ("", "_") for cell in cells[8:])
    if layers:
        warn_in_general("signals and secondary edges are read from rs4 and json, not from rsd")
    links, texts = without_empty(links, texts)
    return link_up(Document.from_edus(texts), links)


def write(document: Document) -> str:
    ordered, lines = document.is_ordered, []
    for index, (edu, arc) in enumerate(zip(document.edus, document.arcs, strict=True)):
        head, label = (arc.head + 1, safe_name(arc.relation, "")) if arc else (0, NO_RELATION)
        if arc and arc.head != ROOT:
            label += "_m" if arc.nuclear else "_r"
        height = height_field(document, ordered, index)
        cells = index + 1, one_line(edu.text), height, "_", "_", "_", head, label, "_", "_"
        lines.append("\t".join(map(str, cells)) + "\n")
    return "".join(lines)
