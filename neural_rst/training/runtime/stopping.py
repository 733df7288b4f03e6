"""What a run does when a signal asks it to stop."""

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import NoReturn, TypeVar

from neural_rst.training.runtime import requeueing

T = TypeVar("T")
_SECONDS_TO_SAVE = 10
# Windows has only the first two.
_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2")
    if hasattr(signal, name)
]


class Stopped(BaseException):
    """The run has saved what it could. Like KeyboardInterrupt, it is no `Exception`."""

    def __init__(self, number: int = signal.SIGTERM) -> None:
        super().__init__(number)
        self.number = number


_requests = SimpleNamespace(received=[], deferred=False)


def is_requested() -> bool:
    return bool(_requests.received)


def stop() -> NoReturn:
    _requests.deferred = True  # A further signal should not break into the clean-up.
    raise Stopped(*_requests.received[:1])


def _note(number: int, frame: object) -> None:
    is_impatient = number == signal.SIGINT and number in _requests.received
    _requests.received.append(number)
    if is_impatient or not _requests.deferred:
        stop()


@contextmanager
def deferred() -> Iterator[None]:
    """Meanwhile a signal is only noted, for the caller to save and `stop` at a safe point."""
    before, _requests.deferred = _requests.deferred, True
    yield
    _requests.deferred = before
    if is_requested() and not before:
        stop()


def take_back_sigterm() -> None:
    """From Lightning, which would exit with code 0 and save nothing."""
    if signal.getsignal(signal.SIGINT) is _note:
        signal.signal(signal.SIGTERM, _note)


def stop_workers(number: int, frame: object) -> None:
    """The handler of a process that waits for a sweep: its jobs save and stop too."""
    _end_workers()
    raise Stopped(number)


def _end_workers() -> None:
    workers = multiprocessing.active_children()
    for worker in workers:
        worker.terminate()
    deadline = time.monotonic() + _SECONDS_TO_SAVE
    for worker in workers:
        worker.join(max(0, deadline - time.monotonic()))


def _stop_and_requeue(number: int, frame: object) -> None:
    """The handler of Slurm's warning. A sweep's worker leaves the queue to its parent."""
    if multiprocessing.parent_process() is None:
        _end_workers()
        requeueing.requeue(number)
    raise Stopped(number)


def heed_time_limit() -> None:
    """In a Slurm job, answer SIGUSR1 by queueing the job again, unless the program handles it."""
    if requeueing.in_job() and signal.getsignal(signal.SIGUSR1) == signal.SIG_DFL:
        signal.signal(signal.SIGUSR1, _stop_and_requeue)


def until_done(work: Callable[[], T]) -> T:
    """Call `work`, which resumes when it is called again. A signal makes it raise `Stopped`.

    A scheduler's own handler is called once the run has saved. Ours for SIGUSR1 and submitit's
    for SIGUSR2 queue the job again and exit. submitit's handler for SIGTERM returns, since
    SIGUSR2 is yet to come, and the work then goes on.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    original_handlers = {number: signal.getsignal(number) for number in _SIGNALS}
    heed_time_limit()
    schedulers = _schedulers_handlers()
    try:
        while True:
            _requests.received, _requests.deferred = [], False
            for number in {signal.SIGINT, signal.SIGTERM, *schedulers}:
                signal.signal(number, _note)
            try:
                return work()
            except Stopped:
                if not is_requested() or set(_requests.received) - schedulers.keys():
                    raise
            for number in _requests.received:
                schedulers[number](number, None)
    finally:
        _requests.received, _requests.deferred = [], False
        for number, handler in original_handlers.items():
            if handler is not None:
                signal.signal(number, handler)


def _schedulers_handlers() -> dict[int, Callable[[int, None], object]]:
    handlers = {number: signal.getsignal(number) for number in _SIGNALS if number != signal.SIGINT}
    return {
        number: handler
        for number, handler in handlers.items()
        if callable(handler) and handler is not stop_workers
    }
