from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.batch import Batch
from neural_rst.cli.models import LazyParser
from neural_rst.errors import RSTError, about
from neural_rst.trees.limits import MAX_EDUS


class View(StrEnum):
    text = "text"
    svg = "svg"
    html = "html"


_EXTENSIONS = {".txt": View.text, ".svg": View.svg, ".html": View.html, ".htm": View.html}


def view(
    first: Annotated[Path, Argument(metavar="INPUT", help="A file, or - for standard input.")],
    other: Annotated[
        Path | None, Argument(metavar="[OTHER]", help="Another analysis of the same text.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="A .html, .svg or .txt file.")
    ] = None,
    to: Annotated[View | None, Option(help="The kind of view, if -o does not show it.")] = None,
    model: options.Model = None,
    device: options.Device = "auto",
    max_edus: options.MaxEdus = MAX_EDUS,
    trust_code: options.TrustCode = False,
    source_format: options.From = None,
    encoding: options.Encoding = None,
) -> None:
    """Show a tree, or two with their differences marked. Text without a tree is parsed first."""
    from neural_rst.render import render

    kind = to or (_EXTENSIONS.get(output.suffix.lower()) if output else View.text)
    if kind is None:
        raise RSTError(f"{output}: the name must end in .html, .svg or .txt, or give --to")
    paths = [path for path in (first, other) if path]
    if folders := [path for path in paths if path.is_dir()]:
        raise RSTError(f"{folders[0]}: view takes a file, not a folder")
    lazy = LazyParser(model, max_edus, device=device, trust_code=trust_code)
    batch, documents = Batch(paths, None, source_format, encoding), []
    for source in batch.sources:
        document = batch.read(source)
        with about(source):
            documents.append(lazy.with_tree(document))
    if other and documents[0].name == documents[1].name:
        documents = [each.named(str(path)) for each, path in zip(documents, paths, strict=True)]
    with about(" and ".join(map(str, batch.sources))):
        text = render(*documents, format=kind)
    if output:
        batch.write(batch.sources[0], {output: text})
    else:
        print(text, end="")
