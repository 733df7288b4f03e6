"""Taking sentences and paragraphs from other files, as `--layout` does."""

from collections.abc import Callable
from pathlib import Path

from neural_rst.errors import RSTError, about, collecting
from neural_rst.formats.folders import documents_by_name, with_names_of
from neural_rst.formats.reading import read
from neural_rst.trees import Document
from neural_rst.trees.layout import with_layout


def layouts(path: Path | None) -> Callable[[Document], Document]:
    """What gives a document the layout of its namesake among the files of `--layout`."""
    if path is None:
        return lambda document: document
    with collecting([]):  # Their trees are not used, so what is wrong with those is not said.
        sources = dict(documents_by_name(path))

    def apply(document: Document) -> Document:
        named = sources if document.name in sources else with_names_of([document.name], sources)
        is_only = path.is_file() and len(sources) == 1
        if not (source := next(iter(sources.values())) if is_only else named.get(document.name)):
            raise RSTError(f"{path} has no layout for {document.name}")
        with collecting([]):
            layout = read(source) if isinstance(source, Path) else source
        with about(source if isinstance(source, Path) else path):
            return with_layout(document, layout)

    return apply
