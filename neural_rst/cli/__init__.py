"""The `neural-rst` command."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from neural_rst.cli import modules
from neural_rst.errors import RSTError
from neural_rst.reporting import plain_warnings, say
from neural_rst.version import __version__

# Each is the function of that name in the module of that name.
_COMMANDS = (
    "parse",
    "segment",
    "convert",
    "score",
    "analyse",
    "compare",
    "stats",
    "view",
    "summarize",
    "chunk",
    "gather",
    "models",
    "serve",
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _name in _COMMANDS:
    app.command()(getattr(import_module(f"neural_rst.cli.{_name}"), _name))
for _command in (modules.train, modules.evaluate):
    app.command(context_settings=modules.PASS_THROUGH)(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"neural-rst {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Parse, convert, score and view discourse trees in Rhetorical Structure Theory."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Output is a file's content, so it must not depend on the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="replace", newline="\n")
    try:
        with plain_warnings():
            app(arguments, prog_name="neural-rst")
    except RSTError as error:
        for line in str(error).splitlines():
            say(f"error: {line}")
        sys.exit(1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
