"""Two groups that overlap: 10 items, 10,000 rankings, phi from 0.5 to 0.9."""

import numpy as np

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


def run(options: Options) -> Table:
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


PARTS = [run]
