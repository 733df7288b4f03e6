"""One run on a corpus other than GUM, beside the published figures."""

from experiments.planning import PlannedRun
from experiments.study import PUBLISHED, Study, main
from neural_rst.render.tables import Table


def head_for(study: Study) -> str:
    return "joint" if all(document.is_ordered for document in study.gold) else "mst"


def plan(study: Study) -> list[PlannedRun]:
    return study.plan([head_for(study)])


def tables(study: Study) -> list[Table]:
    head = head_for(study)
    scores = {name: study.score(each) for name, each in study.systems([head]).items()}
    cells = ("parseval", "F"), ("dependency", "UAS"), ("dependency", "LAS-R")
    rows = [
        [
            name,
            *(
                each[protocol]["micro"][metric] if protocol in each else None
                for protocol, metric in cells
            ),
        ]
        for name, each in scores.items()
    ]
    if published := PUBLISHED["corpora"].get(study.corpus):
        rows.append(["published †", *published])
    note = f"{study.signatures(scores)} † As printed; data and training differ."
    return [Table(study.corpus, ["system", "Parseval F", "UAS", "LAS-R"], rows, note)]


if __name__ == "__main__":
    main("corpora", __doc__, tables, plan=plan)
