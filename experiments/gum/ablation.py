"""What the consensus head and the adapted backbone each add to a frozen shift-reduce parser."""

from experiments.gum.figures import figure, gain
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.render.tables import Table

SYSTEMS = ("frozen-shift-reduce", "frozen-consensus", "adapted-shift-reduce", "bundled")
_COLUMNS = {
    "F": ("layout", "F"),
    "UAS": ("layout", "UAS"),
    "F from text": ("text", "F"),
    "segmentation": ("text", "all"),
}


def ablation(study: Study, title: str) -> list[Table]:
    scores = {
        name: {condition: study.over_seeds(name, condition) for condition in ("layout", "text")}
        for name in SYSTEMS
    }
    first, columns = scores[SYSTEMS[0]], _COLUMNS.values()
    figures = [
        [name, *(figure(own[condition], metric) for condition, metric in columns)]
        for name, own in scores.items()
    ]
    gains = [
        [name, *(gain(scores[name][given], first[given], metric) for given, metric in columns)]
        for name in SYSTEMS[1:]
    ]
    signatures = study.signatures({"layout": first["layout"][0], "from text": first["text"][0]})
    header, note = ["system", *_COLUMNS], f"Seeds: {study.options.seeds}. {signatures}"
    return [
        Table(title, header, figures, note),
        Table(f"Gain over {SYSTEMS[0]}, with its paired 95% interval", header, gains),
    ]


def plan(study: Study) -> list[PlannedRun]:
    return study.plan(SYSTEMS, study.options.seeds)


def tables(study: Study) -> list[Table]:
    return ablation(study, "From gold EDUs, sentences and paragraphs, and from text")


if __name__ == "__main__":
    main("ablation", __doc__, tables, plan=plan)
