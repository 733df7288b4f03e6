import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.lazy import LazyParser
from neural_rst.errors import RSTError, about
from neural_rst.files import FileNames
from neural_rst.formats.reading import Reading
from neural_rst.reporting import say
from neural_rst.trees.limits import MAX_EDUS


class View(StrEnum):
    text = "text"
    svg = "svg"
    html = "html"
    pdf = "pdf"
    png = "png"
    tikz = "tikz"


_EXTENSIONS = {f".{kind}": kind for kind in View} | {
    ".txt": View.text,
    ".htm": View.html,
    ".tex": View.tikz,
}
_ENDINGS = ".html, .svg, .pdf, .png, .tex or .txt"


def _window(edus: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,9})(?:[-–](\d{1,9}))?", edus.strip())):
        raise RSTError(f"--edus takes the first and the last EDU, such as 6-12, not {edus!r}")
    return int(match[1]), int(match[2] or match[1])


def view(
    first: Annotated[Path, Argument(metavar="INPUT", help="A file, or - for standard input.")],
    other: Annotated[
        Path | None, Argument(metavar="[OTHER]", help="Another analysis of the same text.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help=f"A {_ENDINGS} file.")
    ] = None,
    to: Annotated[View | None, Option(help="The kind of view, if -o does not show it.")] = None,
    edus: Annotated[
        str | None, Option(metavar="FIRST-LAST", help="Show these EDUs, counted from 1.")
    ] = None,
    depth: Annotated[
        int | None, Option(min=0, metavar="N", help="Fold the spans that lie N levels down.")
    ] = None,
    signals: options.Signals = False,
    model: options.Model = None,
    device: options.Device = "auto",
    max_edus: options.MaxEdus = MAX_EDUS,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
    lines: options.LinesOption = options.Lines.auto,
    text_field: options.TextField = None,
    id_field: options.IdField = None,
) -> None:
    """Show a tree, or two with their differences marked. Text without a tree is parsed first."""
    from neural_rst.render import render

    kind = to or (_EXTENSIONS.get(output.suffix.lower()) if output else View.text)
    if kind is None:
        raise RSTError(f"{output}: the name must end in {_ENDINGS}, or give --to")
    if kind in (View.pdf, View.png) and not output and options.in_terminal():
        raise RSTError(f"a {kind} is not for the screen; give -o FILE.{kind}")
    window = _window(edus) if edus else None
    paths = [path for path in (first, other) if path]
    if folders := [path for path in paths if path.is_dir()]:
        raise RSTError(f"{folders[0]}: view takes a file, not a folder")
    lazy = LazyParser(model, max_edus, device=device, trust_code=trust_code)
    how = Reading(source_format, encoding, lines, text_field, id_field)
    batch, sides = Batch(paths, None, how), []
    for file in list(batch.sources):
        batch.sources = [file]
        sides.append(list(batch.documents("Reading")))
    if other and batch.failures:
        batch.finish()
    if len(sides[0]) != len(sides[-1]):
        raise RSTError(f"{first} and {other} differ in their number of documents")
    names = FileNames()
    for pair in zip(*sides, strict=True):
        with batch.guard(""):
            documents = []
            for source, document in pair:
                with about(source):
                    documents.append(lazy.with_tree(document, signals))
            if other and documents[0].name == documents[1].name:
                documents = [d.named(str(s)) for d, (s, _) in zip(documents, pair, strict=True)]
            with about(" and ".join(str(source) for source, _ in pair)):
                text = render(*documents, format=kind, edus=window, depth=depth)
            source, name = pair[0][0], pair[0][1].name
            if output is None and isinstance(text, bytes):
                sys.stdout.buffer.write(text)
            elif output is None:
                print(f"# {source}\n" * (len(sides[0]) > 1 and kind == View.text) + text, end="")
            elif len(sides[0]) == 1:
                batch.outputs.write(source, {output: text})
            else:
                path = output.with_stem(f"{output.stem}.{names.take(name)}")
                batch.outputs.write(source, {path: text})
                say(f"Wrote {path}")
    batch.finish()
