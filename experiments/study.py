"""A corpus and the runs on it, from which tables are made. Finished runs are reused."""

import argparse
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from pathlib import Path

import yaml

from experiments.common import publish, train_in
from experiments.planning import PlannedRun, plan_table
from neural_rst import Document, Parser, RSTError, entry, read, score
from neural_rst.catalogue import DEFAULT, shipped_names
from neural_rst.formats.folders import by_name
from neural_rst.models.encoders.words import Words
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import plain_warnings, say
from neural_rst.scoring import Scores
from neural_rst.training.evaluation.predicting import evaluate_split
from neural_rst.training.settings.checking import resolved
from neural_rst.training.settings.composing import composed
from neural_rst.training.settings.schema import Data, typed
from neural_rst.training.settings.stored import changed_settings
from neural_rst.training.splits import make_corpus, make_treebank

_FROZEN = ["+experiment=bundled", "~adaptation"]
# The runs that are more than `+experiment=NAME`.
VARIANTS = {
    "mst-hirao": ["+experiment=mst", "data.scheme=hirao", "head.single_root=false"],
    "mst-m-hirao": ["+experiment=mst", "data.scheme=m-hirao", "head.single_root=false"],
    "top_down-dynamic": ["+experiment=top_down", "head.explore=0.65"],
    "codra-no-context": ["+experiment=codra", "encoder.document.layers=0"],
    "adapted-shift-reduce": ["+experiment=bundled", "head=shift_reduce"],
    "frozen-consensus": _FROZEN,
    "frozen-shift-reduce": [*_FROZEN, "head=shift_reduce"],
    # As `multilingual` is trained, with as many passes over PCC as its weight gives it there.
    "multilingual-alone": [
        *("+experiment=bundled", "encoder.tokens.layers=[4,6,8,10]", "trainer.max_epochs=12"),
        *("adaptation.rank=16", "adaptation.lr=6e-4", "adaptation.epochs=3"),
    ],
}
PUBLISHED = yaml.safe_load((Path(__file__).parent / "published.yaml").read_bytes())


def recipe_of(name: str) -> list[str]:
    return VARIANTS.get(name, [f"+experiment={name}"])


def settings_of(overrides: Sequence[str]) -> dict:
    return resolved(composed("train", [*overrides, "output_dir=."]))


class Study:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self.split = options, options.split
        chosen = [each.removeprefix("data=") for each in options.overrides if each[:5] == "data="]
        self.corpus = chosen[-1] if chosen else "sample"
        settings = settings_of(options.overrides)
        self.data = typed(Data, settings["data"])
        self.relations = self.data.relations or "fine"
        self.treebank = make_treebank(self.data, make_corpus(self.data), Words())
        self.release = self.treebank.corpus.release()
        self.constraints = settings["constraints"] or ""

    @cached_property
    def gold(self) -> list[Document]:
        return self.treebank.split(self.split).documents

    @property
    def has_published_split(self) -> bool:
        """Whether RST-DT's usual test split is scored, on which the papers' figures are."""
        if self.corpus != "rstdt" or self.split != "test":
            return False
        scored = {files[0] for files in self.treebank.files["test"]}
        return scored == set(next(iter(scored)).parent.parent.glob("TEST/[!.]*.dis"))

    def varied(self, folder: str, *overrides: str) -> "Study":
        """A study of the test split under further overrides, with its runs in a subfolder."""
        options = copy(self.options)
        options.runs, options.split = options.runs.resolve() / folder, "test"
        options.overrides = [*options.overrides, *overrides]
        return Study(options)

    def _folder(self, name: str, seed: int) -> Path:
        return self.options.runs / self.corpus / (f"{name}-seed{seed}" if seed else name)

    def _overrides(self, name: str, seed: int) -> list[str]:
        overrides = [*recipe_of(name), *self.options.overrides, f"test={self.split == 'test'}"]
        return [*overrides, f"seed={seed}"] if seed else overrides

    def _is_finished(self, name: str, seed: int) -> bool:
        folder = self._folder(name, seed)
        metrics = folder / "metrics.json"
        rows = json.loads(metrics.read_text()) if metrics.exists() else {}
        if self.split not in rows and f"{self.split}-text" not in rows:
            return False
        return not changed_settings(folder, settings_of(self._overrides(name, seed)))

    def run(self, name: str, seed: int = 0) -> Path:
        """The folder of a finished run, which is trained or resumed first if need be."""
        folder = self._folder(name, seed)
        # Training refuses a folder whose settings differ, and says which.
        if not self._is_finished(name, seed):
            say(f"Running {name} in {folder}")
            train_in(folder, *self._overrides(name, seed))
        return folder

    def plan(self, names: Iterable[str], seeds: int = 1) -> list[PlannedRun]:
        """What `run` would do for each of these. It trains nothing."""
        return [self._planned(name, seed) for name in names for seed in range(seeds)]

    def _planned(self, name: str, seed: int) -> PlannedRun:
        folder = self._folder(name, seed)
        if self._is_finished(name, seed):
            return PlannedRun(name, folder, is_finished=True)
        epochs, usual_epochs = (
            settings_of(overrides)["trainer"]["max_epochs"]
            for overrides in (self._overrides(name, seed), recipe_of(name))
        )
        edus = sum(len(document.edus) for document in self.treebank.split("train").documents)
        return PlannedRun(name, folder, False, edus, epochs / usual_epochs)

    def predictions(self, name: str, condition: str = "layout", seed: int = 0) -> list[Document]:
        run = self.run(name, seed)
        folder = run / "predictions" / f"{self.split}-{condition}".removesuffix("-layout")
        if not folder.exists():  # Training leaves out the EDUs alone.
            parser = Parser.load(run / "model")
            treebank = make_treebank(self.data, self.treebank.corpus, parser.model.tokens)
            evaluate_split(parser, treebank, self.split, [condition], run)
        return self.documents_in(folder)

    def over_seeds(self, name: str, condition: str = "layout") -> list[Scores]:
        seeds = range(self.options.seeds)
        return [self.score(self.predictions(name, condition, seed), condition) for seed in seeds]

    def documents_in(self, folder: Path) -> list[Document]:
        files = by_name(folder)
        if missing := [document.name for document in self.gold if document.name not in files]:
            raise RSTError(f"{folder} has no prediction for {missing[0]}")
        return [read(files[document.name]) for document in self.gold]

    def systems(self, names: Sequence[str]) -> dict[str, list[Document]]:
        """The predictions of these runs, and of the parsers given by `--add`."""
        added = dict(each.split("=", 1) for each in self.options.add)
        ours = {name: self.predictions(name) for name in names}
        return ours | {name: self.documents_in(Path(folder)) for name, folder in added.items()}

    def score(self, predictions: Sequence[Document], given: str = "", **options: str) -> Scores:
        """`given` is the parser's input, for the signature of a table that has several."""
        scores = score(self.gold, predictions, relations=self.relations, **options)
        scores.notes = self.notes_for(given)
        return scores

    def notes_for(self, given: str = "") -> dict[str, str]:
        """What changes a score, and the trees do not show."""
        if given == "layout":
            units = [u for u in ("sentences", "paragraphs") if getattr(self.gold[0], u)]
            given = "+".join(["edus", *units])
        return {"input": given, "release": self.release, "constraints": self.constraints}

    def scored(self, names: Sequence[str], **options: str) -> dict[str, Scores]:
        """The systems, and a second annotator if the corpus or `--agreement` has one."""
        scores = {name: self.score(each, **options) for name, each in self.systems(names).items()}
        if self.treebank.files.get("double"):
            splits = (self.treebank.split(name).documents for name in ("train", "dev", "test"))
            first = [document for documents in splits for document in documents]
            second = self.treebank.split("double").documents
            scores["human"] = score(first, second, relations=self.relations, subset=True, **options)
        elif folder := self.options.agreement:
            scores["human, on RSTmulti"] = score(folder / "1", folder / "2", subset=True, **options)
        return scores

    def table(
        self,
        key: str,
        title: str,
        header: Sequence[str],
        rows: Mapping[str, Sequence[Cell]],
        note: str,
        is_comparable: bool | None = None,
    ) -> Table:
        """With the figures that `published.yaml` has under `key`, if they are for these documents.

        By default they are for RST-DT's usual test split.
        """
        is_comparable = self.has_published_split if is_comparable is None else is_comparable
        published = PUBLISHED.get(key, {}) if is_comparable else {}
        body: list[list[Cell]] = []
        for name in dict.fromkeys([*rows, *published]):
            body += [[name, *rows[name]]] if name in rows else []
            body += [[f"{name}, published †", *published[name]]] if name in published else []
        return Table(title, header, body, note + " † As printed in the paper." * bool(published))

    def protocol_table(
        self,
        key: str,
        title: str,
        scores: Mapping[str, Scores],
        protocol: str,
        metrics: Sequence[str],
        average: str = "micro",
    ) -> Table:
        rows = {name: [s[protocol][average][m] for m in metrics] for name, s in scores.items()}
        return self.table(key, title, ["system", *metrics], rows, self.signatures(scores))

    def signatures(self, scores: Mapping[str, Scores]) -> str:
        """The first system's, and those of the systems that have another."""
        usual = next(iter(scores.values())).signature
        others = [f"{name}: {s.signature}" for name, s in scores.items() if s.signature != usual]
        return "; ".join([f"{self.corpus} {self.split}: {usual}", *others])


def add_run_options(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    parser.add_argument(
        "--runs", type=Path, default=Path("runs/papers"), help="where runs are kept"
    )
    parser.add_argument(
        "--also", action="append", default=[], choices=["latex", "json"], help="beside Markdown"
    )
    return parser


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("overrides", nargs="*", help="for training, such as data=gum data.root=DIR")
    parser.add_argument("--seeds", type=int, default=1, help="for the tables of experiments.gum")
    parser.add_argument(
        "--add", action="append", default=[], metavar="NAME=DIR", help="another parser's trees"
    )
    parser.add_argument(
        "--plan", action="store_true", help="show the runs that are needed and their time, and stop"
    )
    parser.add_argument("--agreement", type=Path, metavar="DIR", help="RSTmulti's data folder")
    parser.add_argument(
        "--summaries", type=Path, metavar="DIR", help="a NAME.txt for each document"
    )
    return add_run_options(parser)


def main(
    name: str,
    description: str | None,
    tables: Callable[[Study], list[Table]],
    more_arguments: Callable[[argparse.ArgumentParser], object] = id,
    plan: Callable[[Study], list[PlannedRun]] = lambda study: [],
) -> None:
    """Run a command. `plan` gives the runs that `tables` will ask for."""

    def work() -> None:
        with plain_warnings():
            parser = argument_parser(description)
            more_arguments(parser)
            study = Study(parser.parse_intermixed_args())
            runs = plan(study)
            if study.options.plan:
                print(plan_table(runs).text() if runs else "This trains nothing.\n", end="")
                return
            if runs:
                say(plan_table(runs).text())
            suffix = "" if study.split == "test" else f"-{study.split}"
            suffix += "".join(f"-{system}" for system in getattr(study.options, "only", ()))
            model = getattr(study.options, "model", None)
            suffix += f"-{model}" if model in shipped_names() and model != DEFAULT else ""
            publish(f"{name}-{study.corpus}{suffix}", tables(study), also=study.options.also)

    entry.run(work)
