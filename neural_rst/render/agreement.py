"""Agreement as the tables of RST-Tace, column for column."""

from collections.abc import Callable, Mapping
from statistics import fmean, stdev

from neural_rst.render.tables import Cell, Table
from neural_rst.scoring.agreement import FACTORS, Agreement, Line, Match, Row, relation_rows
from neural_rst.trees import Document, Span

_COLUMNS = ("CS", "Relation", "Nuc", "C1", "C2", "CN", "A1", "A2", "AN")
_MATCHES = {
    Match.SAME_CENTRAL: "Completely identical CS",
    Match.SAME_SPANS: "C1=C2 and A1=A2",
    Match.SWAPPED_SPANS: "C1=A2 and A1=C2",
    Match.SHARED_CENTRAL: "Partially identical CS",
    Match.NONE: "No matching",
}
_SUMMARIES: dict[str, Callable[..., float]] = {"mean": fmean, "std": stdev, "min": min, "max": max}
_MOST_MEMBERS = 100


def _central(row: Row) -> str:
    """Each row of a list names all later members, so those of a very long list are cut short."""
    if len(row.members) - row.position > _MOST_MEMBERS:
        return f"{_edu_numbers(row.members[row.position])}|…|{_edu_numbers(row.members[-1])}"
    return "|".join(map(_edu_numbers, row.members[row.position :]))


def _edu_numbers(span: Span) -> str:
    start, end = span
    return f"{start + 1}-{end}" if end - start > 1 else str(end)


def _cells(row: Row | None) -> list[Cell]:
    if row is None:
        return [""] * len(_COLUMNS)
    (c1, c2), (a1, a2), role = row.constituent, row.attachment, "N" if row.multinuclear else "S"
    return [_central(row), row.relation, row.direction, c1 + 1, c2, role, a1 + 1, a2, "N"]


def _verdict(line: Line) -> list[Cell]:
    if line.first is None or line.second is None:
        return [""] * 6
    letters = "".join(letter for letter, same in zip("NRCA", line.agrees, strict=True) if same)
    roles = "N/S" if line.first.multinuclear == line.second.multinuclear else "N/N-N/S"
    faults = [fault for fault, same in zip((roles, "≠R"), line.agrees, strict=False) if not same]
    return [*("✓" if same else "✗" for same in line.agrees), letters, ", ".join(faults)]


def analysis_table(document: Document) -> Table:
    return Table(document.name, _COLUMNS, [_cells(row) for row in relation_rows(document)])


def comparison_table(name: str, agreement: Agreement) -> Table:
    first, second = ([f"{column}-{side}" for column in _COLUMNS] for side in "AB")
    header = ["ID", "", *first, "", *second, "", "Matching", *"NRCA", "Agreement", "Disagreement"]
    rows: list[list[Cell]] = []
    for number, line in enumerate(agreement.lines, 1):
        sides = ["", *_cells(line.first), "", *_cells(line.second), ""]
        rows.append([number, *sides, _MATCHES[line.match], *_verdict(line)])
    return Table(name, header, rows)


def metrics_table(agreement: Agreement) -> Table:
    rows: list[list[Cell]] = [
        ["Matching Ratios", *agreement.ratios],
        ["Inter Annotator Agreement", *agreement.kappas],
    ]
    return Table("", ["", *FACTORS, "Average"], rows, decimals=3)


def overall_table(agreements: Mapping[str, Agreement]) -> Table:
    """A row for each pair, a blank one, and the mean, deviation and range of each column."""
    factors = [factor.title().replace(" ", "") for factor in (*FACTORS, "Average")]
    header = ["Name", *(f"{factor}-{kind}" for factor in factors for kind in ("Ratio", "Kappa"))]
    figures = {
        name: [value for pair in zip(each.ratios, each.kappas, strict=True) for value in pair]
        for name, each in agreements.items()
    }
    by_column = zip(*figures.values(), strict=True)
    columns = [[value for value in column if value is not None] for column in by_column]
    rows: list[list[Cell]] = [[name, *values] for name, values in figures.items()]
    rows.append([""] * len(header))
    for name, summary in _SUMMARIES.items():
        least = 2 if name == "std" else 1
        rows.append([name, *(summary(c) if len(c) >= least else None for c in columns)])
    return Table("", header, rows, decimals=3)


def summary_table(agreements: Mapping[str, Agreement]) -> Table:
    """The last rows of `overall_table`, narrow enough for a terminal."""
    rows = [
        [f"{kind}, {name}", *values[offset::2]]
        for offset, kind in enumerate(("ratio", "kappa"))
        for name, *values in overall_table(agreements).rows[-4:]
    ]
    title = f"Agreement over {len(agreements)} pairs"
    return Table(title, ["", *FACTORS, "Average"], rows, decimals=3)
