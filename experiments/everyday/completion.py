"""How many spans a correction mends, when a tree is completed around it. From gold EDUs."""

import random
from collections.abc import Callable, Sequence
from statistics import mean

from experiments.everyday.trial import Trial, main
from experiments.study import Study
from neural_rst import Document, Node
from neural_rst.options import Options
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress
from neural_rst.trees import Span, inner_nodes

SEEDS = range(5)
SHARE_GIVEN = 0.25  # Of the gold spans that the parse missed.
SHARE_CHECKED = 0.1  # Of the parse's nodes.


def spans_of(document: Document) -> set[Span]:
    return {node.span for node in inner_nodes(document.binarized().trees)}


def correction_of(wrong: Span, gold: set[Span]) -> Span:
    """Of the gold spans that cross a wrong one, that which overlaps it most."""
    start, end = wrong

    def crosses(span: Span) -> bool:
        return span[0] < start < span[1] < end or start < span[0] < end < span[1]

    def overlap(span: Span) -> float:
        shared = min(end, span[1]) - max(start, span[0])
        return shared / (max(end, span[1]) - min(start, span[0]))

    return max(filter(crosses, sorted(gold)), key=overlap)


class Case:
    """One document, with its token states, its parse and its gold spans."""

    def __init__(self, trial: Trial, gold: Document) -> None:
        self.parser = trial.parser
        self.example = trial.treebank.example(gold.without_tree())
        (self.posterior,) = self.parser.posteriors([self.example])
        self.parse = self.posterior.document
        self.gold_spans = spans_of(gold)
        # The root's span is always right, so nobody would check it.
        self.nodes = list(inner_nodes(self.parse.trees))[1:]
        self.checks = round(SHARE_CHECKED * len(self.nodes))

    def completed(self, spans: Sequence[Span]) -> Document:
        return self.parser.analyse([self.example], Options(complete=True, spans=tuple(spans)))[0][0]

    def mended_in(self, tree: Document) -> int:
        """The right spans that it has gained, less those that it has lost."""
        before, after = (len(spans_of(each) & self.gold_spans) for each in (self.parse, tree))
        return after - before

    def some_missed(self, chance: random.Random) -> list[Span]:
        missed = sorted(self.gold_spans - spans_of(self.parse))
        return chance.sample(missed, round(SHARE_GIVEN * len(missed)))

    def corrections(self, priority: Callable[["Case", Node], float]) -> list[Span]:
        """What a person gives who checks the nodes of lowest `priority`."""
        checked = sorted(self.nodes, key=lambda node: priority(self, node))[: self.checks]
        wrong = [node.span for node in checked if node.span not in self.gold_spans]
        return sorted({correction_of(span, self.gold_spans) for span in wrong})

    def corrections_in_turn(self, priority: Callable[["Case", Node], float]) -> list[Span]:
        """The same for a person who completes the tree after each correction, and looks again."""
        corrections: list[Span] = []
        nodes, checked = self.nodes, set()
        for _ in range(self.checks):
            unchecked = [node for node in nodes if node.span not in checked]
            span = min(unchecked, key=lambda node: priority(self, node)).span
            if span not in self.gold_spans:
                span = correction_of(span, self.gold_spans)
                corrections.append(span)
                nodes = list(inner_nodes(self.completed(corrections).trees))[1:]
            checked.add(span)
        return corrections


def dependent_of(node: Node) -> Node:
    return next(child for child in node.children if child.head != node.head)


def by_confidence(case: Case, node: Node) -> float:
    return dependent_of(node).confidence


def by_head_confidence(case: Case, node: Node) -> float:
    return case.parse.head_confidences[dependent_of(node).head]


def by_span_probability(case: Case, node: Node) -> float:
    return case.posterior.spans[node.span].item()


def at_random(seed: int) -> Callable[[Case, Node], float]:
    chance = random.Random(seed)
    return lambda case, node: chance.random()


def tables(study: Study) -> list[Table]:
    trial = Trial(study)
    cases = [Case(trial, gold) for gold in progress(study.gold, "Parsing")]
    checks = sum(case.checks for case in cases)

    def parseval(trees: Sequence[Document]) -> list[float]:
        scores = study.score(trees, "layout")["parseval"]["micro"]
        return [scores["S"], scores["F"]]

    def outcome(spans_by_case: Sequence[Sequence[Span]]) -> list[float]:
        """The spans given, the spans mended, S and F."""
        trees = [case.completed(spans) for case, spans in zip(cases, spans_by_case, strict=True)]
        mended = sum(case.mended_in(tree) for case, tree in zip(cases, trees, strict=True))
        return [sum(map(len, spans_by_case)), mended, *parseval(trees)]

    def row(name: str, outcomes: Sequence[list[float]], is_checked: bool = True) -> list[Cell]:
        given, mended, span_f1, full_f1 = map(mean, zip(*outcomes, strict=True))
        per_given = mended / given if given else None
        per_check = mended / checks if is_checked else None
        return [name, round(given), round(mended), per_given, per_check, span_f1, full_f1]

    def checked(priority: Callable[[Case, Node], float]) -> list[float]:
        return outcome([case.corrections(priority) for case in cases])

    def in_turn(priority: Callable[[Case, Node], float]) -> list[float]:
        return outcome([case.corrections_in_turn(priority) for case in cases])

    quarters = []
    for chance in progress([random.Random(seed) for seed in SEEDS], "Completing"):
        quarters.append(outcome([case.some_missed(chance) for case in cases]))
    parses = [case.parse for case in cases]
    rows = [
        ["the parse", None, None, None, None, *parseval(parses)],
        row("nothing given", [outcome([()] * len(cases))], is_checked=False),
        row("a quarter of the missed spans", quarters, is_checked=False),
        row("checked at random", [checked(at_random(seed)) for seed in SEEDS]),
        row("checked by confidence", [checked(by_confidence)]),
        row("checked by head confidence", [checked(by_head_confidence)]),
        row("checked by posterior.spans", [checked(by_span_probability)]),
        row("in turn, at random", [in_turn(at_random(seed)) for seed in SEEDS]),
        row("in turn, by confidence", [in_turn(by_confidence)]),
    ]
    header = ["spans given", "given", "mended", "for each given", "for each check", "S", "F"]
    note = (
        f"The simulated person checks a tenth of each parse's nodes, {checks} in all, and for each "
        "wrong span gives the gold span that crosses it and overlaps it most. In turn, the tree is "
        "completed after each correction, and the next check is chosen in it. Mended spans include "
        f"those given, less any that were lost. Random rows are means of {len(SEEDS)} seeds. "
        + study.signatures({"parse": study.score(parses, "layout")})
    )
    return [Table("Completing a tree around gold spans", header, rows, note, decimals=2)]


if __name__ == "__main__":
    main("completion", __doc__, tables)
