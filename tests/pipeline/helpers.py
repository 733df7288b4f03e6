import csv
import json
from pathlib import Path

from neural_rst import read_all
from tests.builders import FIXTURES

MODEL = FIXTURES / "model-v1"


def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


def save_records(name, records):
    save(name, "".join(json.dumps({"id": id, "text": text}) + "\n" for id, text in records))


def _files(folder, hidden):
    names = (path.relative_to(folder) for path in Path(folder).rglob("*") if path.is_file())
    return {
        name.as_posix(): Path(folder, name).read_bytes()
        for name in sorted(names)
        if any(part.startswith(".") for part in name.parts) == hidden
    }


def visible_files(folder):
    return _files(folder, hidden=False)


def hidden_bytes(folder):
    return _files(folder, hidden=True)


def results_in(folder):
    """A text for each document or row in the folder, whichever file holds it."""
    results = []
    for name in visible_files(folder):
        path = Path(folder, name)
        if path.suffix in (".csv", ".rels"):
            dialect = "excel" if path.suffix == ".csv" else "excel-tab"
            for row in csv.DictReader(path.read_text().splitlines(True), dialect=dialect):
                row.pop("confidence", None)  # Its last digits depend on the batch.
                results.append(sorted((key, cell) for key, cell in row.items() if cell))
        else:
            for tree in read_all(path):
                name = tree.name if path.suffix in (".jsonl", ".parquet") else ""
                results.append([name, tree.text, tree.metadata, [arc[:4] for arc in tree.arcs]])
    return sorted(map(str, results))


def texts_in(folder):
    """Of all documents in the folder, with one space for any white space."""
    trees = (tree for name in visible_files(folder) for tree in read_all(Path(folder, name)))
    return sorted(" ".join(tree.text.split()) for tree in trees)
