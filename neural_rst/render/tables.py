"""One table, in the terminal or as CSV, Markdown or LaTeX."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from neural_rst.formats.fields import csv_text

Cell = str | int | float | None
_FIGURE = re.compile(r"[-+−<]?[\d.,]+( .*|[†*%×])?|–|")
_DEVIATION = re.compile(r"(?<=\d) (\$\\pm\$) ([\d.]+)")
_CORPUS_NAME = re.compile(r"(?<=\|corpus:)[^|]*")
_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"|": r"\textbar{}", "<": r"\textless{}", ">": r"\textgreater{}"}
    | {"±": r"$\pm$", "†": r"$^\dagger$", "–": "--", "×": r"$\times$", "[": "{[}", "]": "{]}"}
    | {"*": "{*}"}
)


class Bold(str):
    """A cell that stands out. Plain text has no bold, and puts a star after it."""


@dataclass
class Table:
    """Columns of figures are aligned right, unless `aligns_left`."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    decimals: int = 1
    aligns_left: bool = False

    def _cells(self, escape: Callable[[str], str] = str, bold: str = "{}") -> list[list[str]]:
        """The header and the rows as text. `bold` is the template of a bold cell."""

        def text(cell: Cell) -> str:
            if isinstance(cell, float):
                return f"{cell:.{self.decimals}f}"
            plain = escape("–" if cell is None else printable(str(cell)))
            return bold.format(plain) if isinstance(cell, Bold) else plain

        return [[text(cell) for cell in row] for row in (self.header, *self.rows)]

    def _numeric(self) -> list[bool]:
        body = self._cells()[1:]
        return [
            not self.aligns_left and all(_FIGURE.fullmatch(row[column]) for row in body)
            for column in range(len(self.header))
        ]

    def text(self) -> str:
        # Importing tabulate takes a while, and most commands print no table.
        from tabulate import SEPARATING_LINE, DataRow, Line, TableFormat, tabulate

        row, rule = DataRow("", "  ", ""), Line("", "─", "  ", "")
        style = TableFormat(None, rule, None, None, row, row, padding=0, with_header_hide=None)
        header, *body = self._cells(bold="{}*")
        alignments = ["right" if is_numeric else "left" for is_numeric in self._numeric()]
        # The header goes in as a row, since tabulate would widen a real one by two spaces.
        rows = [header, SEPARATING_LINE, *body]
        table = tabulate(rows, tablefmt=style, colalign=alignments, disable_numparse=True)
        return "\n".join(filter(None, [self.title, table, self.note])) + "\n"

    def markdown(self) -> str:
        def line(row: Iterable[str]) -> str:
            return f"| {' | '.join(row)} |"

        header, *body = map(line, self._cells(as_markdown, bold="**{}**"))
        rule = line("---:" if right else "---" for right in self._numeric())
        table = "\n".join([header, rule, *body])
        title = self.title and f"**{as_markdown(self.title)}**"
        return "\n\n".join(filter(None, [title, table, as_markdown(self.note)])) + "\n"

    def latex(self) -> str:
        """Needs the package booktabs."""
        cells = self._cells(as_latex, bold=r"\textbf{{{}}}")
        # A deviation is set small, as papers do, which keeps a table within its column.
        lines = [_DEVIATION.sub(r"{\\scriptsize\1\2}", " & ".join(row)) for row in cells]
        header, *body = (line + r" \\" for line in lines)
        columns = "".join("r" if right else "l" for right in self._numeric())
        caption = ". ".join(filter(None, [self.title, self.note]))
        caption = as_latex(_CORPUS_NAME.sub(lambda name: _in_latin(name[0]), caption))
        # A signature has no spaces, and would run off the page.
        caption = caption.replace(r"\textbar{}", r"\textbar{}\hspace{0pt plus 1em}")
        lines = [r"\begin{table}", r"\centering", rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
        lines += [header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
        return "\n".join([*lines, rf"\caption{{{caption}}}", r"\end{table}"]) + "\n"

    def csv(self) -> str:
        """Figures in full, and no cell that a spreadsheet would run as a formula."""
        return csv_text((self.header, *self.rows))

    def nested(self, keys: int) -> dict[str, Any]:
        """The cells under the first `keys` cells of their row, and then their column."""
        result: dict[str, Any] = {}
        for row in self.rows:
            level = result
            for key in row[:keys]:
                level = level.setdefault(str(key), {})
            level.update(zip(self.header[keys:], row[keys:], strict=True))
        return result


def _in_latin(name: str) -> str:
    """A corpus is named after its folder, in a script for which pdfLaTeX may have no font."""
    return "".join(char if ord(char) < 256 else f"<U+{ord(char):04X}>" for char in name)


def as_markdown(text: str) -> str:
    return re.sub(r"[\\|<*`]|(?<![^\W_])_|_(?![^\W_])|\](?=\()", r"\\\g<0>", text)


def as_latex(text: str) -> str:
    return text.translate(_LATEX)


def printable(text: str) -> str:
    """On one line, and without control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", "\ufffd", " ".join(text.split()))


def display_width(text: str) -> int:
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
