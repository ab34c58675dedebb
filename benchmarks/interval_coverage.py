"""How often nominal 95% bootstrap intervals cover the truth, for distant pairs."""

import numpy as np

from skmallows import MallowsMixture, MallowsMixture2, bootstrap
from skmallows.datasets import make_orderings
from skmallows.io import read_rankings
from skmallows.metrics import recovery_errors

from .best_known import HARDER
from .harness import (
    Options,
    plot_shares,
    required_data_folder,
    run_trials,
    seeded,
)
from .results import Table, at_most, percents, within

NAMES = ["weight", "phi of the majority", "phi of the minority"]


def trial(n_resamples: int, rng: np.random.Generator) -> np.ndarray:
    majority = rng.uniform(0.6, 0.8)
    weights, phis = np.array([majority, 1 - majority]), rng.uniform(0.3, 0.6, size=2)
    truth = MallowsMixture.from_parameters(
        weights=weights,
        phis=phis,
        orderings=make_orderings(10, distance=25, random_state=rng),
    )
    model = seeded(MallowsMixture2(), rng)
    result = bootstrap(
        model, truth.sample(1000, rng)[0], n_resamples=n_resamples, random_state=rng
    )
    low, high = np.vstack([result.weights[:1], result.phis]).T
    values = np.array([majority, *phis])
    return (low <= values) & (values <= high)


def full_search(setting: tuple, rng: np.random.Generator) -> np.ndarray:
    """Return the centers of a default fit to one resample, matched to the model's."""
    model, X = setting
    refitted = seeded(model, rng).fit(X[rng.integers(len(X), size=len(X))])
    return refitted.centers_[recovery_errors(refitted, model).matching]


def rank_ranges(options: Options) -> Table:
    X = read_rankings(required_data_folder() / HARDER["Star Wars, all rows"].file).X
    model = MallowsMixture(4, random_state=options.seed).fit(X)
    n = 3 if options.quick else 200
    ours = bootstrap(
        model, X, n_resamples=n, n_jobs=options.jobs, random_state=options.seed
    )
    full, again = (
        np.rint(
            np.moveaxis(
                np.quantile(ranks, [0.025, 0.975], axis=0, method="weibull"), 0, -1
            )
        )
        for ranks in run_trials(full_search, [(model, X)] * 2, n, options)
    )
    return Table(
        f"Rank ranges on Star Wars, k=4, from {n} resamples, against full searches",
        ["ranges from", "ends that agree", "largest gap", "mean width"],
        (
            [
                name,
                f"{(r == full).sum()} of {r.size}",
                f"{abs(r - full).max():.0f}",
                f"{np.diff(r).mean():.2f}",
            ]
            for name, r in [("bootstrap", ours.ranks), ("other full searches", again)]
        ),
        [at_most("the bootstrap's largest gap", abs(ours.ranks - full).max(), 1)],
    )


def coverage(options: Options) -> Table:
    n_resamples, n_trials = (10, 2) if options.quick else (40, 100)
    covered = run_trials(trial, [n_resamples], n_trials, options)[0].mean(axis=0)
    shares = {"measured": covered, "nominal": np.full(3, 0.95)}
    labels = "Parameter", "Covered, %"
    plot_shares(options, "interval-coverage", NAMES, shares, labels)
    return Table(
        f"95% intervals that cover, in {n_trials} trials of {n_resamples} resamples",
        NAMES,
        [percents(covered)],
        [within("the mean share", [covered.mean()], 0.9, 0.98)],
    )


PARTS = [coverage, rank_ranges]
