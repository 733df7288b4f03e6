"""The `neural-rst` command."""

import io
import os
import runpy
import sys
from functools import partial
from importlib import import_module
from typing import Annotated

import typer

from neural_rst.cli.groups import with_groups
from neural_rst.errors import RSTError
from neural_rst.reporting import plain_warnings, say
from neural_rst.version import __version__

# By their panel in the help. Each is the function of that name in the module of that name.
_COMMANDS = {
    "Texts": ("parse", "segment", "find", "chunk", "summarize", "view", "serve"),
    "Trees": ("label", "complete", "convert", "score", "analyse", "compare", "stats"),
    "Models": ("models", "check", "gather"),
}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _panel, _names in _COMMANDS.items():
    for _name in _names:
        _command = getattr(import_module(f"neural_rst.cli.{_name}"), _name)
        app.command(rich_help_panel=_panel)(with_groups(_command))
# All arguments, `--help` too, are Hydra's to read.
_FOR_HYDRA = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}
_hydra_command = partial(app.command, context_settings=_FOR_HYDRA, rich_help_panel="Models")


@_hydra_command("evaluate", help="Score a model on a treebank.")
@_hydra_command("train", help="Train a model.")
def _entry_point(context: typer.Context) -> None:
    """The same as `python -m neural_rst.COMMAND`."""
    module = f"neural_rst.{context.info_name}"
    before, sys.argv = sys.argv, [module, *context.args]
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    finally:
        sys.argv = before


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    """Parse, convert, score and view discourse trees in Rhetorical Structure Theory."""
    if version:
        print(f"neural-rst {__version__}")
        raise typer.Exit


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
