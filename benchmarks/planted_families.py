"""Whether each family's centers are recovered, and BIC picks the right family."""

import numpy as np

from skmallows import MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

from .harness import (
    Options,
    run_trials,
    seeded,
)
from .results import Table, at_least, percents

SPREADS = ["group", "item", "stage"]


def trial(spread: str, rng: np.random.Generator) -> list[bool]:
    phis = rng.uniform(0.3, 0.8, 2 if spread == "group" else (2, 9))
    orderings = make_orderings(10, random_state=rng)
    truth = MallowsMixture.from_parameters(
        weights=[0.3, 0.7], phis=phis, orderings=orderings, spread=spread
    )
    X, _ = truth.sample(20_000, rng)
    models = {s: seeded(MallowsMixture(2, spread=s), rng).fit(X) for s in SPREADS}
    chosen = min(models, key=lambda name: models[name].bic(X))
    return [recovery_errors(models[spread], truth).is_exact, chosen == spread]


def run(options: Options) -> Table:
    n_trials = 1 if options.quick else 10
    results = run_trials(trial, SPREADS, n_trials, options).mean(axis=1)
    return Table(
        f"Two groups of each family, in {n_trials} trials of 20,000 x 10",
        ["drawn from", "both centers exact", "BIC picks the family"],
        ([name, *percents(row)] for name, row in zip(SPREADS, results, strict=True)),
        [at_least("the mean share", results.mean(), 0.95)],
    )


PARTS = [run]
