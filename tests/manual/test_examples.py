"""Every page's examples, run in a copy of docs/samples. `pages.py` says how they are written.

`pytest tests/manual/test_examples.py -k parsing -s` runs one page, and shows what it prints.
"""

import re
import shutil
import time

import pytest

from tests.manual.pages import PAGES, ROOT, read_blocks, shows
from tests.manual.terminal import Terminal, warm_programs

# Messages that come only on a slow machine, or with an empty cache.
_PASSING_NEWS = re.compile(r"^(Preparing the backbone|[A-Z][\w ]+: [\d,]+ \w).*", re.MULTILINE)


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    with warm_programs(tmp_path_factory.mktemp("bin")) as variables:
        yield variables


def faults_of(markdown, scratch, environment):
    """Run a page, and say where it does not do what it shows."""
    folder = shutil.copytree(ROOT / "docs/samples", scratch / "samples")
    faults, outcome, was_run = [], None, True
    with Terminal(folder, scratch, environment) as terminal:
        for block in read_blocks(markdown):
            if block.kind == "file":
                (folder / block.file_name).parent.mkdir(parents=True, exist_ok=True)
                (folder / block.file_name).write_text(block.code, encoding="utf-8")
            elif block.kind == "not run":
                was_run = False
            elif block.kind == "output":
                if was_run and (fault := output_fault(block, outcome)):
                    faults.append(f"line {block.line}: {fault}")
            else:
                outcome, was_run = run(block, terminal), True
                if bool(outcome.code) != block.fails or "Traceback (most" in outcome.err:
                    ending = f"ended with code {outcome.code}"
                    faults.append(f"line {block.line}: {ending}\n{block.code}\n{outcome.err}")
    return faults


def run(block, terminal):
    start = time.monotonic()
    is_shell = block.kind == "sh"
    outcome = terminal.sh(block.code) if is_shell else terminal.python(block.code, block.line)
    print(f"\n===== line {block.line}, {time.monotonic() - start:.1f} s\n{block.code}")
    print(f"----- stderr\n{outcome.err}----- stdout\n{outcome.out}")
    return outcome


def output_fault(block, outcome):
    if outcome is None:
        return "this output follows no command"
    out, err = outcome.out, outcome.err
    readings = [out]
    for messages in (err, _PASSING_NEWS.sub("", err)):
        readings += f"{messages}\n{out}", f"{out}\n{messages}"
    if any(shows(block.code, printed, block.numbers_vary) for printed in readings):
        return None
    return f"the page shows\n{block.code}\nbut the command printed\n{err}{out}"


def name_of(page):
    return "-".join(page.relative_to(ROOT).with_suffix("").parts).removeprefix("docs-")


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_does_what_it_shows(page, tmp_path, environment):
    if faults := faults_of(page.read_text(encoding="utf-8"), tmp_path, environment):
        pytest.fail("\n\n".join(f"{page.name}, {fault}" for fault in faults), pytrace=False)


@pytest.mark.slow
def test_each_kind_of_wrong_example_is_noticed(tmp_path, environment):
    lines = [
        "```sh\nneural-rst convert missing.rs3 --to dis\n```",
        "<!-- fails -->\n```sh\nneural-rst --version\n```",
        "```sh\npip install '.[server,nothing]'\n```",
        "```python\nword = 'right'\n```",
        "```python\nprint(word)\n```",
        "```text\nright\n```",
        "```text\nwrong\n```",
        "```python\nword.missing\n```",
    ]
    faults = faults_of("\n".join(lines), tmp_path, environment)
    assert [fault.split(":")[0] for fault in faults] == [f"line {n}" for n in (1, 5, 8, 20, 23)]


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_marks_of_a_page_can_be_read(page):
    kinds = [block.kind for block in read_blocks(page.read_text(encoding="utf-8"))]
    assert kinds[:1] != ["output"]


@pytest.mark.parametrize(
    ("shown", "printed", "is_right"),
    [
        ("a  b\n", "a b", True),
        ("a", "a\nb", False),
        ("b", "a\nb", False),
        ("a\n...\nd", "a\nb\nc\nd", True),
        ("a ... c", "a b d", False),
        ("sure 0.87, 87%", "sure 0.88, 89%", True),
        ("F 47.7", "F 47.8", False),
        ("3 files", "4 files", False),
        ("... F 2 ...", "F 1 F 2 F 3", True),
    ],
)
def test_what_counts_as_the_shown_output(shown, printed, is_right):
    assert shows(shown, printed) == is_right


def test_numbers_may_vary_but_words_may_not():
    assert shows("F 47.7 on 1,200", "F 3.0 on 5", numbers_vary=True)
    assert not shows("F 47.7", "S 47.7", numbers_vary=True)
