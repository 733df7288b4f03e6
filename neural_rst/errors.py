"""How bad input is reported: one line that names its source."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

_source: ContextVar[str] = ContextVar("source", default="")
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class RSTError(ValueError):
    """Input or settings that cannot be used. The message has one line for each cause."""


class TextError(RSTError):
    """One of several texts cannot be used. `index` says which, from 0."""

    index = 0


class TooLong(RSTError):
    """A text is past a limit."""


class RSTWarning(UserWarning):
    """A repair that was made, or something that a format cannot hold."""


class LanguageWarning(RSTWarning):
    """A text is not in the model's language."""


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put the name of `source` before the errors and warnings raised inside."""
    prefix = f"{source}: " if str(source) else ""
    token = _source.set(_source.get() + prefix)
    try:
        yield
    except RSTError as error:
        kind = TooLong if isinstance(error, TooLong) else RSTError
        raise kind(f"{prefix}{error}") from error.__cause__
    except BrokenPipeError:
        raise  # The reader of our output has gone, which is no fault of the source.
    except OSError as error:
        raise RSTError(f"{prefix}{error.strerror or first_line(error)}") from error
    finally:
        _source.reset(token)


@contextmanager
def collecting(messages: list[str]) -> Iterator[None]:
    """Meanwhile the warnings of this thread, and of no other, go to `messages`."""
    token = _collected.set(messages)
    try:
        yield
    finally:
        _collected.reset(token)


def warn(message: str, kind: type[RSTWarning] = RSTWarning) -> None:
    if (messages := _collected.get()) is None:
        warnings.warn(_source.get() + message, kind, stacklevel=2)
    else:
        messages.append(message)


def warn_in_general(message: str) -> None:
    """Warn without naming the source, so that a folder of like files says it once."""
    warnings.warn(message, RSTWarning, stacklevel=2)


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], noun: str) -> str:
    more = ", …" if len(names) > 3 else ""
    return f"{counted(len(names), noun)} ({', '.join(names[:3])}{more})"
