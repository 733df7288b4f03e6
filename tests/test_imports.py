"""The direction of imports."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import neural_rst

PACKAGE = Path(neural_rst.__file__).parent
LIGHT = {
    "torch",
    "neural_rst.models",
    "neural_rst.data",
    "neural_rst.decoding",
    "neural_rst.parser",
    "neural_rst.training",
}
FORBIDDEN = {
    **dict.fromkeys(
        ["trees", "sources", "formats", "scoring", "render", "summary", "chunking", "analysis"],
        LIGHT,
    ),
    "decoding": {f"neural_rst.{name}" for name in ("trees", "formats", "models", "data")},
    "data": {"neural_rst.parser", "neural_rst.training"},
    "models": {"neural_rst.data", "neural_rst.parser", "neural_rst.training"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def importers(folder, modules):
    prefixes = tuple(f"{module}." for module in modules)
    files = list(folder.rglob("*.py"))
    assert files
    return {path.name for path in files if any(f"{n}.".startswith(prefixes) for n in imports(path))}


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_layers(layer):
    assert importers(PACKAGE / layer, FORBIDDEN[layer]) == set()


def test_only_training_and_its_entry_points_know_hydra():
    allowed = {"train.py", "evaluate.py", "entry.py"}
    allowed |= {path.name for path in (PACKAGE / "training/settings").glob("*.py")}
    assert importers(PACKAGE, ["hydra", "omegaconf"]) <= allowed


def test_parsing_loads_nothing_of_training():
    script = """
import sys
from neural_rst import Parser
Parser.load(sys.argv[1])("It rained, so we left.")
assert not {"neural_rst.training", "pytorch_lightning", "hydra"} & sys.modules.keys()
"""
    model = Path(__file__).parent / "fixtures/model-v1"
    result = subprocess.run([sys.executable, "-c", script, model], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_commands_on_trees_load_no_torch():
    script = """
import sys
from neural_rst.cli import main
tree = sys.argv[1]
for arguments in (["convert", tree, "--to", "rs3"], ["score", tree, tree], ["compare", tree, tree],
                  ["analyse", tree], ["stats", tree], ["view", tree], ["summarize", tree],
                  ["chunk", tree, "--words", "9"], ["find", tree],
                  ["stats", tree, "--by", "document"]):
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code
assert "torch" not in sys.modules
"""
    tree = PACKAGE / "data/sample/dev/key.json"
    result = subprocess.run([sys.executable, "-c", script, tree], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
