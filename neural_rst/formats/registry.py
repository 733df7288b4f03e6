"""The formats, a record each. Reading, writing, detection and folders all go by these."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Literal

from neural_rst.formats import (
    bracketed,
    conllu,
    dis,
    edus,
    inputs,
    json_document,
    parquet,
    rs3,
    rsd,
    scidtb,
)
from neural_rst.formats.containers import Container, Csv, ParquetDocuments, ParquetRows, Text
from neural_rst.formats.disrpt import marks, rels_writer
from neural_rst.formats.inputs import from_text, of_people, parser_output, token_lines
from neural_rst.formats.parsers import merge, nested, spans
from neural_rst.formats.relation_table import relation_table
from neural_rst.sources import docx, html, mail, markdown, pdf, streams
from neural_rst.sources.encoding import OLE
from neural_rst.trees import Document

Writer = Callable[[Document], str]


@dataclass(frozen=True)
class Format:
    """
    Attributes:
        holds: Trees, another parser's output, DISRPT's data, EDUs, people's text, or records.
        write: The text of a document's file, or its piece of a file of many.
        container: For a format of many documents, joins what `write` gives for each into a file.
        extensions: If not just the name. The first is the one that is written.
        opening: A pattern for the start of its text. `magic` has those of its bytes.
        rank: Of the files of one name, a folder gives only those of the lowest rank.
    """

    name: str
    holds: Literal["trees", "output", "disrpt", "edus", "text", "records"]
    read: inputs.Reader | None = None
    write: Writer | None = None
    container: Container | None = None
    extensions: tuple[str, ...] = ()
    opening: str = ""
    magic: tuple[bytes, ...] = ()
    rank: int = 3
    keeps_signals: bool = False


def _marks(spelling: tuple[str, str], with_sentences: bool) -> Writer:
    return partial(marks.write, spelling=spelling, with_sentences=with_sentences)


def _csv_piece(document: Document) -> str:
    return Csv.piece(*relation_table(document))


_PROLOGUE = r"(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?"
_RST = _PROLOGUE + r"(<!DOCTYPE rst|<rst[\s>])"
_HTML = (
    _PROLOGUE + r"(?i:<(!DOCTYPE html|html|head|body)[\s>]|<(?P<tag>div|p|h\d)[\s>].*</(?P=tag)>)"
)
_DIS = r"\(\s*Root\s*\((span|leaf)"
_JSONL = r'\{\s*"[^\n]*(\}[ \t]*\n\s*\{|[^\n]{10000})|\{[^\n]*"text"\s*:[^\n]*\}\s*\Z'
_JSON = r'(\[\s*)?\{\s*"[^"\n]*"\s*:'
_RSD = r"\d+(\t[^\t\n]*){5}\t\d+\t(ROOT|none|[^\t\n]*_[rm])\s"
_RELS = r"doc\tunit1_toks\t"
_TOKENS = r"(#[^\n]*\n\s*)*\d[\d-]*(\t[^\t\n]*){9}(\n|$)"

# Content is of the first format whose opening it has.
# fmt: off
_ALL = (
    Format("jsonl", "records", inputs.json_lines, json_document.write_line, Text(),
           extensions=("jsonl", "ndjson"), opening=_JSONL, keeps_signals=True),
    Format("json", "trees", inputs.json_value, json_document.write,
           opening=_JSON, rank=0, keeps_signals=True),
    Format("rs4", "trees", from_text(rs3.read), partial(rs3.write, layers=True),
           opening=_RST, rank=0, keeps_signals=True),
    Format("rs3", "trees", from_text(rs3.read), rs3.write, rank=0),
    Format("dis", "trees", from_text(dis.read), dis.write,
           extensions=("dis", "codra"), opening=_DIS, rank=0),
    Format("tree", "output", parser_output(nested.read), bracketed.write,
           extensions=("tree", "hilda", "stagedp", "dmrg"), opening=nested.OPENING, rank=1),
    Format("brackets", "output", parser_output(spans.read), opening=spans.OPENING, rank=2),
    Format("merge", "output", from_text(merge.read), opening=merge.OPENING, rank=4),
    Format("rsd", "trees", from_text(rsd.read), rsd.write, opening=_RSD, rank=0),
    Format("conllu", "trees", token_lines, conllu.write, opening=_TOKENS, rank=0),
    Format("scidtb", "trees", from_text(scidtb.read), scidtb.write,
           extensions=("scidtb", "dep"), rank=0),
    Format("edus", "edus", from_text(edus.read), edus.write),
    Format("txt", "text", inputs.plain_text, lambda each: each.text.removesuffix("\n") + "\n"),
    Format("markdown", "text", of_people(markdown.read), extensions=("markdown", "md")),
    Format("html", "text", of_people(html.read),
           extensions=("html", "htm", "xhtml"), opening=_HTML),
    Format("email", "text", of_people(mail.read, as_bytes=True),
           extensions=("eml", "mht", "mhtml"), opening=mail.OPENING),
    Format("docx", "text", of_people(docx.read, as_bytes=True), magic=(b"PK\x03\x04", OLE)),
    Format("pdf", "text", of_people(pdf.read, as_bytes=True), magic=(b"%PDF-",)),
    Format("csv", "records", inputs.table, _csv_piece, Csv(), keeps_signals=True),
    Format("tsv", "records", inputs.table),
    Format("parquet", "records", inputs.parquet, parquet.document_line, ParquetDocuments(),
           magic=(b"PAR1\x15",), keeps_signals=True),
    Format("parquet-relations", "records", None, parquet.relations_line,
           ParquetRows(parquet.write_relations),
           extensions=("relations.parquet",), keeps_signals=True),
    Format("tok", "disrpt", partial(token_lines, has_sentences=False),
           _marks(marks.NEW, False), Text(), opening=_TOKENS),
    Format("tok-2021", "disrpt", None, _marks(marks.OLD, False), Text(), extensions=("tok",)),
    Format("disrpt", "disrpt", None, _marks(marks.NEW, True), Text(), extensions=("conllu",)),
    Format("disrpt-2021", "disrpt", None, _marks(marks.OLD, True), Text(), extensions=("conllu",)),
    Format("rels", "disrpt", inputs.relation_pairs, rels_writer.write_rows,
           Text(rels_writer.HEADER), opening=_RELS, rank=-1),
)
# fmt: on

REGISTRY = {each.name: each for each in _ALL}
READABLE = {each.name: each.read for each in _ALL if each.read}
WRITABLE = {each.name: each.write for each in _ALL if each.write}
CONTAINERS = {each.name: each.container for each in _ALL if each.container}
FORMATS = tuple(name for name in WRITABLE if name not in CONTAINERS)  # A document to a file.
_BY_EXTENSION = {
    f".{extension}": name for name in READABLE for extension in REGISTRY[name].extensions or [name]
}


def holding(*kinds: str) -> tuple[str, ...]:
    return tuple(name for name in READABLE if REGISTRY[name].holds in kinds)


TREE_FORMATS, RECORD_FORMATS = holding("trees"), holding("records")


def format_of(path: Path) -> str | None:
    return _BY_EXTENSION.get(streams.plain_name(path).suffix.lower())


def extension_of(format: str) -> str:
    return next(iter(REGISTRY[format].extensions), format)
