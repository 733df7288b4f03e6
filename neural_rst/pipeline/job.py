"""The way from many inputs, through a model, to many outputs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from neural_rst.errors import OnError, RSTError
from neural_rst.files import checksum, digest
from neural_rst.formats.containers import Text
from neural_rst.formats.json_document import content_of
from neural_rst.formats.reading import Reading
from neural_rst.formats.registry import READABLE, format_of
from neural_rst.options import Options
from neural_rst.pipeline.folder import OutputFolder, input_place
from neural_rst.pipeline.inputs import InputFile, list_inputs, read_items, real_path
from neural_rst.pipeline.items import Failure, Item, Result, Stream, Ticket
from neural_rst.pipeline.lazy import LazyParser
from neural_rst.pipeline.outputs import Outcomes, Output, kind_of
from neural_rst.pipeline.places import is_within
from neural_rst.pipeline.separate_files import SeparateFiles
from neural_rst.pipeline.shards import Shard
from neural_rst.pipeline.shared_files import SharedFiles
from neural_rst.pipeline.stages import (
    Other,
    apply_model,
    attempt,
    change_documents,
    map_items,
    needs_model,
    successes,
    without_lower_ranks,
)
from neural_rst.pipeline.tasks import Filling, Task


@dataclass(frozen=True)
class Job:
    """What to read, which model to use, and where the results go.

    Attributes:
        formats: Those that are taken from a folder among `paths`.
        folder: Gets a file for each document or input.
        file: Gets all results, in place of `folder`.
    """

    paths: Sequence[Path]
    reading: Reading = field(default_factory=Reading)
    formats: Sequence[str] = tuple(READABLE)
    model: LazyParser = field(default_factory=lambda: LazyParser(None))
    options: Options = field(default_factory=Options)
    folder: Path | None = None
    file: Path | None = None
    overwrite: bool = False
    shard: Shard | None = None
    skip_done: bool = False

    def __post_init__(self) -> None:
        if self.folder and self.file:
            raise RSTError("give -o for a folder or --file for a file, not both")
        if self.skip_done and not self.writes_files:
            raise RSTError("--skip-done needs -o or --file, where it finds what is done")
        object.__setattr__(self, "options", replace(self.options, lines=self.reading.lines))

    @property
    def writes_files(self) -> bool:
        return bool(self.folder or self.file)

    def with_options(self, **options: Any) -> "Job":
        return replace(self, options=replace(self.options, **options))


class Report(NamedTuple):
    """How many documents were parsed, how many were done already, and the number of errors."""

    parsed: int
    skipped: int
    failed: int


def run(job: Job, task: Task, on_error: OnError = None) -> Report:
    """Write the job's files. A bad input goes to `on_error`, or without it is raised."""
    with _output_folder(job) as folder:
        inputs = _inputs_of(job, task, _result_test(folder, job, task))
        folder.protect(file.path for file in inputs)
        to_fill, to_read = _split_off_filled(inputs, job, task.filling)
        output = _output(job, folder, task, to_read)

        items = _read(job, task, to_read)
        admitted = _leave_out_done(items, output, job, task)
        analysed = _analyse(admitted, job, task)
        outcomes = output.write(map_items(analysed, partial(_render, task)))

        return _tally([_fill(to_fill, job, task, folder), outcomes if to_read else ()], on_error)


def run_to_stream(job: Job, task: Task, stream: Any, on_error: OnError = None) -> None:
    """Write the results to an open file, one after another. Nothing is recorded."""
    inputs = _inputs_of(job, task, lambda file, folder: False)
    to_fill, to_read = _split_off_filled(inputs, job, task.filling)

    def text_of(item: Item) -> str:
        if task.display:
            return task.display(item, len(inputs) > 1 or bool(item.source.place))
        return "".join(task.render(item).values())

    if task.filling:
        filled = (attempt(file.source, task.filling.fill, file.path) for file in to_fill)
        Text().join(successes(filled, on_error), stream)
    texts = successes(map_items(_analyse(_read(job, task, to_read), job, task), text_of), on_error)
    # A header without a table would hide that nothing could be read.
    if (first := next(texts, None)) is not None:
        (task.container or Text()).join(chain([first], texts), stream)


def _output_folder(job: Job) -> OutputFolder:
    path = job.file.parent if job.file else job.folder
    assert path is not None
    return OutputFolder(path, job.overwrite, job.file, job.shard)


def _inputs_of(job: Job, task: Task, is_result: Callable[[Path, Path], bool]) -> list[InputFile]:
    parses_text = task.parses != "none" and "txt" in job.formats
    return list_inputs(job.paths, job.formats, job.reading, is_result, parses_text)


def _result_test(output: OutputFolder, job: Job, task: Task) -> Callable[[Path, Path], bool]:
    """Says whether a file in an input folder is one that this job, or one like it, has written."""
    home, given = output.real_path, set(map(input_place, job.paths)) - {""}
    kinds = [kind_of(output, task.prefix, task.ending, bool(task.container))]
    if task.filling:
        kinds.append(kind_of(output, "", task.filling.ending, is_shared=False))

    def is_result(file: Path, input_folder: Path) -> bool:
        file = real_path(file)
        if not file.is_relative_to(home):
            return False
        if not output.file and not real_path(input_folder).is_relative_to(home):
            return True  # The output folder is a subfolder of the input.
        holder = output.holder_of(file.relative_to(home))
        if holder is None or holder.owner.kind not in kinds:
            return False
        return any(is_within(place, folder) for place in holder.owner.places for folder in given)

    return is_result


def _output(job: Job, folder: OutputFolder, task: Task, inputs: Sequence[InputFile]) -> Output:
    kind = kind_of(folder, task.prefix, task.ending, bool(task.container))
    common = folder, kind, job.paths, inputs, job.shard, job.skip_done or bool(job.shard)
    if task.container:
        return SharedFiles(task.container, task.ending, *common)
    return SeparateFiles(task.prefix, task.ending, *common)


def _read(job: Job, task: Task, inputs: Sequence[InputFile]) -> Stream:
    items = read_items(inputs, job.reading, job.shard, task.title)
    if task.parses == "without a tree":  # Such a task describes texts, and not their trees.
        items = without_lower_ranks(items, {file.path for file in inputs})
    return change_documents(items, task.prepare)


def _leave_out_done(
    items: Stream, output: Output, job: Job, task: Task
) -> Iterator[Item | Result | Failure]:
    """Give each item its ticket. One that is done goes on as a result, past the model."""

    def admitted(item: Item) -> Item | Result | None:
        answer = output.admit(_ticket(item, job, task))
        return item._replace(ticket=answer) if isinstance(answer, Ticket) else answer

    return (item for item in map_items(items, admitted) if item is not None)


def _ticket(item: Item, job: Job, task: Task) -> Ticket:
    fields = content_of(item.document)
    if not item.source.has_id:
        del fields["name"]  # It comes from the file's name.
    content = digest(fields)
    keeps_trees = task.parses == "without a tree"
    is_parsed = task.parses != "none" and needs_model(item.document, job.options, keeps_trees)
    model = job.model.digest_with(job.options) if is_parsed else None
    return Ticket(item.source, content, digest(content, item.document.name, model, task.settings))


def _analyse(
    items: Iterator[Item | Other], job: Job, task: Task
) -> Iterator[Item | Failure | Other]:
    if task.parses == "none":
        return items
    return apply_model(items, job.model, job.options, keeps_trees=task.parses == "without a tree")


def _render(task: Task, item: Item) -> Result:
    assert item.ticket is not None
    return Result(item.ticket, task.render(item))


def _split_off_filled(
    inputs: Sequence[InputFile], job: Job, filling: Filling | None
) -> tuple[list[InputFile], list[InputFile]]:
    """The files of this shard that are filled in, and all those that are read as documents."""
    to_fill, to_read = [], []
    for file in inputs:
        if not filling or (job.reading.format or format_of(file.path)) not in filling.formats:
            to_read.append(file)
        elif job.shard is None or job.shard.holds(file.source.lot):
            to_fill.append(file)
    if job.file and to_fill and len(inputs) > 1:
        raise RSTError(f"{job.file} can hold only one file that is filled in; give -o DIR")
    return to_fill, to_read


def _fill(files: Sequence[InputFile], job: Job, task: Task, folder: OutputFolder) -> Outcomes:
    if not (files and (filling := task.filling)):
        return
    output = _output(job, folder, replace(task, ending=filling.ending, container=None), files)

    def filled(file: InputFile) -> Result:
        # A .rels file has its text in a file beside it.
        beside = map(file.path.with_suffix, (".conllu", ".tok"))
        content = checksum(file.path, *filter(Path.is_file, beside))
        key = digest(content, job.model.digest_with(job.options))
        answer = output.admit(Ticket(file.source, content, key))
        assert answer is not None
        if isinstance(answer, Result):
            return answer
        return Result(answer, {"": filling.fill(file.path)})

    yield from output.write(attempt(file.source, filled, file) for file in files)


def _tally(streams: Iterable[Iterable[Result | Failure]], on_error: OnError) -> Report:
    parsed = skipped = failed = 0
    for outcome in chain.from_iterable(streams):
        if isinstance(outcome, Failure):
            if on_error is None:
                raise outcome.error
            on_error(outcome.error)
            failed += 1
        elif outcome.was_done:
            skipped += 1
        else:
            parsed += 1
    return Report(parsed, skipped, failed)
