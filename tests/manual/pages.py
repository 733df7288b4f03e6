"""The examples of a page of the manual, and whether a command printed what the page shows.

A block of `sh` or `python` is run, and a block of `text` is the output of the last one above it.
A block whose first line is a comment with only a file's name is saved as that file.
Marks are HTML comments on the lines just above a block:

    <!-- not run: REASON -->        It needs a cluster, for example.
    <!-- fails -->                  It must end with an error.
    <!-- in tests: OLD => NEW -->   Makes the example small enough to run.
    <!-- output -->                 A block of another language than `text` is output too.
    <!-- numbers vary -->           In this output, any number stands for any other.
    <!-- setup: COMMAND -->         A hidden shell command. It may stand anywhere.
"""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
PAGES = [page for page in PAGES if not page.is_relative_to(ROOT / "docs/samples")]

_COMMENT_OR_BLOCK = re.compile(
    r"<!--(?P<comment>.*?)-->"
    r"|^(?P<indent> *)(?P<fence>```+)(?P<language>\w*)\n(?P<code>.*?)^(?P=indent)(?P=fence)$",
    re.MULTILINE | re.DOTALL,
)
_FILE_NAME = re.compile(r"# ([\w./-]+\.\w+)\n")
_PLAIN_MARKS, _MARKS_WITH_VALUE = {"fails", "output", "numbers vary"}, {"not run", "in tests"}


@dataclass
class Block:
    line: int
    kind: str  # One of sh, python, file, output and not run.
    code: str
    file_name: str = ""
    fails: bool = False
    numbers_vary: bool = False


def read_blocks(markdown):
    """The blocks that the tests act on, in order."""
    blocks, marks = [], []
    for match in _COMMENT_OR_BLOCK.finditer(markdown):
        line = markdown.count("\n", 0, match.start()) + 1
        if match["comment"] is None:
            code = textwrap.dedent(match["code"])
            if block := _block(line, match["language"], code, marks):
                blocks.append(block)
            marks = []
            continue
        name, _, value = (part.strip() for part in match["comment"].partition(":"))
        if name == "setup":
            blocks.append(Block(line, "sh", value))
        elif name in _PLAIN_MARKS or (name in _MARKS_WITH_VALUE and value):
            marks.append((name, value))
        else:
            raise ValueError(f"line {line}: {match[0]} is no mark, or lacks its reason")
    return blocks


def _block(line, language, code, marks):
    names = {name for name, _ in marks}
    if "not run" in names:
        return Block(line, "not run", code)
    if language == "text" or "output" in names:
        return Block(line, "output", code, numbers_vary="numbers vary" in names)
    for name, value in marks:
        if name == "in tests":
            old, _, new = (part.strip() for part in value.partition("=>"))
            if old not in code:
                raise ValueError(f"line {line}: the block has no {old!r} to replace")
            code = code.replace(old, new)
    if named := _FILE_NAME.match(code):
        return Block(line, "file", code, file_name=named[1])
    if language in ("sh", "python"):
        return Block(line, language, code, fails="fails" in names)
    if language in ("bash", "shell", "console", "py", "pycon"):
        raise ValueError(f"line {line}: write sh or python, so that the block is run")
    return None


_NUMBER = re.compile(r"(?<![\d.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?%?")
_SIGN = re.compile(r"(?<!\w)[-+−](?=\d)")
_RULE = re.compile(r"([-─━=])\1{2,}")


def shows(shown, printed, numbers_vary=False):
    """Whether `shown` is `printed`, in which `...` stands for anything.

    Processors round differently, so a decimal may be off by 0.02 and a percentage by 2.
    """
    printed = _normalized(printed, numbers_vary)
    parts = [part.strip() for part in _normalized(shown, numbers_vary).split("...")]
    position = 0
    for index, part in enumerate(parts):
        position = _end_of(
            part, printed, position, index == 0, index == len(parts) - 1, numbers_vary
        )
        if position is None:
            return False
    return True


def _normalized(text, numbers_vary):
    """The widths of a table's columns and rules do not count."""
    if numbers_vary:
        text = _SIGN.sub("", text)
    lines = (" ".join(line.split()) for line in _RULE.sub(r"\1\1\1", text).splitlines())
    return "\n".join(line for line in lines if line)


def _end_of(part, printed, position, is_first, is_last, numbers_vary):
    """Where the first occurrence of `part` from `position` on ends, or None."""
    words = (re.escape(words) for words in _NUMBER.split(part))
    pattern = f"({_NUMBER.pattern})".join(words)
    pattern = (r"\A" if is_first else "") + pattern + (r"\Z" if is_last else "")
    # A lookahead finds occurrences that overlap, too.
    for match in re.compile(f"(?=({pattern}))").finditer(printed, position):
        pairs = zip(_NUMBER.findall(part), match.groups()[1:], strict=True)
        if numbers_vary or all(_is_close(*pair) for pair in pairs):
            return match.end(1)
    return None


def _is_close(shown, printed):
    if shown == printed:
        return True
    if shown.endswith("%") != printed.endswith("%"):
        return False
    tolerance = 2 if shown.endswith("%") else 0.02 if "." in shown else 0
    first, second = (float(number.rstrip("%").replace(",", "")) for number in (shown, printed))
    return abs(first - second) <= tolerance + 1e-9
