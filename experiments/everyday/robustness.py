"""What lower case, missing full stops and footnote marks cost a parse from text."""

import random

from experiments.everyday.trial import Trial, main
from experiments.gum.figures import figure, gain
from experiments.study import Study
from neural_rst import Document, score
from neural_rst.data.noise import in_lower_case, respelled, without_stops
from neural_rst.render.tables import Table


def with_footnotes(document: Document) -> Document:
    """A mark such as [4] after half of the full stops and commas that end an EDU."""
    chance, texts = random.Random(document.name), [edu.text for edu in document.edus]
    marks = [
        f"[{chance.randint(1, 40)}]" * (t[-1] in ".," and chance.random() < 0.5) for t in texts
    ]
    return respelled(document, [text + mark for text, mark in zip(texts, marks, strict=True)])


CHANGES = {
    "clean": lambda document: document,
    "lower case": in_lower_case,
    "no full stops": without_stops,
    "footnote marks": with_footnotes,
}


def tables(study: Study) -> list[Table]:
    trial, scores = Trial(study), {}
    for name, change in CHANGES.items():
        gold = list(map(change, study.gold))
        scores[name] = [score(gold, trial.from_text(gold, name), relations=study.relations)]
    rows = [
        [name, figure(own, "F"), gain(own, scores["clean"], "F"), figure(own, "all")]
        for name, own in scores.items()
    ]
    header = ["text", "F", "change in F, 95% interval", "segmentation"]
    return [Table("Parsing from text", header, rows, scores["clean"][0].signature)]


if __name__ == "__main__":
    main("robustness", __doc__, tables)
