"""The ablation on genres that are left out of training. GUM's test split is not used."""

from experiments.gum.ablation import SYSTEMS, ablation
from experiments.gum.figures import genre_of
from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst.files import write_text
from neural_rst.render.tables import Table


def without_genres(names: dict[str, list[str]]) -> tuple[list[str], dict[str, str]]:
    """Every third genre, and a split for each document that makes those genres the test split."""
    genres = sorted({genre_of(name) for own in names.values() for name in own})[2::3]
    splits = {name: split for split, own in names.items() for name in own}
    return genres, splits | {name: "test" for name in splits if genre_of(name) in genres}


def study_of_other_genres(study: Study) -> tuple[Study, list[str]]:
    """A study whose test split is the genres that it leaves out, and their names."""
    names = {
        split: [document.name for document in study.treebank.split(split).documents]
        for split in ("train", "dev")
    }
    genres, splits = without_genres(names)
    listing = study.options.runs.resolve() / "genres-left-out" / f"{study.corpus}-splits.txt"
    write_text(listing, "".join(f"{name} {split}\n" for name, split in splits.items()))
    return study.varied("genres-left-out", f"data.splits='{listing}'"), genres


def plan(study: Study) -> list[PlannedRun]:
    return study_of_other_genres(study)[0].plan(SYSTEMS, study.options.seeds)


def tables(study: Study) -> list[Table]:
    runs, genres = study_of_other_genres(study)
    return ablation(runs, f"On {', '.join(genres)}, after training on the other genres")


if __name__ == "__main__":
    main("genres", __doc__, tables, plan=plan)
