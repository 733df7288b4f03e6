"""Treebanks that mark no sentences: training with punctuation's sentences, or with none."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from experiments.common import publish, train_in
from neural_rst import Document, Parser, entry, read, score
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import plain_warnings

FOLDERS = {"pcc_disrpt": "pcc", "gcdt": "gcdt", "prstc": "prstc"}
RECIPE = ["+experiment=joint", "segmenter=tagger", "test=false"]
VARIANTS = {"punctuation": [], "none": ["encoder.use_layout=false"]}


def trees_in(folder: Path) -> list[Document]:
    return [read(path) for path in sorted(folder.iterdir())]


def row(run: Path) -> list[Cell]:
    """F from gold EDUs, from text, and from that text's predicted EDUs with no layout."""
    gold = trees_in(run / "references/dev")

    def full(trees: Sequence[Document]) -> float:
        return score(gold, trees)["parseval"]["micro"]["F"]

    from_text = trees_in(run / "predictions/dev-text")
    bare = [replace(tree.without_tree(), sentences=None, paragraphs=None) for tree in from_text]
    parser = Parser.load(run)
    parser.model.encoder.use_layout = False  # Or it would find the sentences again.
    without_layout = full(list(parser.pipe(bare)))
    from_edus = trees_in(run / "predictions/dev")
    return [full(from_edus), full(from_text), without_layout, full(from_text) - without_layout]


def main() -> None:
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("treebanks", type=Path, help="has a folder for each corpus")
    arguments.add_argument("--runs", type=Path, default=Path("runs/layout"))
    options = arguments.parse_args()
    rows = []
    with plain_warnings():
        for corpus, folder in FOLDERS.items():
            data = [f"data={corpus}", f"data.root={options.treebanks / folder}"]
            for variant, overrides in VARIANTS.items():
                run = options.runs / corpus / variant
                if not (run / "metrics.json").exists():
                    train_in(run, *RECIPE, *data, *overrides)
                rows.append([folder, variant, *row(run)])
    header = ["corpus", "sentences", "gold EDUs", "text", "its EDUs, no layout", "difference"]
    publish("layout-dev", [Table("Parseval F on dev, each corpus alone", header, rows)])


if __name__ == "__main__":
    entry.run(main)
