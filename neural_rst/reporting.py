"""How commands show warnings and errors."""

import sys
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from neural_rst.errors import RSTWarning

T = TypeVar("T")


def say(message: str) -> None:
    """A line on standard error, clear of any progress bar."""
    print("\r\x1b[K" * sys.stderr.isatty() + message, file=sys.stderr)


def progress(items: Sequence[T], title: str) -> Iterator[T]:
    """Once the work has taken two seconds: a bar in a terminal, and else a line now and then."""
    if sys.stderr.isatty() and len(items) > 1:
        from tqdm import tqdm

        yield from tqdm(items, title, leave=False, delay=2)
        return
    due = time.monotonic() + 2
    for done, item in enumerate(items):
        if time.monotonic() > due:
            say(f"{title}: {done} of {len(items)}")
            due = time.monotonic() + 10
        yield item


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each of our warnings once, as a line without source code."""
    seen: set[str] = set()
    default = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, RSTWarning):
            default(message, category, *rest, **named)
        elif str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=RSTWarning):
        warnings.showwarning = show
        yield
