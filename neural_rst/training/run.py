"""One training run, in its stages: build, teach, adapt, cache, fit, calibrate, save and score."""

import math
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import torch
import yaml
from pytorch_lightning.plugins.environments import ClusterEnvironment

from neural_rst.catalogue import DEFAULT
from neural_rst.data.mixture import Pool
from neural_rst.errors import RSTError, RSTWarning, counted
from neural_rst.files import replacing, write_text
from neural_rst.models import code, storage
from neural_rst.models.manifest import Manifest
from neural_rst.models.model import DiscourseModel
from neural_rst.models.provenance import Provenance
from neural_rst.models.record import Record
from neural_rst.parser import Parser
from neural_rst.reporting import say
from neural_rst.scoring import Scores
from neural_rst.training.adaptation import stage as adaptation
from neural_rst.training.building import new_model
from neural_rst.training.datamodule import TreebankDataModule
from neural_rst.training.evaluation import predicting
from neural_rst.training.module import ParsingModule
from neural_rst.training.recording import command_of
from neural_rst.training.runtime import callbacks, fitting, loggers, processes, stopping
from neural_rst.training.runtime.trainer import BEST, LAST, make_trainer
from neural_rst.training.settings import names, objects
from neural_rst.training.settings.checking import Job
from neural_rst.training.settings.schema import Training
from neural_rst.training.settings.stored import CONFIG_FILE, refuse_another_run
from neural_rst.training.starting import Start, scored_start
from neural_rst.training.teaching import Lessons, lessons_of
from neural_rst.training.transfer import Source

_USUAL_WARMUP = 0.1


def train(job: Job[Training], cluster: ClusterEnvironment | None = None) -> float:
    """Train, or resume from the job's folder; return the best `dev/selection`."""
    refuse_another_run(job.folder, job.config)
    return stopping.until_done(lambda: Run(job, cluster).whole())


class Run:
    def __init__(self, job: Job[Training], cluster: ClusterEnvironment | None = None) -> None:
        self.settings, self.config, self.folder = job.settings, job.config, job.folder
        self.overrides = job.overrides
        self.optimization = _optimization(self.settings)  # Now, so that a wrong class fails early.
        tunes_backbone = self.settings.encoder.tokens.get("trainable", False)
        self.trainer = make_trainer(self.settings, self.folder, cluster, tunes_backbone)
        self.device = self.trainer.strategy.root_device
        self.data = _data_module(self.settings)
        self.source = Source(self.settings.init_from) if self.settings.init_from else None
        # The description and the weights in the last checkpoint, if the run is being resumed.
        self.begun: tuple[Manifest, dict[str, torch.Tensor]] | None = None
        if (self.folder / LAST).exists():
            self.begun = storage.read_model(self.folder / LAST)

    def whole(self) -> float:
        trainer = self.trainer
        if trainer.is_global_zero:
            config = yaml.safe_dump(self.config, sort_keys=False, allow_unicode=True)
            write_text(self.folder / CONFIG_FILE, config)
        if processes.must_launch(trainer):
            job = {"config": self.config, "overrides": self.overrides, "code": code.running()}
            return processes.launch(trainer, job, self.folder)
        start = self.score_start()
        model = self.build()
        lessons = self.add_teacher_trees(model)
        self.adapt(model, lessons)
        model.to(self.device)
        self.data.cache_states()
        with loggers.logging_run(trainer, self.config, self.folder):
            if start and not self.begun:
                loggers.log_start(trainer, start.scores)
            best = self.fit(model)
            if trainer.is_global_zero and not math.isnan(best):
                if start:
                    self.keep_the_better(start, best)
                parser = self.best_parser()
                predicting.calibrate(parser, self.data.treebanks)
                self.save(parser, {})  # Now, so that a failure in scoring loses no model.
                self.save(parser, self.score(parser))
        return max(best, start.selection) if start else best

    def score_start(self) -> Start | None:
        """Of a fine-tuning, whose epoch 0 is the model that it begins from."""
        if not self.source or self.settings.only_new_parts:
            return None
        with warnings.catch_warnings(action="ignore", category=RSTWarning):  # `build` gives them.
            start = scored_start(self.settings, self.data, self.source, self.trainer)
        if start and self.trainer.is_global_zero:
            callbacks.print_epoch(0, callbacks.figures(start.headlines))
        return start

    def build(self) -> DiscourseModel:
        settings = self.settings
        tokens = adaptation.with_adapter(settings.encoder.tokens, settings.adaptation)
        parts = replace(settings, encoder=replace(settings.encoder, tokens=tokens))
        fixed: Manifest = {}
        if self.begun:
            begun = self.begun[0]
            fixed = {key: begun[key] for key in ("labels", "inventories", "signal_labels")}  # type: ignore[assignment]
        model = new_model(parts, self.data, self.source, settings.seed, fixed).model
        if self.begun:
            splits = Provenance.of(self.begun[0]).splits
            if splits and splits != Provenance.of(model.settings).splits:
                change = f"the documents have changed since the run in {self.folder} began"
                raise RSTError(f"{change}; choose another output_dir")
        return model

    def add_teacher_trees(self, model: DiscourseModel) -> Lessons | None:
        lessons = lessons_of(self.settings, self.data.treebanks[0], self.device)
        if lessons:
            model.record(lessons.added_to(Provenance.of(model.settings)))
            teacher = self.settings.teaching.teacher or DEFAULT
            record = Record.of(model.settings).descended_from(
                teacher, "its teacher", Source(teacher).manifest
            )
            model.settings["record"] = record.to_json()
            share = self.settings.teaching.passes / self.settings.trainer["max_epochs"]
            self.data.lessons = [Pool([lessons.split], share)]
        return lessons

    def adapt(self, model: DiscourseModel, lessons: Lessons | None) -> None:
        """Give the backbone its final adapter, by which its states are then cached."""
        settings = self.settings
        weights = {}
        if self.begun:
            weights = self.begun[1]
        elif self.source:
            weights = self.source.token_weights_for(model)
        if settings.adaptation and adaptation.applies(settings.encoder.tokens) and not self.begun:
            share = settings.teaching.adaptation_passes / settings.adaptation.epochs
            taught = [Pool([lessons.split], share)] if lessons else []
            pools = self.data.pools([data.adaptation_weight for data in self.data.settings], taught)
            work = partial(adaptation.train_adapter, settings, model, weights, pools, self.trainer)
            # Nodes may have caches of their own, and two trainings need not end alike.
            weights = processes.from_first_process(self.trainer, work)
        adaptation.take_adapter(model.tokens, weights)

    def fit(self, model: DiscourseModel) -> float:
        """The best epoch's `dev/selection`; NaN after a `fast_dev_run`."""
        trainer = self.trainer
        if trainer.is_global_zero:
            train = sum(len(treebank.split("train")) for treebank in self.data.treebanks)
            dev = sum(len(treebank.split("dev")) for treebank in self.data.treebanks)
            trained = (weight for weight in model.parameters() if weight.requires_grad)
            weights = counted(sum(weight.numel() for weight in trained), "weight")
            say(f"Training {weights} on {counted(train, 'document')}, choosing an epoch on {dev}")
        module = ParsingModule(model, seed=self.settings.seed, **self.optimization)
        fitting.fit(trainer, module, self.folder / LAST, self.data)
        if trainer.fast_dev_run:  # type: ignore[attr-defined]
            say("That was a fast_dev_run, which saves no model")
            return math.nan
        best = trainer.checkpoint_callbacks[0].best_model_score  # type: ignore[attr-defined]
        if best is None:
            raise RSTError("training ended before dev was scored, so there is no model to save")
        return float(best)

    def keep_the_better(self, start: Start, best: float) -> None:
        """Make the start the best checkpoint, unless an epoch has beaten it."""
        scores = f"dev/selection was {start.selection:.2f} at epoch 0, and {best:.2f} at best later"
        if best > start.selection:
            print(f"{scores}; the fine-tuned model is saved")
        else:
            print(f"{scores}; no epoch beat {self.settings.init_from}, so its weights are saved")
            start.write_checkpoint(self.folder / BEST)

    def best_parser(self) -> Parser:
        model = storage.load_model(self.folder / BEST, trust_code=True)
        if self.settings.half_weights:
            for weight in model.parameters():
                weight.data = weight.data.half().float()
        self.data.read_by(model.tokens)
        return Parser(model.to(self.device), self.settings.max_edus)

    def save(self, parser: Parser, results: dict[str, Scores]) -> None:
        """The model's card gets the command and these results."""
        command = None if self.overrides is None else command_of(self.overrides)
        record = replace(Record.of(parser.model.settings), command=command).with_scores(results)
        parser.model.settings["record"] = record.to_json()
        parser.save(self.folder / "model")
        checkpoint = storage.read_checkpoint(self.folder / BEST)
        checkpoint[storage.CHECKPOINT_KEY] = storage.describe(parser.model)  # Now calibrated.
        with replacing(self.folder / BEST) as scratch:
            torch.save(checkpoint, scratch)

    def score(self, parser: Parser) -> dict[str, Scores]:
        treebanks = self.data.treebanks
        results: dict[str, Scores] = {}
        for treebank in treebanks:
            prefix = f"{treebank.title}-" if len(treebanks) > 1 else ""
            has_test = self.settings.test and treebank.files.get("test")
            for split in ("dev", "test") if has_test else ("dev",):
                # The EDUs alone need another pass of the backbone, so they are left to `evaluate`.
                possible = predicting.possible_conditions(parser, treebank, split)
                conditions = [condition for condition in possible if condition != "edus"]
                results |= predicting.evaluate_split(
                    parser, treebank, split, conditions, self.folder, prefix=prefix
                )
        predicting.report(results, self.folder)
        loggers.log_final(self.trainer, results)
        return results


def _data_module(settings: Training) -> TreebankDataModule:
    further = [replace(data, name=data.name or key) for key, data in settings.corpora.items()]
    corpora = [settings.data, *further]
    return TreebankDataModule(corpora, seed=settings.seed, noisy_copies=settings.noisy_copies)


def _optimization(settings: Training) -> dict[str, Any]:
    """The arguments of `ParsingModule`. The other keys of both sections are their classes'."""
    options: dict[str, Any] = {}
    for name, our_keys in names.OURS.items():
        section = dict(getattr(settings, name))
        options |= {key: section.pop(key) for key in our_keys if key in section}
        has_class = section.get("_target_")
        options[name] = objects.instantiate(section, _partial_=True) if has_class else None
    if options.get("interval") and not options["scheduler"]:
        raise RSTError("nothing reads scheduler.interval without a scheduler._target_")
    if options["scheduler"] and options["warmup"] not in (0, _USUAL_WARMUP):
        raise RSTError("nothing reads optimizer.warmup beside a scheduler._target_")
    return options
