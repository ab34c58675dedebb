"""How often nominal 95% bootstrap intervals cover the truth, for distant pairs."""

from argparse import Namespace
from pathlib import Path

import numpy as np
from best_known import HARDER
from harness import (
    data_folder,
    parse_options,
    percents,
    plot_shares,
    print_table,
    run_trials,
    seeded,
)

from skmallows import MallowsMixture, MallowsMixture2, bootstrap
from skmallows.datasets import make_orderings
from skmallows.io import read_rankings
from skmallows.metrics import recovery_errors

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


def against_full_searches(folder: Path, options: Namespace) -> None:
    X = read_rankings(folder / HARDER["Star Wars, all rows"].file).X
    model = MallowsMixture(4, random_state=options.seed).fit(X)
    n = 10 if options.quick else 400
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
    print_table(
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
    )


def main() -> None:
    options = parse_options(__doc__)
    n_resamples, n_trials = (10, 4) if options.quick else (40, 150)
    covered = run_trials(trial, [n_resamples], n_trials, options)[0].mean(axis=0)
    print_table(
        f"Coverage; {n_trials} trials of {n_resamples} resamples (bar: 90% to 98%)",
        NAMES,
        [percents(covered)],
    )
    shares = {"measured": covered, "nominal": np.full(3, 0.95)}
    plot_shares(options.plot, NAMES, shares, "Parameter", "Covered, %")
    if folder := data_folder():
        against_full_searches(folder, options)


if __name__ == "__main__":
    main()
