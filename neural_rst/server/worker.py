"""The threads that run the model, and the requests that wait for them.

Requests are sorted by size into lanes, each with its own queue and thread. Whatever a large text
costs, in any stage, it costs in its own lane, and the smaller requests pass it.
"""

import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from neural_rst.errors import JobError, RSTError, TooLong, collecting
from neural_rst.models.batching import Limits
from neural_rst.models.books import Book
from neural_rst.models.examples import Example
from neural_rst.options import Options
from neural_rst.parser import Parser
from neural_rst.trees import Document

# The most bytes of text in the first two lanes: a few paragraphs, and a long article.
_LANE_BYTES = 4000, 100_000
# Of a long text, a turn takes one part, or as many small ones as have this many characters.
_TURN_CHARACTERS = 4000
# Prose has under half as many tokens in one piece. Encoded data may have ten times as many.
_TURN_TOKENS = 12_000
_IDLE_SECONDS = 1


@dataclass(eq=False)
class Job:
    """To cancel its `result` is to drop the work that is left."""

    text: str | Document
    options: Options
    warnings: list[str] = field(default_factory=list)
    result: Future[Document] = field(default_factory=Future)

    def end(self, outcome: Document | Exception) -> None:
        with suppress(InvalidStateError):  # Its client has gone.
            if isinstance(outcome, Exception):
                self.result.set_exception(outcome)
            else:
                self.result.set_result(outcome)

    def __str__(self) -> str:
        return ""  # An error goes to its own request, and so needs no title.


class Lanes:
    """A worker for each size of text."""

    def __init__(self, parser: Parser) -> None:
        self._workers = [Worker(parser) for _ in range(len(_LANE_BYTES) + 1)]

    def worker_for(self, text: str) -> "Worker":
        # Bytes, since a character of another script or an emoji takes several tokens.
        size = len(text[: _LANE_BYTES[-1] + 1].encode(errors="replace"))
        return self._workers[sum(size > limit for limit in _LANE_BYTES)]

    @property
    def waiting(self) -> int:
        return sum(len(worker.waiting) for worker in self._workers)


class Worker:
    """Takes turns: the whole texts that wait, in batches, and then a part of one long text.

    Attributes:
        waiting: The jobs that have not begun, and the long ones that are under way.
    """

    def __init__(self, parser: Parser) -> None:
        self.parser = parser
        self.waiting: set[Job] = set()
        self._new: deque[Job] = deque()
        self._turns = _Turns()

    def submit(self, job: Job) -> Future[Document]:
        self.waiting.add(job)
        job.result.add_done_callback(lambda _: self.waiting.discard(job))
        self._new.append(job)
        self._turns.add(self._answer_new)
        return job.result

    def _answer_new(self) -> None:
        batches: dict[Options, list[tuple[Job, Example]]] = defaultdict(list)
        for job in [self._new.popleft() for _ in range(len(self._new))]:
            if job.result.done():
                continue
            try:
                with collecting(job.warnings):
                    prepared = self.parser.prepare(job.text, job.options)
                if isinstance(prepared, Book):
                    self._begin(job, prepared)
                    continue
                _check_tokens(prepared)
            except Exception as error:
                job.end(error)
                continue
            # These are in the example by now, so texts that differ in them can share a batch.
            options = replace(job.options, lines="auto", language=None, inventory=None)
            batches[options].append((job, prepared))
            self.waiting.discard(job)
        for options, batch in batches.items():
            self._answer(batch, options)

    def _answer(self, batch: list[tuple[Job, Example]], options: Options) -> None:
        """An unforeseen error must reach the request that caused it, and no other."""
        wanted = ((job, example) for job, example in batch if not job.result.done())
        try:
            for job, outcome in self.parser.attempts(wanted, options):
                job.end(outcome if isinstance(outcome, RSTError) else outcome[0])
        except Exception as error:
            for job, example in batch:
                if len(batch) == 1 or isinstance(error, JobError):
                    job.end(error)
                else:
                    self._answer([(job, example)], options)

    def _begin(self, job: Job, book: Book) -> None:
        def analyse(batch: list[Example], options: Options) -> list[list[Document]]:
            for example in batch:
                _check_tokens(example)
            return book.analyse(batch, options=options)

        limits = Limits(_TURN_CHARACTERS, self.parser.limits.documents)
        steps = replace(book, analyse=analyse).steps(limits)
        self._turns.add(partial(self._advance, job, steps))

    def _advance(self, job: Job, steps: Iterator[Document | None]) -> None:
        """Long texts take turns too, so that a report does not wait for a whole book."""
        self._answer_new()
        if job.result.done():
            return
        try:
            if (document := next(steps)) is None:
                self._turns.add(partial(self._advance, job, steps))
            else:
                job.end(document)
        except Exception as error:
            job.end(error)


def _check_tokens(example: Example) -> None:
    """A long text is cut by its words, so a piece with very long ones would make a long turn."""
    if (tokens := len(example.tokens.ids)) > _TURN_TOKENS:
        raise TooLong(
            f"a passage that cannot be divided has {tokens:,} tokens, and the limit is "
            f"{_TURN_TOKENS:,}; leave out what is no prose, such as encoded data"
        )


class _Turns:
    """Calls functions in order, in a thread that ends when it is idle.

    A thread that has used torch keeps a team of OpenMP threads. With more of those than cores,
    every small operation in the other lanes is slower.
    """

    def __init__(self) -> None:
        self._queue: deque[Callable[[], None]] = deque()
        self._changed = threading.Condition()
        self._is_running = False

    def add(self, turn: Callable[[], None]) -> None:
        with self._changed:
            self._queue.append(turn)
            self._changed.notify()
            if not self._is_running:
                self._is_running = True
                threading.Thread(target=self._run, daemon=False).start()

    def _run(self) -> None:
        while True:
            with self._changed:
                if not self._changed.wait_for(lambda: self._queue, _IDLE_SECONDS):
                    self._is_running = False
                    return
                turn = self._queue.popleft()
            turn()
