"""How bad input is reported: one line that names its source."""

import warnings
from collections.abc import Callable, Iterator, Sequence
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


class JobError(RSTError):
    """No fault of the text at hand. It ends a job, and is never passed over."""


class ModelError(JobError):
    """The model cannot run, whatever the text."""


OnError = Callable[[RSTError], object] | None


class RSTWarning(UserWarning):
    """A repair that was made, or something that a format cannot hold."""


class LanguageWarning(RSTWarning):
    """A text is not in the model's language."""


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put the name of `source` before the errors and warnings raised inside, if it is not there."""
    name = str(source)
    is_named = not name or _source.get() == f"{name}: "
    prefix = "" if is_named else f"{name}: "
    token = _source.set(_source.get() + prefix)
    try:
        yield
    except (JobError, BrokenPipeError):
        raise  # Neither is the source's fault. In the second, the reader of our output has gone.
    except RSTError as error:
        kind = TooLong if isinstance(error, TooLong) else RSTError
        raise kind(f"{prefix}{error}") from error.__cause__
    except OSError as error:
        raise RSTError(f"{prefix}{error.strerror or first_line(error)}") from error
    finally:
        _source.reset(token)


@contextmanager
def writing(path: object) -> Iterator[None]:
    """What fails inside is the fault of the output `path`, and would fail for the next text too."""
    try:
        yield
    except (JobError, BrokenPipeError):
        raise
    except (OSError, RSTError) as error:
        cause = error if isinstance(error, OSError) else error.__cause__
        reason = getattr(cause, "strerror", None) or first_line(error)
        raise JobError(f"{path}: cannot be written: {reason}") from error


@contextmanager
def passed_to(on_error: OnError) -> Iterator[None]:
    """The error of a bad input goes to `on_error`, if there is one, and the work goes on."""
    try:
        yield
    except RSTError as error:
        if on_error is None or isinstance(error, JobError):
            raise
        on_error(error)


@contextmanager
def collecting(messages: list[str]) -> Iterator[None]:
    """Meanwhile the warnings of this thread, and of no other, go to `messages`."""
    token = _collected.set(messages)
    try:
        yield
    finally:
        _collected.reset(token)


def warn(message: str, kind: type[RSTWarning] = RSTWarning, names_source: bool = True) -> None:
    if (messages := _collected.get()) is None:
        warnings.warn(_source.get() + message if names_source else message, kind, stacklevel=2)
    else:
        messages.append(message)


def warn_in_general(message: str) -> None:
    """Warn without naming the source, so that a folder of like files says it once."""
    warn(message, names_source=False)


def first_line(error: BaseException) -> str:
    return next(iter(str(error).strip().splitlines()), type(error).__name__)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str], noun: str) -> str:
    more = ", …" if len(names) > 3 else ""
    return f"{counted(len(names), noun)} ({', '.join(names[:3])}{more})"
