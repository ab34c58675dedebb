"""How often BIC finds the number of groups, with our search and with EM's."""

import numpy as np

from skmallows import EMMallowsMixture, MallowsMixture

from .harness import (
    Options,
    plot_shares,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, percents
from .simulation import distinct_groups

NAMES = ["auto", "EM, 1 start", "EM, 10 starts"]


def size_by_em(X: np.ndarray, n_init: int, rng: np.random.Generator) -> int:
    """Add components until two in a row fail to lower BIC, as "auto" does."""
    criteria: list[float] = []
    while len(criteria) < min(10, np.argmin(criteria or [0]) + 3):
        # BIC needs the log-likelihood only to within about 1.
        model = seeded(
            EMMallowsMixture(len(criteria) + 1, n_init=n_init, tol=1e-5), rng
        )
        timed_fit(model, X)
        criteria.append(model.bic(X))
    return int(np.argmin(criteria)) + 1


def trial(n_groups: int, rng: np.random.Generator) -> list[bool]:
    X, _ = distinct_groups(n_groups, rng).sample(10_000, rng)
    auto = seeded(MallowsMixture(), rng).fit(X).n_components_
    return [
        size == n_groups
        for size in (auto, size_by_em(X, 1, rng), size_by_em(X, 10, rng))
    ]


def run(options: Options) -> Table:
    sizes, n_trials = ([2], 1) if options.quick else ([1, 2, 3, 4, 5], 12)
    found = run_trials(trial, sizes, n_trials, options).mean(axis=1)
    shares = dict(zip(NAMES, found.T, strict=True))
    labels = "True number of groups", "Found, %"
    plot_shares(options, "choosing-k", sizes, shares, labels)
    return Table(
        f"The right number of groups, in {n_trials} trials a row",
        ["groups", *NAMES],
        [
            *([size, *percents(row)] for size, row in zip(sizes, found, strict=True)),
            ["all", *percents(found.mean(axis=0))],
        ],
        [at_least('the share of "auto"', shares["auto"].mean(), 0.95)],
    )


PARTS = [run]
