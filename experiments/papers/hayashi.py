"""Hayashi, Hirao and Nagata 2016: three dependency schemes, for parsing and for summaries."""

import re
from collections.abc import Sequence
from statistics import fmean

from rouge_score.rouge_scorer import RougeScorer

from experiments.planning import PlannedRun
from experiments.study import Study, main
from neural_rst import Document
from neural_rst.formats.relation_sets import relation_set
from neural_rst.render.statistics import scheme_tables
from neural_rst.render.tables import Cell, Table
from neural_rst.scoring.scores import signature_of
from neural_rst.scoring.statistics import CorpusStatistics
from neural_rst.sources.encoding import read_text
from neural_rst.summary import summarize
from neural_rst.trees.layout import with_layout, words_of

MST_RUNS = {"chain": "mst", "hirao": "mst-hirao", "m-hirao": "mst-m-hirao"}
SCHEMES = tuple(MST_RUNS)
_ARTICLES, _SUMMARIZED = 385, 30  # In RST-DT.
_FUNCTION_WORDS = """
a an the this that these those some any each all both no such i you he she it we they me him her us
them my your his its our their who whom whose which what be am is are was were been being have has
had do does did will would can could may might shall should must and or but nor so if because while
although as than then when where how why not of in on at to for from by with about into over under
after before between through during up out there here also very just more most other s t
"""
STOP_WORDS = frozenset(_FUNCTION_WORDS.split())


def summaries_of(study: Study, document: Document) -> list[str]:
    """From `--summaries`, or those in GUM's metadata that people wrote."""
    if folder := study.options.summaries:
        path = folder / f"{document.name}.txt"
        return [read_text(path)] if path.exists() else []
    values = (value for key, value in document.metadata.items() if key.startswith("summary"))
    return [match[1] for value in values if (match := re.match(r"\(human\d*\) (.+)", value))]


def rouge(documents: Sequence[Document], references: list[list[str]], scheme: str) -> list[Cell]:
    """ROUGE-1 and ROUGE-2 recall, each with and without stop words."""
    scorer = RougeScorer(["rouge1", "rouge2"], use_stemmer=True)

    def content(text: str) -> str:
        return " ".join(w for w in re.findall(r"\w+", text.lower()) if w not in STOP_WORDS)

    def recalls(document: Document, reference: str) -> list[float]:
        chosen = summarize(
            document, words=len(words_of(reference)), scheme=scheme, keep_meaning=False
        )
        extract = " ".join(document.edus[edu].text for edu in chosen)
        both = scorer.score(reference, extract), scorer.score(content(reference), content(extract))
        return [100 * scores[kind].recall for kind in ("rouge1", "rouge2") for scores in both]

    by_document = [
        [fmean(column) for column in zip(*(recalls(document, text) for text in texts), strict=True)]
        for document, texts in zip(documents, references, strict=True)
        if texts
    ]
    return [fmean(column) for column in zip(*by_document, strict=True)]


def corpus_tables(study: Study) -> list[Table]:
    relations = relation_set(study.relations)
    splits = (study.treebank.split(name).documents for name in ("train", "dev", "test"))
    documents = [document.relabelled(relations) for split in splits for document in split]
    statistics = CorpusStatistics(documents).schemes
    tables = scheme_tables({scheme: statistics[scheme] for scheme in SCHEMES})
    note = f"All {len(documents)} documents of {study.corpus}. The paper calls chain Li14."
    return [
        study.table(
            f"hayashi {key}",
            f"Table {number}: {table.title}",
            table.header,
            {row[0]: row[1:] for row in table.rows},
            note,
            is_comparable=study.corpus == "rstdt" and len(documents) == _ARTICLES,
        )
        for number, (key, table) in enumerate(tables.items(), 1)
    ]


def plan(study: Study) -> list[PlannedRun]:
    return study.plan([*MST_RUNS.values(), "hilda"])


def tables(study: Study) -> list[Table]:
    # The spanning-tree parser is trained under each scheme; constituents are converted to it.
    trees = {("mst", s): study.predictions(run) for s, run in MST_RUNS.items()}
    trees |= {(name, s): each for name, each in study.systems(["hilda"]).items() for s in SCHEMES}
    for key, documents in trees.items():
        pairs = zip(documents, study.gold, strict=True)
        trees[key] = [with_layout(document, gold) for document, gold in pairs]
    scores = {", ".join(key): study.score(each, scheme=key[1]) for key, each in trees.items()}
    title = "Table 3: attachment scores"
    attachment = study.protocol_table(
        "hayashi attachment", title, scores, "dependency", ["UAS", "LAS-R"]
    )
    attachment.note = attachment.note.replace(
        study.signatures(scores), signature_of(scores.values())
    )

    references = [summaries_of(study, document) for document in study.gold]
    summarized = sum(map(bool, references))
    trees = {("gold", scheme): study.gold for scheme in SCHEMES} | trees
    rows = {
        ", ".join(key): rouge(each, references, key[1]) for key, each in trees.items() if summarized
    }
    header = ["trees", "R-1", "R-1, no stop words", "R-2", "R-2, no stop words"]
    note = (
        f"Recall in percent, stemmed, on {summarized} documents of {study.corpus} {study.split} "
        f"with {sum(map(len, references))} summaries that people wrote. Each extract has at most "
        "as many words as its reference."
    )
    # The paper's parsers are trained without the summarized articles, and score just those.
    is_comparable = study.corpus == "rstdt" and summarized == len(study.gold) == _SUMMARIZED
    title = "Table 4" if is_comparable else "As Table 4, but on other documents"
    title += ": ROUGE of tree-knapsack summaries"
    summaries = study.table("hayashi rouge", title, header, rows, note, is_comparable)
    return [*corpus_tables(study), attachment, summaries]


if __name__ == "__main__":
    main("hayashi", __doc__, tables, plan=plan)
