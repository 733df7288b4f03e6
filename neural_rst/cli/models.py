import json

from neural_rst.catalogue import DEFAULT, shipped_models
from neural_rst.cli import options
from neural_rst.cli.options import TableFormat
from neural_rst.render.tables import Cell, Table

_HEADER = ["name", "languages", "relations", "signals", "accuracy", "speed", "download", "licence"]
_NOTE = f"""\
Choose one with --model NAME; the default is {DEFAULT}.
Accuracy is Parseval F from raw text on GUM's test split, and speed is beside the default's.
--json adds other corpora, names the relations, and gives the path of each model's card."""


def models(table_format: options.Tables = TableFormat.text, as_json: options.Json = False) -> None:
    """List the shipped models."""
    found = shipped_models()
    if as_json or table_format == TableFormat.json:
        print(json.dumps([each._asdict() for each in found], indent=2, default=str))
        return
    rows: list[list[Cell]] = [
        [
            each.name,
            " ".join(each.languages),
            len(each.relations),
            "yes" if each.signals else "no",
            each.accuracy.get("gum"),
            f"{each.speed:.1f}×",
            f"{each.download:,} MB",
            each.licence,
        ]
        for each in found
    ]
    print(getattr(Table("", _HEADER, rows, _NOTE), table_format)(), end="")
