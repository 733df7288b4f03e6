import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from typer import Argument, Option

from neural_rst.cli import options
from neural_rst.cli.running import Errors, StandardOutput
from neural_rst.errors import LanguageWarning, RSTError, about, passed_to
from neural_rst.files import FileNames
from neural_rst.formats.reading import Reading
from neural_rst.options import Options
from neural_rst.pipeline.inputs import InputFile, list_inputs, read_items
from neural_rst.pipeline.items import Item
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.named_files import files_beside
from neural_rst.pipeline.stages import apply_model, successes
from neural_rst.reporting import say
from neural_rst.trees import Document

View = Literal["text", "svg", "html", "pdf", "png", "tikz"]
_KINDS = {"txt": "text", "htm": "html", "tex": "tikz"} | {kind: kind for kind in get_args(View)}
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
        Path | None, Option("--output", "-o", metavar="FILE", help=f"Write a {_ENDINGS} file.")
    ] = None,
    overwrite: options.Overwrite = False,
    to: Annotated[
        View | None, Option(help="The kind of view, if the extension of -o does not say.")
    ] = None,
    edus: Annotated[
        str | None, Option(metavar="FIRST-LAST", help="Show only these EDUs, counted from 1.")
    ] = None,
    depth: Annotated[
        int | None, Option(min=0, metavar="N", help="Show only the top N levels of the tree.")
    ] = None,
    signals: options.Signals = False,
    *,
    model: LazyParser,
    choices: Options,
    how: Reading,
) -> None:
    """Draw a tree, or two trees with their differences marked.

    Text that has no tree is parsed first.
    """
    from neural_rst.render import render

    kind, window = _kind(to, output), _window(edus) if edus else None
    paths = [path for path in (first, other) if path]
    if folders := [path for path in paths if path.is_dir()]:
        raise RSTError(f"{folders[0]}: view takes a file, not a folder")
    files, errors = list_inputs(paths), Errors()
    choices = replace(choices, signals=signals, lines=how.lines)

    def trees_of(file: InputFile) -> list[Item]:
        items = apply_model(read_items([file], how), model, choices, keeps_trees=True)
        return list(successes(items, errors))

    with _language_warnings() as doubts:
        sides = [trees_of(file) for file in files]
    if other:
        errors.exit_if_any()  # The rest would not pair up.
        sides = [sides[0], sides[-1]]  # Both may be the same file.
    if len(sides[0]) != len(sides[-1]):
        raise RSTError(f"{first} and {other} differ in their number of documents")
    is_one, names = len(sides[0]) == 1 and not errors.count, FileNames()
    with files_beside(output, paths, files, overwrite) if output else nullcontext() as saved:
        for items in zip(*sides, strict=True):
            with passed_to(errors):
                trees, notes = _named_apart(items), _notes_on(items, doubts)
                with about(" and ".join(str(item.source) for item in items)):
                    drawing = render(*trees, format=kind, edus=window, depth=depth, notes=notes)
                if output is None or saved is None:
                    has_title = kind == "text" and not is_one
                    _print(f"# {items[0].source}\n{drawing!s}" if has_title else drawing)
                elif is_one:
                    saved.save(output.name, drawing)
                else:
                    path = output.with_stem(f"{output.stem}.{names.take(items[0].tree.name)}")
                    saved.save(path.name, drawing)
                    say(f"Wrote {path}")
    errors.exit_if_any()


def _kind(to: str | None, output: Path | None) -> str:
    kind = to or (_KINDS.get(output.suffix[1:].lower()) if output else "text")
    if kind is None:
        raise RSTError(f"{output}: the name must end in {_ENDINGS}, or give --to")
    if kind in ("pdf", "png") and not output and sys.stdout.isatty():
        raise RSTError(f"a terminal cannot show a {kind}; give -o FILE.{kind}")
    return kind


@contextmanager
def _language_warnings() -> Iterator[list[str]]:
    """Gathers the warnings about a text's language. They are still shown as they come."""
    messages: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *details: Any) -> None:
        if issubclass(category, LanguageWarning):
            messages.append(str(message))
        show(message, category, *details)

    warnings.showwarning = gather  # type: ignore[assignment]
    try:
        yield messages
    finally:
        warnings.showwarning = show


def _notes_on(items: tuple[Item, ...], messages: list[str]) -> list[str]:
    """The messages about these items, without the paths that they begin with."""
    prefixes = {f"{item.source}: " for item in items}
    return [
        message.removeprefix(prefix)
        for message in messages
        for prefix in prefixes
        if message.startswith(prefix)
    ]


def _named_apart(items: tuple[Item, ...]) -> list[Document]:
    """Two analyses of one name are told apart by their files."""
    from neural_rst.render.naming import distinct_names

    trees = [item.tree for item in items]
    if len(trees) == 1 or trees[0].name != trees[1].name:
        return trees
    names = distinct_names(*(str(item.source.path) for item in items))
    return [tree.named(name) for tree, name in zip(trees, names, strict=True)]


def _print(drawing: str | bytes) -> None:
    if isinstance(drawing, bytes):
        sys.stdout.buffer.write(drawing)
    else:
        StandardOutput("txt").write(drawing.encode())
