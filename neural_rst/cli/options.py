"""Arguments that several commands take."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from neural_rst.formats.registry import WRITABLE

ENCODING_HELP = "The input's encoding, such as cp1252. Default: detected."

Inputs = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Files, folders, or - for standard input.")
]
OutputFolder = Annotated[
    Path | None, Option("--output", "-o", metavar="DIR", help="Write the results into this folder.")
]
OutputFile = Annotated[
    Path | None,
    Option("--file", metavar="FILE", help="Write one file. Its extension can stand for --to."),
]
Overwrite = Annotated[
    bool,
    Option(
        "--overwrite",
        help="Also replace files that were edited, or were not made from this input.",
    ),
]
To = Annotated[
    str | None, Option(metavar="FORMAT", help=f"The output's format: {', '.join(WRITABLE)}.")
]
Encoding = Annotated[str | None, Option(metavar="NAME", help=ENCODING_HELP)]
Relations = Annotated[
    str,
    Option(
        metavar="SET",
        help="Map relations to this set: fine (no change), gum-coarse, rstdt-coarse, or a file "
        "of old and new names.",
    ),
]
Scheme = Annotated[
    str | None, Option(metavar="NAME", help="The dependency scheme: tree, chain, hirao or m-hirao.")
]
Layout = Annotated[
    Path | None,
    Option(metavar="PATH", help="Take sentence and paragraph boundaries from this file or folder."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Save a plot as .png, .pdf or .svg.")]
Verbose = Annotated[bool, Option("--verbose", "-v", help="Print every table, even with -o.")]
Signals = Annotated[
    bool, Option("--signals", help="Add signals and secondary edges. An input's own tree is kept.")
]
Units = Annotated[
    Literal["edus", "sentences"], Option(help="Split raw text into EDUs, or only into sentences.")
]
