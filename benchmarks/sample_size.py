"""The paper's experiment against the number of rankings."""

import numpy as np

from .harness import (
    METHODS,
    Options,
    plot_shares,
    run_trials,
)
from .paper_experiment import DISTANCES
from .results import Table, at_least, percents
from .simulation import paper_mixture, recoveries


def trial(setting: tuple[int, int], rng: np.random.Generator) -> list[bool]:
    n_samples, distance = setting
    return recoveries(paper_mixture(distance, rng), n_samples, METHODS.values(), rng)


def run(options: Options) -> Table:
    sizes = [1_000] if options.quick else [1_000, 10_000, 100_000, 1_000_000]
    distances, n_trials = (DISTANCES[-2:], 1) if options.quick else (DISTANCES, 3)
    settings = [(size, distance) for size in sizes for distance in distances]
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


PARTS = [run]
