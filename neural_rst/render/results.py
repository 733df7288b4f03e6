"""A paper's table: a row for each system, and a column for each metric."""

import json
from dataclasses import dataclass

from neural_rst.render.tables import Bold, Cell, Table
from neural_rst.scoring.results import Figure, metric_named
from neural_rst.scoring.scores import merged_signature, signature_fields
from neural_rst.scoring.significance import LEVEL

_MARK = "†"


@dataclass
class Row:
    """`signatures` has that of each run."""

    figures: dict[str, Figure]
    signatures: list[str]

    @property
    def runs(self) -> int:
        return len(self.signatures)

    @property
    def signature(self) -> str:
        return merged_signature(map(signature_fields, self.signatures))


@dataclass
class ResultTable:
    """What `gather` gives. `rows[system].figures[metric]` has a `mean`, a `deviation` and a `p`."""

    rows: dict[str, Row]
    metrics: list[str]
    split: str
    is_tested: bool

    @property
    def signature(self) -> str:
        """The first row's, and then the fields in which each other row differs from it."""
        first, *others = self.rows
        expected, parts = signature_fields(self.rows[first].signature), [self.rows[first].signature]
        for name in others:
            fields = signature_fields(self.rows[name].signature)
            keys = [key for key in expected | fields if fields.get(key) != expected.get(key)]
            if keys:
                parts.append(f"{name}: " + "|".join(f"{k}:{fields.get(k, 'none')}" for k in keys))
        return "; ".join(parts)

    def text(self) -> str:
        return self._for_reading(best="* is the best of a column.", separator="\n").text()

    def markdown(self) -> str:
        return self._for_reading().markdown()

    def latex(self) -> str:
        """Needs the package booktabs."""
        return self._for_reading().latex()

    def csv(self) -> str:
        return self._for_programs().csv()

    def json(self) -> str:
        content = {"signature": self.signature, "groups": self._for_programs().nested(1)}
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"

    def __str__(self) -> str:
        return self.text().removesuffix("\n")

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def _for_reading(
        self, best: str = "Bold is the best of a column.", separator: str = " "
    ) -> Table:
        rows: list[list[Cell]] = [
            [name, row.runs, *map(_cell, row.figures.values())] for name, row in self.rows.items()
        ]
        title = f"Micro F1 on {self.split}"
        if any(row.runs > 1 for row in self.rows.values()):
            title += ": mean ± standard deviation over seeds"
        notes = self._protocol_notes()
        if any(figure.is_best for row in self.rows.values() for figure in row.figures.values()):
            notes.append(best)
        if self.is_tested:
            notes.append(self._test_note())
        header = ["system", "runs", *self.metrics]
        return Table(
            title, header, rows, separator.join([*notes, self.signature]), aligns_left=True
        )

    def _protocol_notes(self) -> list[str]:
        """A bare `F` could be read as either Parseval."""
        notes = []
        for protocol, title in (("parseval", "Parseval"), ("rst_parseval", "RST-Parseval")):
            names = [name for name in self.metrics if metric_named(name).protocol == protocol]
            if bare := [name for name in names if "parseval" not in name.casefold()]:
                notes.append(f"{', '.join(bare)}: {title}.")
        return notes

    def _test_note(self) -> str:
        first, *others = self.rows
        single = [name for name in others if self.rows[name].runs == self.rows[first].runs == 1]
        by_documents = "a paired permutation test over documents, which knows nothing of seeds"
        test = by_documents if single == others else "a t-test over both seeds and documents"
        if single and single != others:
            test += f" (for {', '.join(single)}, by {by_documents})"
        return f"{_MARK} differs from {first} at p < {LEVEL}, by {test}."

    def _for_programs(self) -> Table:
        parts = ["mean", "deviation", "best", *(["p", "significant"] if self.is_tested else [])]
        rows: list[list[Cell]] = []
        for name, row in self.rows.items():
            cells: list[Cell] = [name, row.runs]
            for figure in row.figures.values():
                cells += [figure.mean, figure.deviation, figure.is_best]
                cells += [figure.p, figure.is_significant] if self.is_tested else []
            rows.append([*cells, row.signature])
        columns = [f"{metric} {part}" for metric in self.metrics for part in parts]
        return Table("", ["settings", "runs", *columns, "signature"], rows)


def _cell(figure: Figure) -> Cell:
    if figure.mean is None:
        return None
    text = f"{figure.mean:.1f}"
    if figure.deviation is not None:
        text += f" ± {figure.deviation:.1f}"
    if figure.is_significant:
        text += _MARK
    return Bold(text) if figure.is_best else text
