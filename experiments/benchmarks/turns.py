"""Timing long jobs against each other on a machine whose speed drifts."""

import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Sequence

Work = Callable[[], object]
_TURN_SECONDS = 0.5


def seconds_taking_turns(jobs: Sequence[Work], warm_up: Work) -> list[float]:
    """How long each job ran. Each has all the cores for a short turn, so drift hits all alike.

    Each runs in a fork, after an untimed `warm_up`. The caller must not have run a model yet,
    since torch's threads do not survive a fork.
    """

    def run(job: Work) -> None:
        warm_up()
        os.kill(os.getpid(), signal.SIGSTOP)
        job()

    fork = multiprocessing.get_context("fork")
    seconds = {fork.Process(target=run, args=[job]): 0.0 for job in jobs}
    for process in seconds:
        process.start()
        os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
    while unfinished := [process for process in seconds if process.is_alive()]:
        for process in unfinished:
            start = time.perf_counter()
            os.kill(process.pid, signal.SIGCONT)
            process.join(_TURN_SECONDS)
            if process.is_alive():
                os.kill(process.pid, signal.SIGSTOP)
            seconds[process] += time.perf_counter() - start
    if any(process.exitcode for process in seconds):
        raise SystemExit("a job failed")
    return list(seconds.values())
