"""How many relations of the clean text's parse remain when the text is saved in another way."""

import tempfile
from collections import Counter
from pathlib import Path

from experiments.everyday.saving import WAYS
from experiments.everyday.trial import Trial, main
from experiments.study import Study
from neural_rst import Document, read
from neural_rst.render.tables import Table
from neural_rst.trees.layout import squeeze


def relations(documents: list[Document]) -> Counter[tuple[str, ...]]:
    fields = ("document", "relation", "nuclearity", "source_text", "target_text")
    rows = (row for document in documents for row in document.relation_rows())
    return Counter(tuple(squeeze(row[field]) for field in fields) for row in rows)


def tables(study: Study) -> list[Table]:
    trial, rows = Trial(study), []
    clean = relations(trial.from_text(study.gold))
    with tempfile.TemporaryDirectory() as folder:
        for way, (suffix, save) in WAYS.items():
            paths = [Path(folder, gold.name + suffix) for gold in study.gold]
            for gold, path in zip(study.gold, paths, strict=True):
                save(gold.text.split("\n\n"), path)
            found = relations(trial.parse(list(map(read, paths)), way))
            rows.append([way, 100 * (found & clean).total() / clean.total()])
    note = f"Of {clean.total():,} relations, those with the same label and the same two texts."
    return [Table("Relations equal to the clean text's", ["saved as", "%"], rows, note)]


if __name__ == "__main__":
    main("formats", __doc__, tables)
