"""The paper's experiment: exact recovery of both centers from 5 million rankings."""

import numpy as np

from .harness import (
    METHODS,
    Options,
    plot_shares,
    run_trials,
)
from .results import Table, at_least, percents
from .simulation import paper_mixture, recoveries

NAMES = ["moments", "default"]
DISTANCES = [0, 2, 4, 8, 16, 24, 30, 35, 40, 45]
PUBLISHED = np.array([10, 10, 40, 70, 60, 100, 100, 100, 100, 100]) / 100
PUBLISHED_EM = np.array([0, 0, 0, 10, 30, 30, 60, 60, 80, 60]) / 100


def trial(setting: tuple[int, int], rng: np.random.Generator) -> list[bool]:
    distance, n_samples = setting
    models = [METHODS[name] for name in NAMES]
    return recoveries(paper_mixture(distance, rng), n_samples, models, rng)


def run(options: Options) -> Table:
    n_samples, n_trials = (20_000, 1) if options.quick else (5_000_000, 20)
    settings = [(distance, n_samples) for distance in DISTANCES]
    exact = run_trials(trial, settings, n_trials, options).mean(axis=1)
    table = np.column_stack([exact, PUBLISHED, PUBLISHED_EM])
    names = [*NAMES, "published", "published EM"]
    shares = dict(zip(names, table.T, strict=True))
    labels = "Distance between centers", "Exact, %"
    plot_shares(options, "paper-experiment", DISTANCES, shares, labels)
    return Table(
        f"Both centers exact, in {n_trials} trials a row of {n_samples:,} rankings",
        ["distance", *names],
        [
            *([d, *percents(row)] for d, row in zip(DISTANCES, table, strict=True)),
            ["all", *percents(table.mean(axis=0))],
        ],
        [
            at_least("the moments' share", shares["moments"].mean(), 0.95),
            at_least("their share in each row", shares["moments"].min(), 0.85),
            at_least("the default's share", shares["default"].mean(), 0.99),
        ],
    )


PARTS = [run]
