"""Whatever people do to inputs and outputs, a run leaves the results that a clean run gives."""

import itertools
import json
import os
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from neural_rst import parse_files
from neural_rst.pipeline import record, workspace
from tests.pipeline.helpers import MODEL, hidden_bytes, results_in, visible_files

# Each is the format, and whether all documents go to one `--file`.
TARGETS = ["json", "rs3", "jsonl", "csv", "rels", "parquet", "one jsonl", "one csv"]
SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (1, 2, 3))]


class Killed(BaseException):
    pass


class Project:
    """Two folders of inputs and a folder of results, and the things that people do to them."""

    def __init__(self, target, seed, monkeypatch):
        self.chance = random.Random(f"{target} {seed}")
        self.format, self.is_one_file = target.split()[-1], target.startswith("one")
        self.numbers = itertools.count(1000)
        self.output = Path("out")
        self.inputs = {}  # The records of each file. A text file has one.
        self.orphans = set()  # Texts of files that were deleted, whose results may stay.
        self.corrections = {}  # The content that a person gave to a result, by the result's name.
        self.used = set()  # The inputs that have changed since the last run.
        self.risk = 0  # The chance of a kill at each step.
        for folder in ("may", "june"):
            Path(folder).mkdir()
            self.save(Path(folder, "kept.txt"), [self.new_record()])
        self.make_mortal(monkeypatch)

    def make_mortal(self, monkeypatch):
        """A job may die before or after each change to the disk, and then it tidies nothing."""

        def mortal(original):
            def call(*arguments, **keywords):
                self.may_die()
                result = original(*arguments, **keywords)
                self.may_die()
                return result

            return call

        for owner, name in (
            (record.Record, "change"),
            (workspace.Workspace, "add"),
            (os, "replace"),
            (Path, "unlink"),
        ):
            monkeypatch.setattr(owner, name, mortal(getattr(owner, name)))
        close = workspace.Workspace.close
        monkeypatch.setattr(
            workspace.Workspace, "close", lambda own: own.release() if self.risk else close(own)
        )

    def may_die(self):
        if self.chance.random() < self.risk:
            for log in self.output.glob(".neural-rst/**/*.jsonl"):
                with log.open("ab") as file:
                    file.write(b'["torn')
            raise Killed

    def new_record(self, has_id=False):
        number = next(self.numbers)
        fields = {"text": f"Secret{number}\n\nAgain{number}", f"field{number % 3}": -number}
        return fields | {"id": self.chance.choice(["a", "A", "b", "c"])} if has_id else fields

    def save(self, path, records):
        self.inputs[path] = records
        lines = "".join(json.dumps(fields) + "\n" for fields in records)
        path.write_text(records[0]["text"] if path.suffix == ".txt" else lines)

    def free_path(self, suffix):
        paths = [Path(folder, stem + suffix) for folder in ("may", "june") for stem in "abcdefgh"]
        free = [path for path in paths if path not in self.inputs and path not in self.used]
        return self.chance.choice([*free[:2], *free[-2:], *(p for p in free if p.stem == "a")])

    def some_input(self):
        """One that has not changed since the last run, apart from the two that always stay."""
        paths = [path for path in self.inputs if path.stem != "kept" and path not in self.used]
        return self.chance.choice(paths) if paths else None

    def add_input(self):
        path = self.free_path(self.chance.choice([".txt", ".jsonl", ".jsonl"]))
        has_id = self.chance.random() < 0.5
        size = 1 if path.suffix == ".txt" else 4
        self.save(path, [self.new_record(has_id) for _ in range(size)])
        self.used.add(path)

    def edit_input(self):
        if path := self.some_input():
            records = self.inputs[path]
            index, action = self.chance.randrange(len(records)), self.chance.randrange(3)
            new = self.new_record("id" in records[0])
            if path.suffix == ".txt" or action == 0:
                records[index] = records[index] | {"text": new["text"]}
            elif action == 1 and len(records) > 1:
                del records[index]
            else:
                records.insert(index, new)
            self.save(path, records)
            self.used.add(path)

    def rename_input(self):
        if path := self.some_input():
            new = path.rename(self.free_path(path.suffix))
            self.inputs[new] = self.inputs.pop(path)
            self.used |= {path, new}

    def delete_input(self):
        if path := self.some_input():
            self.orphans |= {fields["text"][-4:] for fields in self.inputs.pop(path)}
            path.unlink()
            self.used.add(path)

    def move_output(self):
        new = Path(f"moved{next(self.numbers)}", *["deeper"] * self.chance.randrange(2))
        new.parent.mkdir(exist_ok=True)
        self.output = self.output.rename(new)

    def move_everything(self):
        os.chdir(Path.cwd().rename(Path.cwd().with_name(f"project{next(self.numbers)}")))

    def delete_output(self):
        if files := sorted(visible_files(self.output).keys() - self.corrections.keys()):
            (self.output / self.chance.choice(files)).unlink()

    def change_output(self):
        """A person corrects a result, or it is emptied or cut short."""
        files = visible_files(self.output)
        if names := sorted(name for name in files if files[name]):
            name = self.chance.choice(names)
            content = self.chance.choice([b"", files[name][:-9], files[name] + b"\n"])
            (self.output / name).write_bytes(content)
            self.corrections[name] = content

    def run(self, output, shard=None, folders=("may", "june"), **options):
        place = {"file": output / f"all.{self.format}"} if self.is_one_file else {"output": output}
        errors = []
        with suppress(Killed):
            options |= {"to": self.format, "model": MODEL, "shard": shard}
            try:
                parse_files(folders, on_error=errors.append, **place, **options)
            except ValueError as error:  # One file that is in the way ends the job.
                errors.append(error)
        assert all("--overwrite" in str(error) for error in errors), errors
        return errors

    def run_all(self, **options):
        """As one job, as a job for each folder, or as shards in any order."""
        way = 0 if self.is_one_file else self.chance.randrange(4)
        if way == 0:
            return self.run(self.output, **options)
        if way == 1:
            jobs = [{"folders": [name]} for name in ("may", "june")]
        else:
            jobs = [{"shard": f"{number}/{way}"} for number in range(way)]
        self.chance.shuffle(jobs)
        return [error for job in jobs for error in self.run(self.output, **job, **options)]

    def keep_house(self):
        self.used = set()
        steps = [self.add_input, self.edit_input, self.rename_input, self.delete_input]
        steps += [self.edit_input, self.rename_input]
        if self.output.exists():
            steps += [self.delete_output, self.change_output]
        for step in self.chance.choices(steps, k=4):
            step()
        if self.output.exists() and self.chance.random() < 0.4:
            self.chance.choice([self.move_output, self.move_everything])()

    def results(self, folder):
        """Without those of deleted files, which are never destroyed."""
        found = results_in(folder)
        return [text for text in found if not any(orphan in text for orphan in self.orphans)]


@pytest.mark.filterwarnings("ignore::neural_rst.RSTWarning")
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("target", TARGETS)
def test_a_run_after_housekeeping_equals_a_clean_run(target, seed, parsed, monkeypatch, tmp_path):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    project = Project(target, seed, monkeypatch)
    for _ in range(4):
        project.add_input()
    for _ in range(6):
        project.keep_house()
        project.risk = project.chance.choice([0, 0.02, 0.1])
        if project.risk:
            project.run_all(skip_done=True, units=project.chance.choice(["edus", "sentences"]))
        project.risk = 0
        errors = project.run_all(skip_done=project.chance.random() < 0.7)

        # What a person has changed is still there, and was reported unless its input is gone.
        for name, content in project.corrections.items():
            assert (project.output / name).read_bytes() == content
        assert project.corrections or not errors
        if errors:
            assert not project.run_all(skip_done=True, overwrite=True)
        for name, content in project.corrections.items():
            if visible_files(project.output).get(name) == content:
                (project.output / name).unlink()
        project.corrections.clear()

        project.run(clean := Path("clean"))
        assert project.results(project.output) == project.results(clean)
        shutil.rmtree(clean)

        # A whole run then has nothing to parse, and leaves only a record without the users' text.
        parsed.clear()
        assert not project.run(project.output, skip_done=True) and not parsed
        assert project.results(project.output) and "Secret" not in str(hidden_bytes(project.output))
        assert set(hidden_bytes(project.output)) == {".neural-rst/record.jsonl", ".neural-rst/lock"}
