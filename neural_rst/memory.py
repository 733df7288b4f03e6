"""Sparing Python's garbage collector useless work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def keeping_everything() -> Iterator[None]:
    """Pause the collector while many lasting objects are made, which it would search repeatedly."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def made_with_pauses(values: Iterator[T]) -> Iterator[T]:
    """The same values. The collector pauses while each is made, and runs while it is used."""
    while True:
        with keeping_everything():
            try:
                value = next(values)
            except StopIteration:
                return
        yield value
