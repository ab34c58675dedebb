"""Moments alone against EM, with 3 to 8 random centers and phis from 0.5 to 0.8."""

import numpy as np
from harness import parse_options, percents, print_table, run_trials, seeded, timed_fit

from skmallows import EMMallowsMixture, MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

# Components, items and rankings.
SETTINGS = [
    *((k, 3 * k, 20_000) for k in range(3, 9)),
    (4, 40, 20_000),
    (5, 15, 100_000),
]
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


def main() -> None:
    options = parse_options(__doc__)
    settings, n_trials = (SETTINGS[:1], 1) if options.quick else (SETTINGS, 20)
    results = run_trials(trial, settings, n_trials, options)
    rows = []
    for setting, own in zip(settings, results, strict=True):
        exact, seconds = percents(own[..., 0].mean(axis=0)), np.median(own[..., 1], 0)
        cells = (f"{a} ({b:.1f} s)" for a, b in zip(exact, seconds, strict=True))
        rows.append([*(f"{number:,}" for number in setting), *cells])
    print_table(
        f"All centers exact, and the median time; {n_trials} trials a row (bar: 90%)",
        ["groups", "items", "rankings", *METHODS],
        rows,
    )


if __name__ == "__main__":
    main()
