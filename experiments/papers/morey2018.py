"""Morey, Muller and Asher 2018: constituency and dependency scores, and pairwise similarity."""

from itertools import combinations

from experiments.planning import PlannedRun
from experiments.study import PUBLISHED, Study, main
from neural_rst import score
from neural_rst.render.scores import TITLES, similarity_table
from neural_rst.render.tables import Table
from neural_rst.scoring.items import VIEWS

SYSTEMS = (
    "hilda",
    "codra",
    "cky",
    "shift_reduce",
    "mst",
    "dep_tree",
    "dep_chain",
    "biaffine",
    "joint",
)
PROTOCOLS = {
    "binarized": ("rst_parseval", "parseval", "dependency"),
    "original": ("rst_parseval", "dependency"),
}


def published_similarity(study: Study) -> list[Table]:
    """Apart from ours, since their columns are other systems."""
    result = []
    for number, metric in ((6, "Parseval S"), (7, "UAS")) if study.has_published_split else ():
        published = PUBLISHED[f"morey2018 similarity {metric}"]
        rows = [[name, *figures] for name, figures in published.items()]
        title = f"Table {number} as printed in the paper: pairwise {metric}"
        result.append(Table(title, ["system", *published], rows))
    return result


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(SYSTEMS)


def tables(study: Study) -> list[Table]:
    result: list[Table] = []
    for reference, protocols in PROTOCOLS.items():
        scores = study.scored(SYSTEMS, reference=reference)
        for protocol in protocols:
            title = f"Table {len(result) + 1}: {TITLES[protocol]}, {reference} references"
            metrics = [metric for metric in VIEWS[protocol] if metric != "OUAS"]
            key = f"morey2018 {reference} {protocol}"
            result.append(study.protocol_table(key, title, scores, protocol, metrics))
    systems = study.systems(SYSTEMS) | {"reference": study.gold}
    pairs = {
        (a, b): score(systems[a], systems[b], relations=study.relations)
        for a, b in combinations(systems, 2)
    }
    similarity = similarity_table(pairs)
    similarity.title = f"Tables 6 and 7: {similarity.title}"
    return [*result, similarity, *published_similarity(study)]


if __name__ == "__main__":
    main("morey2018", __doc__, tables, plan=plan)
