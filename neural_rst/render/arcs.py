"""Dependency arcs beside the text, which runs down the page so that long documents stay legible."""

import textwrap

from neural_rst.render.differences import Side
from neural_rst.render.svg import CHARACTER, COLOURS, Drawing, arrowhead, group, line, text_at
from neural_rst.render.tables import display_width, printable
from neural_rst.trees import ROOT
from neural_rst.trees.dependency import attached

_LANE, _LINE, _TEXT_COLUMNS = 9, 16, 56


def _lanes(side: Side) -> dict[int, int]:
    """For each dependent, how far its arc swings out: past all shorter arcs that it covers."""
    arcs = {edu: arc for edu, arc in attached(side.document.arcs).items() if arc.head != ROOT}
    taken, lanes = [0] * len(side.document.edus), {}
    for edu in sorted(arcs, key=lambda edu: abs(arcs[edu].head - edu)):
        first, last = sorted((edu, arcs[edu].head))
        lanes[edu] = max(taken[first:last]) + 1
        taken[first:last] = [lanes[edu]] * (last - first)
    return lanes


def arc_diagram(side: Side) -> Drawing:
    document, lanes = side.document, _lanes(side)
    labels = [
        "unattached"
        if arc is None
        else printable(arc.relation)
        + " (N)" * (arc.nuclear and arc.head != ROOT)
        + ("" if arc.confidence is None else f" {arc.confidence:.0%}")
        for arc in document.arcs
    ]
    edge = 20 + _LANE * max(lanes.values(), default=0)
    label_x = edge + 14 + CHARACTER * len(str(len(labels)))
    text_x = label_x + 8 + CHARACTER * max(map(display_width, labels), default=0)
    rows, tops = [], [20.0]
    for edu in document.edus:
        text = printable(edu.text)
        rows.append(
            textwrap.wrap(text, max(2, _TEXT_COLUMNS * len(text) // max(1, display_width(text))))
        )
        tops.append(tops[-1] + _LINE * len(rows[-1]) + 8)
    parts = []
    for index, arc in enumerate(document.arcs):
        y, colour = tops[index], COLOURS[side.arc_marks.get(index, "")]
        own = [text_at(edge + 4, y, str(index + 1), "#666666", "start")]
        own.append(
            text_at(
                label_x, y, labels[index], colour if index in side.arc_marks else "#1a5fb4", "start"
            )
        )
        own += [
            text_at(text_x, y + _LINE * n, row, anchor="start") for n, row in enumerate(rows[index])
        ]
        if arc and arc.head != ROOT:
            # It leaves its head on the side that faces it, clear of the head's own arrow.
            start, x = (
                tops[arc.head] - 4 + (5 if arc.head < index else -5),
                edge - 6 - _LANE * lanes[index],
            )
            own.append(line(f"M{edge} {start:.0f}H{x}V{y - 4:.0f}H{edge - 2}", colour))
            own.append(arrowhead(edge, y - 4, 1, 0, colour))
        parts.append(group(side, index, index + 1, arc.confidence if arc else None, own))
    return Drawing(text_x + CHARACTER * (_TEXT_COLUMNS + 4), tops[-1], "".join(parts))
