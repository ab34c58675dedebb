"""Two groups that overlap: 10 items, 10,000 rankings, phi from 0.5 to 0.9."""

import numpy as np

from skmallows import MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

from .harness import (
    METHODS,
    Options,
    plot_shares,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, percents
from .simulation import log_likelihood_at_centers, overlapping_mixture

DISTANCES = [2, 4, 8, 16, 30]
NAMES = ["default", "moments", "EM, 10 starts"]


def trial(distance: int, rng: np.random.Generator) -> list[list[float]]:
    truth = overlapping_mixture(distance, rng)
    X, _ = truth.sample(10_000, rng)
    at_true_centers = log_likelihood_at_centers(truth, X)
    results = []
    for method in METHODS.values():
        model = seeded(method, rng)
        seconds = timed_fit(model, X)
        exact = recovery_errors(model, truth).is_exact
        results.append(
            [exact, exact or model.log_likelihood_ > at_true_centers - 0.5, seconds]
        )
    return results


def by_distance(options: Options) -> Table:
    distances, n_trials = (DISTANCES[-2:], 1) if options.quick else (DISTANCES, 40)
    results = run_trials(trial, distances, n_trials, options)
    exact, as_likely, _ = np.moveaxis(results.mean(axis=1), -1, 0)
    seconds = np.median(results[..., 2], axis=(0, 1))
    shares = dict(zip(METHODS, exact.T, strict=True))
    labels = "Distance between centers", "Exact, %"
    plot_shares(options, "overlapping-groups", distances, shares, labels)
    ours = as_likely[:, list(METHODS).index("default")].mean()
    return Table(
        f"Both centers exact, in {n_trials} trials a row",
        ["distance", *METHODS],
        [
            *([d, *percents(row)] for d, row in zip(distances, exact, strict=True)),
            ["all", *percents(exact.mean(axis=0))],
            ["exact or as likely", *percents(as_likely.mean(axis=0))],
            ["median seconds", *(f"{value:.2f}" for value in seconds)],
        ],
        [
            at_least("the default's exact share", shares["default"].mean(), 0.9),
            at_least("its share exact or as likely", ours, 0.97),
        ],
    )


def hard_trial(n_samples: int, rng: np.random.Generator) -> list[list[float]]:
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


def one_hard_case(options: Options) -> Table:
    """The README's example, with new centers and rows in every trial."""
    n_trials = 1 if options.quick else 100
    [results] = run_trials(hard_trial, [10_000], n_trials, options).mean(axis=1)
    return Table(
        f"Two groups 8 swaps apart, in {n_trials} trials of 10,000 rankings",
        ["method", "both centers exact", "held-out log-likelihood below the truth's"],
        (
            [name, *percents([exact]), f"{loss:.4f}"]
            for name, (exact, loss) in zip(NAMES, results, strict=True)
        ),
        [at_least("the default's exact share", results[0, 0], 0.95)],
    )


PARTS = [by_distance, one_hard_case]
