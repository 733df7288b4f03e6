"""Predicting a split, writing the trees, and scoring what was written."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import torch

from neural_rst.data.module import Treebank
from neural_rst.errors import RSTError, about
from neural_rst.files import FileNames, replacing, write_text
from neural_rst.formats import dumps
from neural_rst.models.examples import Example
from neural_rst.models.languages import check_choices, inventory_names
from neural_rst.models.model import DiscourseModel, calibration_keys
from neural_rst.models.provenance import Provenance
from neural_rst.options import Options
from neural_rst.parser import Parser
from neural_rst.render.scores import score_tables
from neural_rst.reporting import progress
from neural_rst.scoring import Scores, score
from neural_rst.scoring.calibration import Calibration, judged, judged_by_heads
from neural_rst.scoring.signals import layers_in
from neural_rst.sources import language, plain
from neural_rst.training.evaluation.folds import write_counts
from neural_rst.training.splits import signature_notes
from neural_rst.trees import Document
from neural_rst.trees.relations import RelationSet

# What the parser is given: gold EDUs with the corpus's sentences and paragraphs; the EDUs alone;
# the text; the text without its paragraph breaks; the gold tree, to which it adds signals.
CONDITIONS = ("layout", "edus", "text", "unbroken", "tree")


def predict(parser: Parser, treebank: Treebank, split: str, condition: str) -> list[Document]:
    if condition not in CONDITIONS:
        raise RSTError(f"unknown condition {condition!r}: choose from {', '.join(CONDITIONS)}")
    predictions = []
    # The EDUs alone are joined as `parse_edus` joins them, which can change the tokens.
    data = treebank.encoded(split) if condition in ("layout", "tree") else treebank.split(split)
    for index in progress(range(len(data)), f"Parsing {split} from {condition}"):
        gold = data.examples[index].document
        with torch.inference_mode():
            if condition == "edus":
                bare = Document.from_edus(edu.text for edu in gold.edus).named(gold.name)
                example = treebank.example(bare)
            elif condition in ("text", "unbroken"):
                text = gold.text if condition == "text" else " ".join(gold.text.split())
                example = treebank.example(plain.with_blocks(Document(text, name=gold.name)))
            else:
                bare = gold.without_tree()
                given = bare.with_arcs(gold.arcs) if condition == "tree" else bare
                example = data[index]._replace(document=given)
        predictions.append(replace(predict_one(parser, example), metadata={}))
    return predictions


def predict_one(parser: Parser, example: Example) -> Document:
    """With all that the model can add. A tree that the example has is kept, and given signals."""
    has_tree = example.document.has_tree
    only_segments = parser.model.head is None and not has_tree
    signals = has_tree or (parser.finds_signals and not only_segments)
    with about(example.document.name):
        return parser.analyse([example], Options(segment_only=only_segments, signals=signals))[0][0]


def evaluate_split(
    parser: Parser,
    treebank: Treebank,
    split: str,
    conditions: list[str],
    output_dir: Path,
    relations: RelationSet | None = None,
    prefix: str = "",
) -> dict[str, Scores]:
    """Scores under each condition, by the names that `result_name` gives."""
    labels, results = parser.model.labels_of(treebank.number), {}
    gold, relations = treebank.split(split).documents, relations or labels.relations
    notes = signature_notes(treebank, Provenance.of(parser.model.settings), split, gold)
    constraints = parser.model.head.constraints if parser.model.head else "none"
    _write_trees(gold, output_dir / "references" / (prefix + split))
    for condition in conditions:
        name = prefix + result_name(split, condition)
        predictions = predict(parser, treebank, split, condition)
        _write_trees(predictions, output_dir / "predictions" / name)
        results[name] = score(gold, predictions, relations=relations, scheme=labels.scoring_scheme)
        if condition == "tree":
            results[name].metrics = {}  # The tree was given, so its scores would mislead.
        results[name].notes |= {"input": _given(gold, condition), **notes}
        if constraints != "none" and any(each.sentences or each.paragraphs for each in predictions):
            results[name].notes["constraints"] = constraints
    return results


def result_name(split: str, condition: str) -> str:
    """A split's bare name always stands for gold EDUs with the corpus's layout."""
    return split if condition == "layout" else f"{split}-{condition}"


def _write_trees(documents: Sequence[Document], folder: Path) -> None:
    with replacing(folder) as scratch:
        names = FileNames()
        for document in documents:
            write_text(scratch / f"{names.take(document.name)}.json", dumps(document, "json"))


def calibrate(parser: Parser, treebanks: Sequence[Treebank]) -> None:
    """Fit the model's confidences to dev, for given EDUs and for text."""
    model, fitted = parser.model, {}
    model.settings["calibration"] = {}
    for treebank in treebanks:
        gold, labels = treebank.split("dev").documents, model.labels_of(treebank.number)
        possible = possible_conditions(parser, treebank, "dev")
        for name, condition in (("edus", "layout"), ("text", "text")):
            if "layout" in possible and condition in possible:
                trees = predict(parser, treebank, "dev", condition)
                scheme = labels.scoring_scheme
                scores = score(gold, trees, relations=labels.relations, scheme=scheme)
                of_spans, of_heads = calibration_keys(name, treebank.number)
                fitted[of_spans] = list(Calibration.fit(judged(scores, trees)))
                fitted[of_heads] = list(Calibration.fit(judged_by_heads(scores, trees)))
    model.settings["calibration"] = fitted


def inventory_for(model: DiscourseModel, treebank: Treebank, split: str, chosen: str | None) -> int:
    """Which of a model's corpora a treebank is parsed as: that of its name, or of its language."""
    check_choices(model, None, chosen)
    names = inventory_names(model)
    if (name := chosen or treebank.title) in names:
        return names.index(name)
    languages = language.languages_of(treebank.split(split).documents) if len(names) > 1 else []
    having = (at for at, each in enumerate(model.inventories) if {*languages} & {*each.languages})
    return next(having, 0)


def possible_conditions(parser: Parser, treebank: Treebank, split: str) -> list[str]:
    model, gold = parser.model, treebank.split(split).documents
    parses = model.head and any(document.has_tree for document in gold)
    signals = model.signaller and layers_in(gold)
    possible = {"layout": parses, "edus": parses, "text": model.segmenter, "tree": signals}
    return [condition for condition, is_possible in possible.items() if is_possible]


def _given(gold: list[Document], condition: str) -> str:
    if condition != "layout":
        return condition
    units = ("sentences", "paragraphs")
    return "+".join(["edus", *(unit for unit in units if any(getattr(d, unit) for d in gold))])


def report(results: Mapping[str, Scores], output_dir: Path) -> None:
    """Write `metrics.json` and each document's counts, and print the closing table."""
    write_counts(results, output_dir)
    content = {name: dict(scores) for name, scores in results.items()}
    signatures = {name: scores.signature for name, scores in results.items()}
    text = json.dumps(content | {"signatures": signatures}, indent=2)
    write_text(output_dir / "metrics.json", text + "\n")
    print("\n".join(table.text() for table in score_tables(results, averages=["micro"])))
    for name, signature in signatures.items():
        print(f"{name}: {signature}")
    print(f"\nThe results are in {output_dir}")
