"""The Ru-RSTreebank, in the version that has a file for each tree."""

from pathlib import Path

from neural_rst.data.corpus import SPLITS, Corpus, Splits
from neural_rst.formats import read
from neural_rst.trees import Document

_PARAGRAPH = "<P>"


class Rrt(Corpus):
    """A file's name begins with its split, and `<P>` begins a paragraph."""

    def files(self) -> Splits:
        if self.splits:
            return super().files()
        found = self.trees_in(self.root)
        return {split: [f for f in found if f[0].name.startswith(f"{split}.")] for split in SPLITS}

    def load(self, files: tuple[Path, ...]) -> Document:
        tree = read(files[0])
        texts = [edu.text for edu in tree.edus]
        starts = [at for at, text in enumerate(texts) if text.startswith(_PARAGRAPH)]
        bare = [" ".join(text.replace(_PARAGRAPH, " ").split()) or text for text in texts]
        return Document.from_edus(bare, paragraphs=starts).with_arcs(tree.arcs).named(tree.name)
