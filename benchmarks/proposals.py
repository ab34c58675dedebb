"""What each kind of proposal adds to the search, by leaving it out (SKMALLOWS_DATA)."""

from pathlib import Path
from unittest.mock import patch

import numpy as np

from skmallows._moments.learn_mixture import starts_from_moments
from skmallows._rankings.table import Rankings
from skmallows._search import proposals
from skmallows._search.generation import ascend, next_generation
from skmallows._search.population import Population
from skmallows._search.problem import Problem

from .best_known import DATA_SETS, HARDER
from .harness import (
    Options,
    required_data_folder,
    run_trials,
)
from .results import Table, at_least, percents
from .simulation import overlapping_mixture, paper_mixture

# The data, k, the number of runs, and the generations of five climbs that each gets.
CASES = {
    "APA, 3": (DATA_SETS["APA 1998"], 3, 300, 4),
    "Star Wars, 8": (HARDER["Star Wars, all rows"], 8, 200, 8),
    "Dublin West, 6": (HARDER["Dublin West"], 6, 40, 8),
    "Cost of living, 2": (HARDER["Cost of living"], 2, 60, 30),
    "Minneapolis, 3": (HARDER["Minneapolis 2013"], 3, 24, 16),
}
LEFT_OUT = ["nothing", *(proposal.__name__ for proposal in proposals.PROPOSALS)]


def short_runs(
    setting: tuple[Path, str, str, bool], rng: np.random.Generator
) -> np.ndarray:
    """Return the log-likelihood at the end of each of many runs."""
    folder, case, left_out, is_quick = setting
    data_set, size, n_runs, n_generations = CASES[case]
    X, counts = data_set.load(folder, rng)
    rankings = Rankings.merged(X, counts.astype(float), data_set.unranked)
    landscape = Problem.of(rankings, rng).rough(size)
    runs = np.arange(2 if is_quick else n_runs).repeat(5)
    kept = [kind for kind in proposals.PROPOSALS if kind.__name__ != left_out]
    with patch.object(proposals, "PROPOSALS", kept):
        optima = ascend(landscape, proposals.from_scratch(landscape, size, runs, rng))
        for _ in range(n_generations):
            optima = next_generation(landscape, optima, runs, rng)
    return optima.best_of_each_run(1, 0).scores


def first_climbs(kind: str, rng: np.random.Generator) -> list[float]:
    """Tell whether a climb from the moments' answer, and one from scratch, is best."""
    draw = paper_mixture if kind == "the paper's" else overlapping_mixture
    X, _ = draw(rng.choice([2, 4, 8, 16, 30]), rng).sample(10_000, rng)
    rankings = Rankings.merged(X)
    landscape = Problem.of(rankings, rng).rough(2)
    starts = proposals.from_scratch(landscape, 2, np.arange(21), rng)
    for answer in starts_from_moments(rankings, 2, 1, rng):
        starts[:1] = Population.of([answer.mixture], [0])
    scores = ascend(landscape, starts).scores
    is_best = scores > scores.max() - 0.5
    return [is_best[0], is_best[1:].mean()]


def left_out(options: Options) -> Table:
    folder, columns = required_data_folder(), []
    cases = list(CASES)[:1] if options.quick else CASES
    for case in cases:
        settings = [(folder, case, kind, options.quick) for kind in LEFT_OUT]
        scores = run_trials(short_runs, settings, 1, options)[:, 0]
        columns.append(np.expm1(np.log1p(scores.max() - scores).mean(axis=1)))
    gaps = np.transpose(columns)
    least_use = ((1 + gaps[1:]) / (1 + gaps[0])).max(axis=1).min()
    return Table(
        "The gap to the best log-likelihood after a short run, as a geometric mean",
        ["left out", *cases],
        (
            [kind, *(f"{gap:.2f}" for gap in row)]
            for kind, row in zip(LEFT_OUT, gaps, strict=True)
        ),
        [at_least("the factor by which each helps in some case", least_use, 1)],
    )


def moments_as_start(options: Options) -> Table:
    kinds, n_trials = ["the paper's", "overlapping"], 1 if options.quick else 100
    shares = run_trials(first_climbs, kinds, n_trials, options).mean(axis=1)
    return Table(
        f"Single climbs that reach the best of 21, in {n_trials} samples a row",
        ["mixtures", "from the moments", "from scratch"],
        ([kind, *percents(row)] for kind, row in zip(kinds, shares, strict=True)),
        [at_least("the moments' lead", (shares[:, 0] - shares[:, 1]).min(), 0)],
    )


PARTS = [left_out, moments_as_start]
