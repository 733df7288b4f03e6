"""Spans and nuclearity on RSTmulti's English half: UN Security Council speeches, as bare EDUs.

The ablation's runs are those of `genres`, which saves training them on all of GUM as well.
"""

from pathlib import Path

from experiments.gum.ablation import SYSTEMS
from experiments.gum.figures import figure, gain
from experiments.gum.genres import study_of_other_genres
from experiments.study import Study, main
from neural_rst import Document, Parser, RSTError, read, score
from neural_rst.render.tables import Table
from neural_rst.reporting import progress
from neural_rst.scoring import Scores


def texts_of(document: Document) -> list[str]:
    return [edu.text for edu in document.edus]


def cut_alike(folder: Path) -> list[list[Document]]:
    """For each annotator, the speeches that both have with the same EDUs."""
    first, second = ({p.name: read(p) for p in folder.glob(f"{n}/UNSC*.rs3")} for n in "12")
    shared = sorted(first.keys() & second.keys())
    names = [name for name in shared if texts_of(first[name]) == texts_of(second[name])]
    return [[own[name] for name in names] for own in (first, second)]


def tables(study: Study) -> list[Table]:
    if not study.options.agreement:
        raise RSTError("give RSTmulti's data folder with --agreement")
    first, second = cut_alike(study.options.agreement)
    runs, _ = study_of_other_genres(study)

    def scored(name: str) -> list[Scores]:
        parser = Parser.load(runs.run(name) / "model")
        speeches = progress(first, f"Parsing with {name}")
        trees = [parser.parse_edus(texts_of(each)).named(each.name) for each in speeches]
        return [score(gold, trees) for gold in (first, second)]

    scores = {name: scored(name) for name in SYSTEMS}
    rows = [
        [name, *(figure(own, m) for m in "SN"), *(gain(own, scores[SYSTEMS[0]], m) for m in "SN")]
        for name, own in scores.items()
    ]
    human = [score(first, second)]
    rows.append(["one annotator against the other", *(figure(human, m) for m in "SN"), None, None])
    header = ["system", "S", "N", "gain in S, 95% interval", "gain in N, 95% interval"]
    note = f"One seed; the deviation is between the annotators. {human[0].signature}"
    return [Table("Parseval on RSTmulti's speeches", header, rows, note)]


if __name__ == "__main__":
    main("speeches", __doc__, tables)
