"""The RST Discourse Treebank, laid out as the LDC ships it."""

from bisect import bisect_left
from dataclasses import replace
from pathlib import Path

from neural_rst.data.corpus import Corpus, Splits
from neural_rst.errors import RSTError, about, warn
from neural_rst.formats import read
from neural_rst.scoring.alignment import by_text
from neural_rst.trees import Document

_FOLDERS = {
    "train": "RSTtrees-WSJ-main-1.0/TRAINING",
    "test": "RSTtrees-WSJ-main-1.0/TEST",
    "double": "RSTtrees-WSJ-double-1.0",
}


class RstDt(Corpus):
    """It has no dev split, so a tenth of the training documents is drawn. `double` has the second
    annotator's trees."""

    def files(self) -> Splits:
        base = self.root.parent if (self.root / "TRAINING").is_dir() else self.root
        if not (base / _FOLDERS["train"]).is_dir():
            raise RSTError(f"{self.root}: not RST-DT, which has data/{_FOLDERS['train']}")
        if self.splits:
            raise RSTError("RST-DT has fixed splits; data.split_seed chooses the dev documents")
        splits: Splits = {
            split: [_with_text(tree) for tree in sorted((base / folder).glob("[!.]*.dis"))]
            for split, folder in _FOLDERS.items()
        }
        return self.draw(splits, "dev")

    def load(self, files: tuple[Path, ...]) -> Document:
        """Sentences come from the text file, which has one on each line."""
        document = read(files[0])
        if len(files) == 1:
            return document
        lines = read(files[1], "edus")
        try:
            with about(files[1]):
                edus, starts = by_text(document, lines).bounds
        except RSTError as error:
            warn(f"{error}; its sentences are not used")
            return document
        # A line break inside an EDU is no sentence boundary.
        sentences = {bisect_left(edus, start) for start in set(starts) & set(edus[:-1])}
        paragraphs = document.paragraphs or (0,)
        return replace(
            document, sentences=tuple(sorted({*sentences, *paragraphs})), paragraphs=paragraphs
        )


def _with_text(tree: Path) -> tuple[Path, ...]:
    text = tree.with_suffix("")
    return (tree, text) if text.is_file() else (tree,)
