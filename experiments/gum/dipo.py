"""dipo's DMRST beside the bundled recipe: one backbone, one split, and our scorer for both."""

import argparse
import json
import sys
from itertools import pairwise
from pathlib import Path

from lxml import etree

from experiments.common import cost_of, hardware, train_in, training_cost
from experiments.gum.figures import figure, interval
from experiments.study import Study, main, settings_of
from neural_rst import Document
from neural_rst.files import write_text
from neural_rst.render.tables import Cell, Table

_WORKER = Path(__file__).with_name("timed_parser.py")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--python", required=True, help="of an environment that has dipo")
    parser.add_argument(
        "--epochs", type=int, default=1, help="for dipo; on a CPU, one outlasts our whole training"
    )


def dipo_settings(study: Study, folder: Path) -> dict:
    """Its authors' for LoRA, but for a short run: a step for each document, and a brief warm-up."""
    backbone = settings_of(study.options.overrides)["encoder"]["tokens"]["name"]
    return {
        "train_dir": str(folder / "train"),
        "dev_dir": str(folder / "dev"),
        "checkpoint_dir": str(folder / "checkpoints"),
        "model_name": backbone,
        "peft": {"r": 16, "alpha": 32},
        "freeze_embeddings": False,
        "freeze_encoder_layers": 0,
        "segmentation": {"scheme": "BIE", "loss": "crf", "dropout": 0.3},
        "dlw": {"temperature": 2, "window": 30},
        "lr": 2e-4,
        "encoder_lr": 3e-4,
        "max_grad_norm": 20,
        "grad_accum": 1,
        "num_warmup_steps": 20,
        "curriculum": {"epochs": study.options.epochs},
        "validate_every": study.options.epochs,
        "val_metric_name": "e2e_full_f1",
    }


def export(documents: list[Document], folder: Path) -> None:
    for document in documents:
        tree = etree.fromstring(document.dumps("rs3").encode())
        # Unless told, dipo joins EDUs with a space, and would learn to look for one.
        segments = list(tree.iter("segment"))[1:]
        for segment, (before, edu) in zip(segments, pairwise(document.edus), strict=True):
            if before.end == edu.start:
                segment.set("prefix", "")
        write_text(folder / f"{document.name}.rs3", etree.tostring(tree, encoding="unicode"))
        write_text(folder / f"{document.name}.txt", document.text)


def train_dipo(study: Study, folder: Path) -> Path:
    """Its model. A run that was killed resumes."""
    for split in dict.fromkeys(["train", "dev", study.split]):
        export(study.treebank.split(split).documents, folder / split)
    if not training_cost(folder).seconds:
        write_text(folder / "dmrst.jsonnet", json.dumps(dipo_settings(study, folder), indent=2))
        command = "-m", "dipo.rst.parsers.dmrst.train_dmrst", folder / "dmrst.jsonnet"
        train_in(folder, *command, python=study.options.python)
    return max(folder.glob("checkpoints/*/best_model.pt"), key=lambda path: path.stat().st_mtime)


def tables(study: Study) -> list[Table]:
    folder = (study.options.runs / study.corpus / f"dipo-{study.options.epochs}").resolve()
    # The last seed's run is the likeliest to have found nothing in the cache.
    ours = study.run("bundled", study.options.seeds - 1)
    systems = {
        "neural_rst": (sys.executable, ours, ours / "model"),
        "dipo": (study.options.python, folder, train_dipo(study, folder)),
    }
    characters = sum(len(document.text) for document in study.gold)
    accuracy: list[list[Cell]] = []
    costs: list[list[Cell]] = []
    for name, (python, run, model) in systems.items():
        output = folder / "predictions" / name
        # -P keeps this folder off the path, where this file would hide the package dipo.
        parsing = cost_of("-P", _WORKER, name, model, folder / study.split, output, python=python)
        edus, text = ([study.score(study.documents_in(output / c))] for c in ("edus", "text"))
        cells = (cell(runs, "F") for runs in (edus, text) for cell in (figure, interval))
        accuracy.append([name, *cells, figure(text, "all")])
        training, seconds = training_cost(run), float(parsing.output.split()[-1])
        speed = round(characters / seconds)
        costs.append([name, training.seconds / 60, training.gigabytes, speed, parsing.gigabytes])
    scored = ["F, gold EDUs alone", "95% interval", "F from text", "95% interval", "segmentation"]
    spent = ["training minutes", "training GB", "characters parsed a second", "parsing GB"]
    return [
        Table("Accuracy", ["parser", *scored], accuracy, edus[0].signature),
        Table(f"Cost on {hardware()}", ["parser", *spent], costs, "Memory is the peak."),
    ]


if __name__ == "__main__":
    main("dipo", __doc__, tables, add_arguments)
