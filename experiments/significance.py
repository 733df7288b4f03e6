"""False alarms and power of the tests of significance, on simulated systems."""

import argparse
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from experiments.common import publish
from neural_rst.render.tables import Cell, Table
from neural_rst.reporting import progress
from neural_rst.scoring.scores import Count
from neural_rst.scoring.significance import LEVEL, Bootstrap, Run, seeds_and_documents_test


class World(NamedTuple):
    """Standard deviations in logits, where 0.04 is about one point of F1.

    Attributes:
        seeds: Between one system's runs, in all documents alike.
        documents: Between documents, in how well they suit one system, whatever its seed.
        sizes: Of the logarithm of a document's items, whose median is 100.
    """

    seeds: float
    documents: float
    sizes: float = 0.4


WORLDS = {
    "only chance": World(0, 0),
    "seeds vary by 0.5": World(0.02, 0.1),
    "seeds vary by 2": World(0.08, 0.1),
    "seeds vary by 5": World(0.2, 0),
    "documents suit one system": World(0, 0.4),
    "very unequal documents": World(0.02, 0.2, sizes=1.2),
}


def simulate(
    random: np.random.Generator,
    world: World,
    documents: int,
    runs: tuple[int, int],
    gain: float = 0,
) -> tuple[list[Run], list[Run]]:
    """Two systems' counts. The second is better by about `gain` points."""
    sizes = np.ceil(100 * random.lognormal(0, world.sizes, documents)).astype(int)
    difficulty = random.normal(0, 0.3, documents)

    def system(count: int, skill: float) -> list[Run]:
        logits = skill + difficulty + random.normal(0, world.documents, documents)
        logits = logits + random.normal(0, world.seeds, (count, 1))  # [run, document]
        correct = random.binomial(sizes, expit(logits))
        return [list(map(Count, run.tolist(), sizes.tolist(), sizes.tolist())) for run in correct]

    return system(runs[0], 0), system(runs[1], 0.04 * gain)


def share_significant(
    world: World,
    documents: int,
    runs: tuple[int, int],
    trials: int,
    gain: float = 0,
    test: Callable[[list[Run], list[Run]], float] = seeds_and_documents_test,
) -> float:
    """In percent."""
    random = np.random.default_rng(0)
    p_values = [test(*simulate(random, world, documents, runs, gain)) for _ in range(trials)]
    return 100 * float(np.mean(np.array(p_values) < LEVEL))


def coverage(documents: int, trials: int) -> float:
    """How often, in percent, the interval for a difference holds the true one, which is 0."""
    random, bootstrap, hits = np.random.default_rng(0), Bootstrap(documents, samples=1_000), 0
    for _ in range(trials):
        (first,), (second,) = simulate(random, World(0, 0.1), documents, (1, 1))
        comparison = bootstrap.compare(first, second)
        hits += comparison.low <= 0 <= comparison.high
    return 100 * hits / trials


def tables(trials: int) -> list[Table]:
    designs = [(size, runs) for size in (5, 30) for runs in ((3, 3), (3, 1), (2, 2), (2, 1))]
    columns = [f"{size} documents, {runs[0]} vs {runs[1]}" for size, runs in designs]
    alarms: list[list[Cell]] = [
        [name, *(share_significant(world, *design, trials) for design in designs)]
        for name, world in progress(WORLDS.items(), "Simulating equal systems")
    ]
    power: list[list[Cell]] = [
        [gain, *(share_significant(World(0.02, 0.1), *design, trials, gain) for design in designs)]
        for gain in progress((2, 5, 10), "Simulating unequal systems")
    ]
    sizes = (2, 5, 10, 30)
    single: list[list[Cell]] = [
        [name, *(share_significant(WORLDS[name], size, (1, 1), trials) for size in sizes)]
        for name in ("only chance", "documents suit one system", "seeds vary by 2")
    ]
    note = f"{trials:,} trials in each cell. The columns give the runs of each system."
    return [
        Table("Equal systems with p < 0.05, in percent", ["world", *columns], alarms, note),
        Table("Unequal systems with p < 0.05, in percent", ["points apart", *columns], power),
        Table(
            "Equal systems with p < 0.05 from one run each (the permutation test), in percent",
            ["world", *(f"{size} documents" for size in sizes)],
            single,
            "One run each shows nothing of the seeds, so a lucky seed passes for a better system.",
        ),
        Table(
            "95% intervals that hold the true difference, in percent",
            ["documents", "coverage"],
            [[size, coverage(size, trials)] for size in (10, 30, 100)],
        ),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=4_000)
    publish("significance", tables(parser.parse_args().trials))
