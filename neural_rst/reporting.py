"""How commands show warnings and errors."""

import codecs
import io
import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import closing, contextmanager
from itertools import count
from typing import Any, TypeVar

from neural_rst.errors import LanguageWarning, RSTWarning

T = TypeVar("T")
_LANGUAGE_WARNINGS = 20
_STAND_INS = str.maketrans({"─": "-", "–": "-", "±": "+-", "…": "..."})


def say(message: str) -> None:
    """A line on standard error, clear of any progress bar."""
    print("\r\x1b[K" * sys.stderr.isatty() + message, file=sys.stderr)


class Pace:
    """Says when a log is due another line: after two seconds, and then ever more rarely."""

    def __init__(self) -> None:
        self.start = time.monotonic()
        self.next = self.start + 2

    def is_due(self) -> bool:
        now = time.monotonic()
        if now < self.next:
            return False
        self.next = now + min(max(10, (now - self.start) / 4), 120)
        return True


class Meter:
    """Once the work has taken two seconds: a bar in a terminal, and else a line now and then."""

    def __init__(self, title: str, total: int | None = None, unit: str = "") -> None:
        self.title, self.total, self.unit = title, total, unit and f" {unit}"
        self.done, self.pace, self.bar = 0, Pace(), None
        if sys.stderr.isatty() and total != 1:
            from tqdm import tqdm

            self.bar = tqdm(desc=title, total=total, unit=self.unit or "it", leave=False, delay=2)

    def advance(self, amount: int = 1) -> None:
        self.done += amount
        if self.bar is not None:
            self.bar.update(amount)
        elif self.done != self.total and self.pace.is_due():
            whole = f" of {self.total:,}" if self.total else ""
            unit = self.unit.removesuffix("s") if self.done == 1 and not whole else self.unit
            say(f"{self.title}: {self.done:,}{whole}{unit}")

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def progress(items: Iterable[T], title: str) -> Iterator[T]:
    with closing(Meter(title, len(items) if isinstance(items, Sized) else None)) as meter:
        for item in items:
            yield item
            meter.advance()


def tolerate_any_encoding() -> None:
    """Let tables be printed where standard output lacks their characters, as in cp1252."""

    def stand_in(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        plain = error.object[error.start : error.end].translate(_STAND_INS)
        return plain.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("neural-rst", stand_in)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="neural-rst")


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show each of our warnings once, as a line without source code."""
    seen: set[str] = set()
    foreign = count()
    default = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if not issubclass(category, RSTWarning):
            default(message, category, *rest, **named)
        elif category is LanguageWarning and (number := next(foreign)) >= _LANGUAGE_WARNINGS:
            if number == _LANGUAGE_WARNINGS:
                say("warning: further texts in other languages are not reported")
        elif str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=RSTWarning):
        warnings.showwarning = show
        yield
