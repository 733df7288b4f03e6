"""The one thread that runs the model, and the requests that wait for it."""

import queue
import threading
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field

from neural_rst.data.batching import DOCUMENTS
from neural_rst.data.examples import Example
from neural_rst.errors import RSTError, collecting
from neural_rst.parser import Parser
from neural_rst.trees import Document


@dataclass
class Job:
    text: str | Document
    units: str = "edus"
    lines: str = "auto"
    segment_only: bool = False
    signals: bool = False
    language: str | None = None
    inventory: str | None = None
    warnings: list[str] = field(default_factory=list)
    result: Future[Document] = field(default_factory=Future)

    @property
    def kind(self) -> tuple[str, bool, bool]:
        """Jobs of one kind can share a batch."""
        return self.units, self.segment_only, self.signals

    def __str__(self) -> str:
        return ""  # An error goes to its own request, and so needs no title.


class Worker:
    """Takes all jobs that wait as one batch. `submit` raises `queue.Full` past `capacity`."""

    def __init__(self, parser: Parser, capacity: int) -> None:
        self.parser = parser
        self.waiting: queue.Queue[Job | None] = queue.Queue(capacity)
        self.thread = threading.Thread(target=self._run, daemon=True)

    def submit(self, job: Job) -> Future[Document]:
        self.waiting.put_nowait(job)
        return job.result

    def stop(self) -> None:
        """After the jobs that wait."""
        self.waiting.put(None)
        self.thread.join()

    def _run(self) -> None:
        taken: list[Job | None] = []
        while None not in taken:
            taken = [self.waiting.get()]
            with suppress(queue.Empty):
                while len(taken) < DOCUMENTS:
                    taken.append(self.waiting.get_nowait())
            jobs = [job for job in taken if job and job.result.set_running_or_notify_cancel()]
            for kind in dict.fromkeys(job.kind for job in jobs):
                self._answer([job for job in jobs if job.kind == kind])

    def _answer(self, jobs: list[Job]) -> None:
        """An unforeseen error must reach the request that caused it, and no other."""
        try:
            self._work(jobs)
        except Exception as error:
            for job in (job for job in jobs if not job.result.done()):
                if len(jobs) == 1:
                    job.result.set_exception(error)
                else:
                    self._answer([job])

    def _work(self, jobs: list[Job]) -> None:
        def prepared(job: Job) -> tuple[Job, Example]:
            job.warnings.clear()
            with collecting(job.warnings):
                return job, self.parser.prepare(job.text, job.lines, job.language, job.inventory)

        units, segment_only, signals = jobs[0].kind
        for job, found in self.parser.attempts(
            map(prepared, jobs), units, segment_only=segment_only, signals=signals
        ):
            if isinstance(found, RSTError):
                job.result.set_exception(found)
            else:
                job.result.set_result(found[0])
