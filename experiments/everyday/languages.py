"""How often a model of one language refuses a text. Takes the folder that has the corpora."""

import re
import sys
import warnings
from itertools import pairwise
from pathlib import Path

from experiments.common import publish
from neural_rst import Document, Parser, RSTError, read_all
from neural_rst.options import Options
from neural_rst.render.tables import Table
from neural_rst.reporting import progress
from neural_rst.sources.language import language_name
from neural_rst.trees.layout import sentence_starts

OTHER_CORPORA = [
    ("de", "PCC dev", "disrpt/deu.rst.pcc/*_dev.conllu"),
    ("es", "RSTSTB dev", "disrpt/spa.rst.rststb/*_dev.conllu"),
    ("eu", "ERT dev", "disrpt/eus.rst.ert/*_dev.conllu"),
    ("nl", "NLDT dev", "disrpt/nld.rst.nldt/*_dev.conllu"),
    ("pt", "CSTNews dev", "disrpt/por.rst.cstn/*_dev.conllu"),
    ("zh", "GCDT", "gcdt/**/*.rs3"),
    ("fa", "PRSTC", "prstc/**/*.rs3"),
]


def sentences_of(document: Document) -> list[str]:
    """Those that it marks, or else those of its punctuation."""
    bounds = pairwise([*sentence_starts(document), len(document.edus)])
    edus = document.edus
    return [document.text[edus[start].start : edus[end - 1].end] for start, end in bounds]


def sentences_in(path: Path) -> list[str]:
    """Of a CoNLL-U file, as its comments give them."""
    return re.findall(r"^# text = (.*\S)", path.read_text("utf-8"), re.MULTILINE)


def count_refused(parser: Parser, language: str, texts: list[str]) -> int:
    """By a model that was trained on this language alone."""
    parser.model.settings["languages"] = [language]
    refused = 0
    for text in progress(texts, "Checking"):
        try:
            parser.prepare(text, Options())
        except RSTError as error:
            if "--language" not in str(error):
                raise
            refused += 1
    return refused


def main(corpora: str) -> None:
    warnings.simplefilter("ignore")
    root, parser = Path(corpora), Parser.load()
    gum_files = sorted(root.glob("gum/dep/*.conllu"))
    gum = [sentences_in(path) for path in gum_files]
    # The words of the Reddit documents are masked, so their sentences would flatter the rate.
    unmasked = [own for path, own in zip(gum_files, gum, strict=True) if "reddit" not in path.name]
    unlabelled = [path.read_text("utf-8") for path in sorted(root.glob("unlabelled/*/*.txt"))]
    cases = [
        ("en", "GUM, documents", [" ".join(sentences) for sentences in gum]),
        ("en", "GUM, sentences", [sentence for own in unmasked for sentence in own]),
        ("en", "unlabelled, documents", unlabelled),
    ]
    for language, corpus, pattern in OTHER_CORPORA:
        documents = [each for path in sorted(root.glob(pattern)) for each in read_all(path)]
        sentences = [sentence for document in documents for sentence in sentences_of(document)]
        cases.append((language, f"{corpus}, documents", [each.text for each in documents]))
        cases.append((language, f"{corpus}, sentences", sentences))
    rows = []
    for language, name, texts in cases:
        by_own = count_refused(parser, language, texts)
        by_english = None if language == "en" else count_refused(parser, "en", texts)
        rows.append([name, language_name(language), len(texts), by_own, by_english])
    header = ["texts", "language", "number", "refused for their own language", "for English"]
    note = "The first count is of false refusals. A text of under 30 letters is never refused."
    publish("languages", [Table("Texts that a model of one language refuses", header, rows, note)])


if __name__ == "__main__":
    main(*sys.argv[1:])
