"""A drawing as a `tikzpicture`, to be `\\input` in a paper."""

from collections.abc import Iterator

from neural_rst.render.shapes import Drawing, Line, Text, is_right_to_left
from neural_rst.render.tables import as_latex

_OPENING = r"""% Needs \usepackage{tikz}.
% \resizebox{\linewidth}{!}{\input{FILE}} fits it to the text.
% Scripts other than Latin need LuaLaTeX and a font that has them.
\begin{tikzpicture}[x=0.6pt, y=-0.6pt, inner sep=0.5pt, font=\sffamily\fontsize{7}{8}\selectfont]"""
_ANCHORS = {"start": "base west", "middle": "base", "end": "base east"}


def to_tikz(drawing: Drawing) -> str:
    shapes = list(drawing.settled().shapes())
    colours = sorted({shape.colour[1:] for shape in shapes})
    lines = [rf"\definecolor{{rst{code}}}{{HTML}}{{{code.upper()}}}" for code in colours]
    lines += (_line(shape) if isinstance(shape, Line) else _text(shape) for shape in shapes)
    return "\n".join([_OPENING, *lines, "\\end{tikzpicture}%\n"])


def _line(line: Line) -> str:
    points, colour = [complex(x.offset, y) for x, y in line.points], f"rst{line.colour[1:]}"
    if not line.steps:
        return rf"\fill[{colour}] {' -- '.join(map(_point, points))} -- cycle;"
    style = f"{colour}, line width={0.6 * line.width:.1f}pt" + ", densely dashed" * line.dashed
    return rf"\draw[{style}] {' '.join(_path(line.steps, points))};"


def _path(steps: str, points: list[complex]) -> Iterator[str]:
    last, rest = points[0], iter(points)
    for step in steps:
        point = next(rest)
        if step == "Q":  # TikZ has only cubic curves.
            control, point = point, next(rest)
            first, second = (_point((end + 2 * control) / 3) for end in (last, point))
            yield f".. controls {first} and {second} .."
        yield "-- " * (step == "L") + _point(point)
        last = point


def _point(point: complex) -> str:
    return f"({point.real:.1f},{point.imag:.1f})"


def _text(text: Text) -> str:
    runs = (
        rf"\underline{{{as_latex(run)}}}" if marked else as_latex(run) for run, marked in text.runs
    )
    content = rf"\textit{{{''.join(runs)}}}" if text.label else "".join(runs)
    if is_right_to_left(text.plain):
        content = rf"\hbox{{\textdir TRT {content}}}"
    style = (
        f"anchor={_ANCHORS[text.align]}, text=rst{text.colour[1:]}" + ", fill=white" * text.label
    )
    return rf"\node[{style}] at {_point(complex(text.x.offset, text.y))} {{{content}}};"
