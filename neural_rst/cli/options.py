"""Arguments that several commands take."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from neural_rst.formats.names import WRITABLE

FORMAT_NAMES = ", ".join(WRITABLE)


class TableFormat(StrEnum):
    text = "text"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"


class Units(StrEnum):
    edus = "edus"
    sentences = "sentences"


class Lines(StrEnum):
    auto = "auto"
    wrapped = "wrapped"
    paragraphs = "paragraphs"


Inputs = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Files, folders, or - for standard input.")
]
OutputFolder = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="Write files here, not to the screen."),
]
OutputFile = Annotated[
    Path | None,
    Option("--file", metavar="FILE", help="Write this one file; its name can give --to."),
]
LinesOption = Annotated[
    Lines, Option("--lines", help="Whether a line break in plain text ends a paragraph.")
]
TextField = Annotated[
    str | None, Option(metavar="F", help="The field of a record that has its text, if not `text`.")
]
IdField = Annotated[
    str | None, Option(metavar="F", help="The field that names a record, if not `id`.")
]
To = Annotated[str | None, Option(metavar="FORMAT", help=f"One of {FORMAT_NAMES}.")]
From = Annotated[
    str | None, Option("--from", metavar="FORMAT", help="The input's format, if its name hides it.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The input's encoding, if it is not detected.")
]
Relations = Annotated[
    str, Option(metavar="SET", help="fine, gum-coarse, rstdt-coarse, or a two-column file.")
]
Scheme = Annotated[str | None, Option(metavar="NAME", help="tree, chain, hirao or m-hirao.")]
Layout = Annotated[
    Path | None,
    Option(metavar="PATH", help="Take sentences and paragraphs from these files, such as CoNLL-U."),
]
Tables = Annotated[TableFormat, Option("--format", help="How tables are written.")]
Json = Annotated[bool, Option("--json", help="Short for --format json.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Print every table, also with -o.")]
Model = Annotated[
    str | None,
    Option(metavar="NAME", help="A name that `models` lists, a folder, a .ckpt or a hub id."),
]
Device = Annotated[str, Option(metavar="D", help="cpu, cuda, cuda:1, mps, or auto.")]
Precision = Annotated[
    str | None, Option(metavar="P", help="Of the backbone: fp32, bf16, int8, or auto.")
]
MaxEdus = Annotated[int, Option(min=1, help="Refuse longer documents.")]
TrustCode = Annotated[bool, Option("--trust-code", help="Import the modules that the model names.")]
SkipDone = Annotated[bool, Option("--skip-done", help="Pass over inputs whose output exists.")]
Language = Annotated[
    str | None, Option(metavar="CODE", help="The text's language, such as de, if not as detected.")
]
Inventory = Annotated[
    str | None,
    Option(metavar="NAME", help="The corpus whose relations are given, if not the language's."),
]
Signals = Annotated[
    bool, Option("--signals", help="Add signals and secondary edges. An input's tree is kept.")
]
UnitsOption = Annotated[Units, Option("--units", help="What raw text is divided into.")]


def in_terminal() -> bool:
    return sys.stdout.isatty()
