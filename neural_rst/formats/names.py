"""The names of the formats, and their extensions."""

from pathlib import Path
from types import ModuleType

from neural_rst.formats import conllu, dis, edus, json_document, rs3, rs4, rsd, scidtb, txt

# Those that are read and written, a document to a file.
FORMATS: dict[str, ModuleType] = {
    "json": json_document,
    "rs4": rs4,
    "rs3": rs3,
    "dis": dis,
    "conllu": conllu,
    "rsd": rsd,
    "scidtb": scidtb,
    "edus": edus,
    "txt": txt,
}
TREE_FORMATS = tuple(FORMATS)[:-2]
# DISRPT's, with the extension of each. Those of 2021 have its older spelling of the EDU marks.
DISRPT = {
    "tok": "tok",
    "tok-2021": "tok",
    "disrpt": "conllu",
    "disrpt-2021": "conllu",
    "rels": "rels",
}
STREAMS = ("jsonl", "csv", *DISRPT)  # Written with any number of documents to a file.
PARSER_FORMATS = ("tree", "brackets", "merge")
DOCUMENT_FORMATS = ("markdown", "html", "docx", "pdf")
RECORD_FORMATS = ("jsonl", "csv", "tsv", "parquet")
WRITABLE = (*FORMATS, *STREAMS)
READABLE = (*FORMATS, *PARSER_FORMATS, *DOCUMENT_FORMATS, *RECORD_FORMATS, "tok", "rels")
_EXTENSIONS = {f".{name}": name for name in READABLE} | {
    ".dep": "scidtb",
    ".codra": "dis",
    ".hilda": "tree",
    ".stagedp": "tree",
    ".dmrg": "tree",
    ".md": "markdown",
    ".htm": "html",
    ".xhtml": "html",
    ".ndjson": "jsonl",
}


def format_of(path: Path) -> str | None:
    return _EXTENSIONS.get(path.suffix.lower())


def bare_name(name: str) -> str:
    """RST-DT puts `.out` before a file's extension, and most parsers leave it out."""
    return name.removesuffix(".out")
