"""The commands that are Hydra's entry points under another name."""

import runpy
import sys

import typer

# All arguments, `--help` too, are Hydra's to read.
PASS_THROUGH = {"allow_extra_args": True, "ignore_unknown_options": True, "help_option_names": []}


def train(context: typer.Context) -> None:
    """Train a model, as python -m neural_rst.train does."""
    _run("neural_rst.train", context.args)


def evaluate(context: typer.Context) -> None:
    """Score a model on a treebank, as python -m neural_rst.evaluate does."""
    _run("neural_rst.evaluate", context.args)


def _run(module: str, arguments: list[str]) -> None:
    before, sys.argv = sys.argv, [module, *arguments]
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    finally:
        sys.argv = before
