"""The README's example, with new centers and rows in every trial."""

import numpy as np

from skmallows import MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

from .harness import (
    METHODS,
    Options,
    run_trials,
    seeded,
)
from .results import Table, at_least, percents

NAMES = ["default", "moments", "EM, 10 starts"]


def trial(n_samples: int, rng: np.random.Generator) -> list[list[float]]:
    """Return, for each method, whether it is exact, and its score on new rows."""
    centers = make_orderings(10, 2, distance=8, random_state=rng)
    truth = MallowsMixture.from_parameters(
        weights=[0.8, 0.2], phis=[0.7, 0.7], orderings=centers
    )
    X, new_rows = (truth.sample(n_samples, rng)[0] for _ in range(2))
    models = [seeded(METHODS[name], rng).fit(X) for name in NAMES]
    return [
        [
            recovery_errors(model, truth).is_exact,
            truth.score(new_rows) - model.score(new_rows),
        ]
        for model in models
    ]


def run(options: Options) -> Table:
    n_trials = 1 if options.quick else 100
    [results] = run_trials(trial, [10_000], n_trials, options).mean(axis=1)
    return Table(
        f"Two groups 8 swaps apart, in {n_trials} trials of 10,000 rankings",
        ["method", "both centers exact", "held-out log-likelihood below the truth's"],
        (
            [name, *percents([exact]), f"{loss:.4f}"]
            for name, (exact, loss) in zip(NAMES, results, strict=True)
        ),
        [at_least("the default's exact share", results[0, 0], 0.95)],
    )


PARTS = [run]
