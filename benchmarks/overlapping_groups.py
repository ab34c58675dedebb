"""Two groups that overlap: 10 items, 10,000 rankings, phi from 0.5 to 0.9."""

import numpy as np
from harness import (
    METHODS,
    parse_options,
    percents,
    plot_shares,
    print_table,
    run_trials,
    seeded,
    timed_fit,
)
from simulation import log_likelihood_at_centers, overlapping_mixture

from skmallows.metrics import recovery_errors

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


def main() -> None:
    options = parse_options(__doc__)
    distances, n_trials = (DISTANCES[-2:], 1) if options.quick else (DISTANCES, 40)
    results = run_trials(trial, distances, n_trials, options)
    exact, as_likely, _ = np.moveaxis(results.mean(axis=1), -1, 0)
    seconds = np.median(results[..., 2], axis=(0, 1))
    print_table(
        f"Both centers exact; {n_trials} trials a row",
        ["distance", *METHODS],
        [
            *([d, *percents(row)] for d, row in zip(distances, exact, strict=True)),
            ["all (bar: 90%)", *percents(exact.mean(axis=0))],
            ["exact or as likely (bar: 97%)", *percents(as_likely.mean(axis=0))],
            ["median seconds", *(f"{value:.2f}" for value in seconds)],
        ],
    )
    shares = dict(zip(METHODS, exact.T, strict=True))
    plot_shares(options.plot, distances, shares, "Distance between centers", "Exact, %")


if __name__ == "__main__":
    main()
