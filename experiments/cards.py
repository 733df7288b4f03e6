"""Write each shipped model's card, from its record, its results and its notes in `card_notes`."""

import json
import re
from dataclasses import replace
from pathlib import Path

from experiments.common import RESULTS
from neural_rst.catalogue import DEFAULT, SHIPPED, shipped_names
from neural_rst.files import write_text
from neural_rst.models.card import CARD_FILE, card_text
from neural_rst.models.locating import SETTINGS_FILE
from neural_rst.models.record import FIGURES, Record, Score
from neural_rst.models.upgrading import upgraded

NOTES = Path(__file__).parent / "card_notes"


def _scores_in(section: str) -> list[Score]:
    """The rows of one Markdown table. The note below it has a signature for each, in order."""
    lines = [line.split("|")[1:-1] for line in section.splitlines() if line.startswith("|")]
    header, _, *rows = ([cell.strip() for cell in line] for line in lines)
    signatures = re.findall(r"avg:[^;\s]+", section.replace("\\", ""))
    columns = {name.casefold(): name for name in FIGURES}
    scores = []
    for row, signature in zip(rows, signatures, strict=True):
        figures = {
            columns[column.casefold()]: float(cell.split()[0])
            for column, cell in zip(header, row, strict=True)
            if column.casefold() in columns and cell != "–"
        }
        scores.append(Score(row[0], figures, signature))
    return scores


def published_scores(model: str) -> list[Score]:
    """Those on the test splits, as the commands that measure them wrote them."""
    if model == "multilingual":
        from_text = (RESULTS / "multilingual.md").read_text().split("\n**")[1]
        return [replace(s, name=f"{s.name} test, from raw text") for s in _scores_in(from_text)]
    file = "shipped-gum.md" if model == DEFAULT else f"shipped-gum-{model}.md"
    scores = _scores_in((RESULTS / file).read_text())
    return [replace(score, name=f"gum test, from {score.name}") for score in scores]


def files_of(model: str) -> dict[Path, str]:
    """What its `model.json` and its card should hold."""
    settings = json.loads((SHIPPED / model / SETTINGS_FILE).read_bytes())
    settings["record"] = replace(Record.of(settings), scores=published_scores(model)).to_json()
    notes = (NOTES / f"{model}.md").read_text()
    return {
        SHIPPED / model / SETTINGS_FILE: json.dumps(settings, indent=2) + "\n",
        SHIPPED / model / CARD_FILE: card_text(upgraded(settings), model, notes),
    }


if __name__ == "__main__":
    for name in shipped_names():
        for path, text in files_of(name).items():
            write_text(path, text)
