"""A model's `README.md`, with the front matter that the Hugging Face hub reads."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from neural_rst.files import digest
from neural_rst.models.credits import CORPORA, HUB_LICENCES
from neural_rst.models.record import FIGURES, Record, Score
from neural_rst.render.tables import Cell, Table, as_markdown
from neural_rst.scoring.scores import signature_fields

CARD_FILE = "README.md"
_SEAL = "\n<!-- Written by neural-rst from model.json: {} -->\n"


def card_text(settings: Mapping[str, Any], name: str = "", notes: str = "") -> str:
    """The card of the model with these settings.

    Args:
        name: That of a shipped model.
        notes: Markdown from its makers: an introduction, and then any further sections.
    """
    record = Record.of(settings)
    introduction, heading, further = notes.partition("\n## ")
    matter = yaml.safe_dump(_front_matter(settings, record, name), sort_keys=False, width=1000)
    sections = [
        f"---\n{matter}---",
        f"# {name or 'A discourse parser for neural-rst'}",
        introduction,
        _usage(settings, name),
        _parts(settings),
        _data(record),
        _licence(record),
        _scores(record),
        f"## Training\n\n```\n{record.command}\n```" if record.command else "",
        heading + further,
    ]
    text = "\n\n".join(section.strip() for section in sections if section.strip()) + "\n"
    return text + _SEAL.format(digest(text))


def is_unedited(card: Path) -> bool:
    """Whether the file is a card as we wrote it, and so may be replaced."""
    content = card.read_text(encoding="utf-8", errors="replace")
    text = content.rpartition(_SEAL.partition("{")[0])[0]
    return content == text + _SEAL.format(digest(text))


def _hub_backbone(settings: Mapping[str, Any]) -> str | None:
    name = str(settings["encoder"]["tokens"].get("name", ""))
    is_hub_id = re.fullmatch(r"(\w[\w.-]*/)?\w[\w.-]*", name) and not Path(name).exists()
    return name if is_hub_id else None


def _front_matter(settings: Mapping[str, Any], record: Record, name: str) -> dict[str, Any]:
    results = [
        {
            "task": {"type": "discourse-parsing", "name": "RST discourse parsing"},
            "dataset": {"type": _corpus_of(score), "name": score.name},
            "metrics": [_headline(score)],
        }
        for score in record.scores
    ]
    matter = {
        "language": list(settings.get("languages", ())),
        "license": HUB_LICENCES.get(record.licence or ""),
        "library_name": "neural-rst",
        "base_model": _hub_backbone(settings),
        "tags": ["discourse-parsing", "rhetorical-structure-theory"],
        "datasets": [corpus.name for corpus in record.corpora],
        "model-index": [{"name": name or "neural-rst parser", "results": results}]
        if results
        else [],
    }
    return {key: value for key, value in matter.items() if value}


def _headline(score: Score) -> dict[str, Any]:
    """The one figure that the hub shows beside the card. The table below has them all."""
    columns = [*(name for name in ("F", "LAS-R") if name in score.figures), *score.figures]
    name = "Parseval F" if columns[0] == "F" else columns[0]
    return {
        "type": "f1",
        "name": name,
        "value": score.figures[columns[0]],
        "config": score.signature,
    }


def _corpus_of(score: Score) -> str:
    return signature_fields(score.signature).get("corpus") or score.name.split()[0]


def _usage(settings: Mapping[str, Any], name: str) -> str:
    files = [f"`{module}.py`" for module in settings.get("code", ())]
    if not settings.get("head"):
        command, takes = "segment article.txt", "splits raw text into EDUs"
    elif settings.get("segmenter"):
        command, takes = "parse article.txt", "parses raw text into an RST tree"
    else:
        command, takes = "parse units.edus", "parses EDUs into an RST tree. It has no segmenter"
    line = f"neural-rst {command} --model {name or 'FOLDER_OR_HUB_ID'}"
    if files:
        line += " --trust-code"
    text = f"## Use\n\nThis model {takes}.\n\n```\n{line}\n```"
    if files:
        text += f"\n\n`--trust-code` runs the code in {', '.join(files)}. Read it first."
    return text


def _parts(settings: Mapping[str, Any]) -> str:
    tokens, backbone = settings["encoder"]["tokens"], _hub_backbone(settings)
    if backbone:
        encoder = f"[{backbone}](https://huggingface.co/{backbone}), which has its own licence"
    elif "name" in tokens:
        encoder = f"a local folder, {as_markdown(Path(tokens['name']).name)}"
    else:
        encoder = f"none; its encoder is `{_class_name(tokens)}`"
    lines = [f"Backbone: {encoder}"]
    if settings.get("languages"):
        lines.append(f"Languages: {', '.join(settings['languages'])}")
    if settings.get("head"):
        lines.append(f"Head: `{_class_name(settings['head'])}`")
    if settings.get("signals"):
        lines.append("It also finds signals and secondary edges, with `--signals`")
    return "\n".join(f"- {line}." for line in lines)


def _class_name(spec: Mapping[str, Any]) -> str:
    return str(spec["_target_"]).rpartition(".")[2]


def _credit(corpus: str) -> str:
    if corpus == "sample":
        return "The package's sample of model-labelled trees, whose scores mean nothing"
    if corpus not in CORPORA:
        return as_markdown(corpus)
    credit = CORPORA[corpus]
    return f"[{credit.title}]({credit.url}), by {credit.authors}"


def _data(record: Record) -> str:
    if not record.corpora:
        return "## Data\n\nThis model was saved without a record of its data and its terms."
    lines = ["## Data", "", "Please cite the corpora that it learned from.", ""]
    for corpus in record.corpora:
        facts = [f"release {corpus.release}"] if corpus.release else []
        if corpus.documents:
            facts.append(f"{corpus.documents:,} training documents")
        facts.append(corpus.licence or "terms unknown")
        lines.append(f"- {_credit(corpus.name)} ({'; '.join(facts)}).")
    inherited = dict.fromkeys(name for ancestor in record.ancestors for name in ancestor.corpora)
    for name in inherited:
        if all(name != corpus.name for corpus in record.corpora):
            lines.append(f"- {_credit(name)} (through the models below).")
    if record.ancestors:
        lines += ["", "It came from these models:", ""]
    for ancestor in record.ancestors:
        terms = ancestor.licence or "terms unknown"
        lines.append(f"- {as_markdown(f'{ancestor.name}: {ancestor.role} ({terms})')}.")
    return "\n".join(lines)


def _licence(record: Record) -> str:
    if record.licence is None:
        return "## Licence\n\nNone is recorded. The terms of its data and its backbone may apply."
    terms = record.licence + ": not for commercial use" * ("-NC" in record.licence)
    return (
        f"## Licence\n\nTreat these weights as **{terms}**. Those are the strictest terms that are "
        "recorded above; the others apply too. This is no legal advice."
    )


def _scores(record: Record) -> str:
    if not record.scores:
        return ""
    columns = [name for name in FIGURES if any(name in score.figures for score in record.scores)]
    rows: list[list[Cell]] = [
        [score.name, *map(score.figures.get, columns), score.signature] for score in record.scores
    ]
    note = "Micro F1; S, N, R and F are Parseval. Compare only scores whose signatures agree."
    return "## Scores\n\n" + Table("", ["", *columns, "signature"], rows, note).markdown()
