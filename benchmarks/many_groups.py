"""Moments alone against EM, with 3 to 8 random centers and phis from 0.5 to 0.8."""

import numpy as np

from skmallows import EMMallowsMixture, MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

from .harness import (
    Options,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, percents

# Components, items and rankings.
SETTINGS = [(3, 9, 20_000), (5, 15, 20_000), (8, 24, 20_000), (4, 40, 20_000)]
METHODS = {
    "moments": MallowsMixture(refine=False),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
}


def trial(setting: tuple[int, int, int], rng: np.random.Generator) -> list[list[float]]:
    n_components, n_items, n_samples = setting
    truth = MallowsMixture.from_parameters(
        weights=rng.dirichlet(np.full(n_components, 5)),
        phis=rng.uniform(0.5, 0.8, n_components),
        orderings=make_orderings(n_items, n_components, random_state=rng),
    )
    X, _ = truth.sample(n_samples, rng)
    results = []
    for method in METHODS.values():
        model = seeded(method, rng).set_params(n_components=n_components)
        seconds = timed_fit(model, X)
        results.append([recovery_errors(model, truth).is_exact, seconds])
    return results


def run(options: Options) -> Table:
    settings, n_trials = (SETTINGS[:1], 1) if options.quick else (SETTINGS, 10)
    results = run_trials(trial, settings, n_trials, options)
    shares, seconds = results[..., 0].mean(axis=1), np.median(results[..., 1], axis=1)
    rows = []
    for setting, exact, times in zip(settings, shares, seconds, strict=True):
        cells = map("{} ({:.1f} s)".format, percents(exact), times)
        rows.append([*(f"{number:,}" for number in setting), *cells])
    return Table(
        f"All centers exact in {n_trials} trials a row, and the median time",
        ["groups", "items", "rankings", *METHODS],
        rows,
        [at_least("the moments' share", shares[:, 0].mean(), 0.95)],
    )


PARTS = [run]
