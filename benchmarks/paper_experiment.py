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


def trial(setting: tuple[int, int, list[str]], rng: np.random.Generator) -> list[bool]:
    distance, n_samples, names = setting
    models = [METHODS[name] for name in names]
    return recoveries(paper_mixture(distance, rng), n_samples, models, rng)


def as_published(options: Options) -> Table:
    n_samples, n_trials = (20_000, 1) if options.quick else (5_000_000, 20)
    settings = [(distance, n_samples, NAMES) for distance in DISTANCES]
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


def fewer_rankings(options: Options) -> Table:
    sizes = [1_000] if options.quick else [1_000, 10_000, 100_000]
    distances, n_trials = (DISTANCES[-2:], 1) if options.quick else (DISTANCES, 3)
    settings = [(d, size, list(METHODS)) for size in sizes for d in distances]
    results = run_trials(trial, settings, n_trials, options)
    exact = results.reshape(len(sizes), -1, len(METHODS)).mean(axis=1)
    labels = [f"{size:,}" for size in sizes]
    shares = dict(zip(METHODS, exact.T, strict=True))
    plot_shares(options, "sample-size", labels, shares, ("Rankings", "Exact, %"))
    lead = (shares["default"] - shares["EM, 10 starts"]).mean()
    return Table(
        f"Both centers exact, in {n_trials * len(distances)} trials a row",
        ["rankings", *METHODS],
        ([label, *percents(row)] for label, row in zip(labels, exact, strict=True)),
        [at_least("the default's lead over ten starts of EM", lead, 0)],
    )


PARTS = [as_published, fewer_rankings]
